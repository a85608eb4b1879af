"""mudik beside its peers, twelve months ahead, on any source that mudik reads."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from peers import HORIZON, PEERS

from mudik.calendar.countries import parse_country
from mudik.calendar.regressors import build_calendar
from mudik.errors import MudikError
from mudik.evaluation.metrics import mase_scale
from mudik.forecaster.results import LEVELS, Prediction
from mudik.forecaster.stages import fit
from mudik.months import format_month, parse_month
from mudik.parallel import Failure, spread
from mudik.series import Series
from mudik.settings import Holiday, Settings
from mudik.sources import read_series

Case = tuple[Series, int]
ABLATIONS = {
    "mudik without ANFIS": Settings(anfis=False),
    "mudik without outliers": Settings(outliers=False),
    "mudik without days off": Settings(country="none", holidays=(Holiday(),)),
    "mudik without a calendar": Settings(country="none"),
    "mudik --method paper": Settings("paper"),
}


def mudik(settings: Settings, by_country: bool, series: Series) -> Prediction:
    if by_country:
        settings = replace(settings, country=parse_country(series.name[:2]))
    return fit(series, settings).predict(HORIZON)


def cases(found: list[Series], cutoffs: list[int], fewest: int) -> Iterator[Case]:
    """Without cutoffs, each series' last three whole years."""
    for series in found:
        for cutoff in cutoffs or [series.end - HORIZON * back for back in (3, 2, 1)]:
            known = cutoff - series.start + 1
            whole = fewest <= known <= len(series) - HORIZON
            if whole and not np.isnan(series.values[known - 1 : known + HORIZON]).any():
                yield series, cutoff


def score(forecaster: Callable[[Series], Prediction], case: Case) -> dict[str, float]:
    """Errors scaled by the history's mean absolute change over a year."""
    series, cutoff = case
    history = series.until(cutoff)
    actual, scale = series.values[len(history) :][:HORIZON], mase_scale(history.values)
    prediction = forecaster(history)
    error = np.abs(prediction.mean - actual) / scale
    eid = build_calendar(history, Settings(), "none").holiday_months(cutoff + 1, HORIZON, reach=1)
    miss = np.maximum(prediction.low - actual, 0) + np.maximum(actual - prediction.high, 0)
    covered = np.where(np.isnan(miss), np.nan, miss == 0).mean(axis=1)
    return {
        "mase": error.mean(),
        "mase_eid": error[eid].mean(),
        "msis_95": (prediction.high - prediction.low + 40 * miss)[1].mean() / scale,
        **{f"cover_{level}": share for level, share in zip(LEVELS, covered, strict=True)},
    }


def run(name: str, forecaster: Callable[[Series], Prediction], todo: list[Case]) -> pd.DataFrame:
    rows = []
    results = spread(partial(score, forecaster), todo, jobs=None)
    for (series, cutoff), result in zip(todo, results, strict=True):
        if isinstance(result, Failure):
            raise MudikError(
                f"{name} failed on {series.name} at {format_month(cutoff)}: {result.message}"
            )
        rows.append(
            {"model": name, "unique_id": series.name, "cutoff": format_month(cutoff), **result}
        )
    return pd.DataFrame(rows)


def geometric_mean(values: "pd.Series[float]") -> float:
    return float(np.exp(np.log(values).mean(skipna=False)))


def show(scores: pd.DataFrame) -> None:
    by_model = scores.groupby("model")
    table = by_model[["mase", "mase_eid", "msis_95"]].agg(geometric_mean)
    table["worst"] = by_model["mase"].max()
    for name, early in (("before_2020", True), ("later", False)):
        period = scores[(scores["cutoff"] < "2020") == early]
        table[name] = period.groupby("model")["mase"].agg(geometric_mean)
    table = table.join(by_model[["cover_80", "cover_95"]].mean()).sort_values("mase")
    print(table.round(3).to_string())

    by_series = scores.groupby(["unique_id", "model"])["mase"].agg(geometric_mean).unstack()
    rivals = [name for name in by_series if not name.startswith("mudik")]
    for rival in rivals:
        ratio = (by_series["mudik"] / by_series[rival]).sort_values(ascending=False)
        lost = ", ".join(f"{name} {value:.2f}" for name, value in ratio[ratio > 1].items())
        print(f"\nWorse than {rival} on {(ratio > 1).sum()} of {len(ratio)} series (ratio): {lost}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source")
    parser.add_argument("--cutoffs", nargs="+", default=[], metavar="YYYY-MM")
    parser.add_argument("--min-history", type=int, default=60, metavar="MONTHS")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--recorded", metavar="CSV", help="peers' errors saved by --save")
    parser.add_argument(
        "--countries", action="store_true", help="names start with a country's code"
    )
    parser.add_argument("--ablation", action="store_true", help="also mudik with a part removed")
    parser.add_argument("--save", metavar="CSV", help="write every model's errors, case by case")
    args = parser.parse_args()
    cutoffs = [parse_month(text, "a cutoff") for text in args.cutoffs]
    found = read_series([args.source])
    todo = list(cases(found, cutoffs, args.min_history))
    if not todo:
        raise MudikError(f"no series has {args.min_history} months before a cutoff and 12 after.")
    print(f"{len(todo)} cases from {len({s.name for s, _ in todo})} of {len(found)} series\n")

    ours = {"mudik": Settings()} | (ABLATIONS if args.ablation else {})
    scores = [
        run(name, partial(mudik, settings, args.countries), todo) for name, settings in ours.items()
    ]
    if args.recorded:
        recorded = pd.read_csv(args.recorded, dtype={"unique_id": str})
        recorded = recorded.merge(scores[0][["unique_id", "cutoff"]])
        if recorded.empty or (recorded.groupby("model").size() != len(todo)).any():
            raise MudikError(f"{args.recorded} does not hold errors for all of these cases.")
        scores.append(recorded[~recorded["model"].str.startswith("mudik")])
    else:
        scores += [run(name, PEERS[name], todo) for name in args.peers]
    if args.save:
        pd.concat(scores).to_csv(args.save, index=False)
    show(pd.concat(scores))


if __name__ == "__main__":
    try:
        main()
    except MudikError as error:
        raise SystemExit(f"Error: {error}") from None
