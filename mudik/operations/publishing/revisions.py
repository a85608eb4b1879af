"""One reading of a series against another."""

import numpy as np

from mudik.arrays import Floats
from mudik.series import Series


def revisions(old: Series, new: Series) -> Floats:
    """For each of `old`'s months, 100 |new - old| / |old|; NaN where either has no value.

    A value near zero is measured against a tenth of the series' usual size.
    """
    sizes = np.abs(old.values)
    base = np.maximum(sizes, max(0.1 * float(np.nanmean(sizes)), 1e-300))
    return np.asarray(100 * np.abs(values_in(new, old) - old.values) / base)


def values_in(series: Series, grid: Series) -> Floats:
    """The series' values in the months of `grid`, with NaN where it has none."""
    index = grid.months - series.start
    inside = (index >= 0) & (index < len(series))
    return np.where(inside, series.values[np.clip(index, 0, len(series) - 1)], np.nan)
