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
    return np.asarray(100 * np.abs(new.at(old.months) - old.values) / base)
