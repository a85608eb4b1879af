"""From sources to series."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mudik.errors import MudikError
from mudik.months import parse_month
from mudik.series import Series
from mudik.sources.options import ReadOptions


def read_series(
    sources: Sequence[str | os.PathLike[str]],
    options: ReadOptions = ReadOptions(),  # noqa: B008
    cache: Path | None = None,
) -> list[Series]:
    """Read long and one-series CSV files."""
    import pandas as pd

    found = []
    for source in map(Path, sources):
        if str(source) == "example" and not source.exists():
            from mudik.sources.example import example_series

            found.append(example_series())
            continue
        table = pd.read_csv(source, float_precision="round_trip").dropna()
        if "unique_id" not in table:
            table.insert(0, "unique_id", source.stem)
        for name, rows in table.groupby("unique_id", sort=False):
            months = np.array([parse_month(text[:7]) for text in rows.iloc[:, 1]])
            values = np.full(months.max() - months.min() + 1, np.nan)
            values[months - months.min()] = rows.iloc[:, 2]
            found.append(Series(str(name), int(months.min()), values, source.name))
    wanted = {name.casefold() for name in options.series}
    found = [series for series in found if not wanted or series.name.casefold() in wanted]
    if not found:
        raise MudikError("no series matches --series.")
    return [s.until(parse_month(options.until)) for s in found] if options.until else found
