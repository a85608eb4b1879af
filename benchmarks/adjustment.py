"""mudik's adjusted series beside X-13's (X-11): what is left, how far apart, how much revised."""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from peers import run_x13

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from seasonality import what_is_left

from mudik.arrays import Floats
from mudik.forecaster.components import components
from mudik.forecaster.stages import fit
from mudik.months import parse_month
from mudik.parallel import Failure, spread
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import read_series


def ours(series: Series) -> Floats:
    return components(fit(series, Settings())).adjusted


def theirs(series: Series) -> Floats:
    table = run_x13(series, "x11{save=(d11)}", "d11")
    return np.full(len(series), np.nan) if table is None else table[0]


def compare(series: Series) -> dict[str, float]:
    """Distances are mean absolute differences, in percent of the series' mean absolute value.

    The revision is that of the last twelve months when twelve more are added.
    """
    earlier, size = series.until(series.end - 12), np.nanmean(np.abs(series.values)) / 100
    row, adjusted = {}, {"mudik": (ours(series), ours(earlier))}
    adjusted["x13"] = theirs(series), theirs(earlier)
    for name, (now, before) in adjusted.items():
        for errors in ("HC3", "nonrobust"):
            clean = not np.isnan(now).any() and min(what_is_left(series, now, errors)) >= 0.01
            row[f"{name}: nothing left, {errors}"] = float(clean)
        recent = np.nanmean(np.abs(earlier.values[-12:])) / 100
        row[f"{name}: revision"] = np.abs(now[: len(before)] - before)[-12:].mean() / recent
    row["distance from X-13"] = np.abs(adjusted["mudik"][0] - adjusted["x13"][0]).mean() / size
    row["X-13's distance from the series"] = (
        np.nanmean(np.abs(series.values - adjusted["x13"][0])) / size
    )
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source")
    parser.add_argument("--until", metavar="YYYY-MM")
    args = parser.parse_args()
    last = parse_month(args.until) if args.until else 12 * 2200
    found = [each.until(last) for each in read_series([args.source]) if each.start <= last - 72]
    found = [each for each in found if len(each) >= 72]
    results = list(spread(compare, found, None))
    if failures := [each.message for each in results if isinstance(each, Failure)]:
        raise SystemExit(failures[0])
    table = pd.DataFrame(results)
    print(f"{len(table)} series of six years or more")
    print(table.agg(["mean", "median", "count"]).T.round(2).to_string())


if __name__ == "__main__":
    main()
