"""How well totals, trees and borrowed patterns do, twelve months ahead."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import cases, geometric_mean

from mudik.batch import use_models
from mudik.evaluation.metrics import mase_scale, seasonal_naive
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction
from mudik.forecaster.totals import period_totals
from mudik.hierarchy import Member, relate
from mudik.months import parse_month
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import read_series
from mudik.sources.parents import read_parents

DECEMBERS = ["2016-12", "2017-12", "2018-12", "2022-12", "2023-12", "2024-12"]


def predict(model: Fitted) -> Prediction:
    return model.predict(12)


def twelve_month_total(model: Fitted) -> Prediction:
    return period_totals(model, model.predict(12), "sum").prediction


def forecasts(members: list[Member], use=predict) -> dict[str, Prediction]:
    results = use_models(members, 12, use, None)
    return {each.series.name: found for each, found in zip(members, results, strict=True)}


def later(series: Series, cutoff: int) -> np.ndarray:
    return series.at(cutoff + 1 + np.arange(12))


def scored(series: Series, cutoff: int, prediction: Prediction) -> dict[str, float]:
    actual, scale = later(series, cutoff), mase_scale(series.until(cutoff).values)
    inside = ((prediction.low <= actual) & (actual <= prediction.high)).mean(axis=1)
    error = np.abs(prediction.mean - actual).mean() / scale if scale else np.nan
    return {"mase": error, "cover_80": inside[0], "cover_95": inside[1]}


def totals(found: list[Series], cutoffs: list[int]) -> Iterator[dict[str, object]]:
    for series, cutoff in cases(found, cutoffs, 60):
        total = twelve_month_total(Member(series.until(cutoff), Settings()).fit())
        actual = later(series, cutoff).sum()
        inside = (total.low[:, 0] <= actual) & (actual <= total.high[:, 0])
        yield {"what": "twelve-month total", "cover_80": inside[0], "cover_95": inside[1]}


def tree(found: list[Series], cutoffs: list[int], parents: Path) -> Iterator[dict[str, object]]:
    for cutoff in cutoffs:
        histories = [each.until(cutoff) for each in found]
        for what, pairs in (("on their own", None), ("adding up", read_parents(parents))):
            made = forecasts(relate(histories, Settings(), pairs))
            for series in found:
                yield {"what": what, **scored(series, cutoff, made[series.name])}


def like(found: list[Series], cutoffs: list[int], parents: Path) -> Iterator[dict[str, object]]:
    """Each leaf, cut to its last months, borrows from the root."""
    pairs = dict(read_parents(parents))
    root = next(each for each in found if not pairs.get(each.name))
    leaves = [each for each in found if each.name not in pairs.values()]
    for cutoff in cutoffs:
        for months in (24, 12, 6):
            first = cutoff - months + 1
            cut = [replace(s, start=first, values=s.at(first + np.arange(months))) for s in leaves]
            made = {"like": forecasts(relate([*cut, root.until(cutoff)], Settings(like=root.name)))}
            if months == 24:
                made["alone"] = forecasts(relate(cut, Settings()))
            for series, short in zip(leaves, cut, strict=True):
                for what, each in made.items():
                    yield {
                        "what": f"{months} months, {what}",
                        **scored(series, cutoff, each[series.name]),
                    }
                if months == 12:
                    naive = Prediction(seasonal_naive(short.values, 12), *np.zeros((2, 2, 12)))
                    yield {
                        "what": "12 months, naive",
                        "mase": scored(series, cutoff, naive)["mase"],
                    }


def summary(rows: Iterator[dict[str, object]]) -> pd.DataFrame:
    """A series that was zero throughout has no MASE."""
    table = pd.DataFrame(rows, columns=["what", "mase", "cover_80", "cover_95"])
    groups = table.astype({"mase": float, "cover_80": float, "cover_95": float}).groupby("what")
    mase = groups["mase"].agg(lambda values: geometric_mean(values[values > 0]))
    return groups[["cover_80", "cover_95"]].mean().assign(mase=mase, cases=groups.size())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["totals", "tree", "like"])
    parser.add_argument("source")
    parser.add_argument("parents", nargs="?", type=Path, help="the hierarchy, for tree and like")
    parser.add_argument("--cutoffs", nargs="+", default=DECEMBERS, metavar="YYYY-MM")
    args = parser.parse_args()
    given = read_series([args.source]), [parse_month(text) for text in args.cutoffs]
    if args.part == "totals":
        rows = totals(*given)
    else:
        rows = (tree if args.part == "tree" else like)(*given, args.parents)
    print(summary(rows).round(3).to_string())


if __name__ == "__main__":
    main()
