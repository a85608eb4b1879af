"""Published forecasts against the actual values that came later."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mudik.evaluation.metrics import seasonal_naive
from mudik.operations.ledger import Observation, Publication
from mudik.operations.publishing import revisions
from mudik.series import Series

WINDOW = 12
_Z_95 = 1.96


@dataclass(frozen=True)
class Scored:
    """A month beside the last forecast published for it, from data up to `cutoff`.

    `sigmas` is the miss in standard deviations, from the 95% interval's half on that side.
    """

    month: int
    cutoff: int
    actual: float
    forecast: float
    naive: float
    sigmas: float
    within_80: bool
    within_95: bool


@dataclass(frozen=True)
class Accuracy:
    """Mean absolute errors, in the series' units, and the intervals' coverage from 0 to 1."""

    error: float
    naive_error: float
    cover_80: float
    cover_95: float


def score(
    seen: Observation, publications: Sequence[Publication], rebased_percent: float
) -> list[Scored]:
    """The last year of the data. Excluded months are not scored, nor is a forecast that was rolled
    back, or whose last year of data has since moved by a median of over `rebased_percent`."""
    data = seen.data
    usable = [
        each
        for each in publications
        if not each.withdrawn and not _is_rebased(each.data, data, rebased_percent)
    ]
    scored = []
    for month in range(max(data.start, data.end - WINDOW + 1), data.end + 1):
        actual = float(data.values[month - data.start])
        if np.isnan(actual) or any(first <= month <= last for first, last in seen.exclude):
            continue
        for each in reversed(usable):
            if 0 < month - each.data.end <= len(each.prediction.mean):
                scored.append(_scored(month, actual, each))
                break
    return scored


def accuracy(scored: Sequence[Scored]) -> Accuracy | None:
    if not scored:
        return None
    rows = [
        (abs(s.actual - s.forecast), abs(s.actual - s.naive), s.within_80, s.within_95)
        for s in scored
    ]
    return Accuracy(*np.mean(rows, axis=0).tolist())


def _is_rebased(old: Series, new: Series, percent: float) -> bool:
    changes = revisions(old, new)[-WINDOW:]
    return bool(np.mean(changes > percent) > 0.5)


def _scored(month: int, actual: float, publication: Publication) -> Scored:
    data, prediction = publication.data, publication.prediction
    step = month - data.end - 1
    mean = float(prediction.mean[step])
    low, high = prediction.low[:, step].tolist(), prediction.high[:, step].tolist()
    half = high[1] - mean if actual > mean else mean - low[1]
    sigmas = _Z_95 * (actual - mean) / max(half, 1e-9 * max(abs(mean), 1))
    naive = float(seasonal_naive(data.values, step + 1)[step])
    within = (low[level] <= actual <= high[level] for level in (0, 1))
    return Scored(month, data.end, actual, mean, naive, sigmas, *within)
