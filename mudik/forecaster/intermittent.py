"""Series that are zero in most months, whose errors no bell curve describes."""

import numpy as np

from mudik.arrays import Floats
from mudik.forecaster.results import LEVELS, Prediction

RECENT_MONTHS = 60
_LONGEST_SPELL = 6


def is_intermittent(y: Floats) -> bool:
    """Mostly zero of late, with short spells of values. One that has just begun is not."""
    recent = y[~np.isnan(y)][-RECENT_MONTHS:]
    if recent.min() < 0 or not 0 < np.count_nonzero(recent) < len(recent) / 2:
        return False
    starts, ends = np.flatnonzero(np.diff(recent > 0, prepend=False, append=False)).reshape(-1, 2).T
    spells = ends - starts
    begun = len(spells) == 1 and spells[0] > 1 and recent[-1] > 0
    return bool(spells.max() <= _LONGEST_SPELL and not begun)


def usual_misses(y: Floats, fitted: Floats) -> Floats:
    """(2, levels): how far recent months fell below and above their fit, at each level's tails."""
    errors = y - np.where(np.isnan(fitted), np.nanmedian(y), fitted)
    tails = 0.5 + np.outer([-1, 1], LEVELS) / 200
    recent = errors[~np.isnan(errors)][-RECENT_MONTHS:]
    return np.abs(np.quantile(recent, tails, method="weibull"))


def widened(prediction: Prediction, misses: Floats) -> Prediction:
    below, above = np.maximum.accumulate(misses, axis=1)[:, :, None]
    mean = np.maximum(prediction.mean, 0)
    low, high = np.minimum(prediction.low, mean - below), np.maximum(prediction.high, mean + above)
    return Prediction(mean, low, high, prediction.notes)
