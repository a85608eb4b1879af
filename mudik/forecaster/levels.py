"""Intervals at any level, from those at 80% and 95%."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from mudik.arrays import Floats
from mudik.forecaster.results import LEVELS, Prediction

_DEGREES_OF_FREEDOM = 5.3
"""Student's t with these has the ratio of the hybrid's 95% width to its 80% one."""


def bounds(prediction: Prediction, levels: Sequence[float], floor: float) -> dict[str, Floats]:
    """The columns `lo-80, hi-80, lo-95, hi-95`, and then those of the other `levels`.

    A bound is piecewise linear in the quantile of t, through the forecast and the two known bounds.
    """
    known = stdtrit(_DEGREES_OF_FREEDOM, 0.5 + np.array(LEVELS) / 200)
    columns = {}
    for level in dict.fromkeys([*LEVELS, *sorted(levels)]):
        quantile = stdtrit(_DEGREES_OF_FREEDOM, 0.5 + level / 200)
        for side, (inner, outer) in {"lo": prediction.low, "hi": prediction.high}.items():
            if level in LEVELS:
                bound = (inner, outer)[LEVELS.index(level)]
            elif level < LEVELS[0]:
                bound = prediction.mean + (inner - prediction.mean) * quantile / known[0]
            else:
                share = (quantile - known[0]) / (known[1] - known[0])
                bound = np.maximum(inner + (outer - inner) * share, np.minimum(floor, outer))
            columns[f"{side}-{level:g}"] = bound
    return columns
