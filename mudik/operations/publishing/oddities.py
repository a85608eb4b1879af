"""What in a new reading is grossly at odds with the champion's data and forecast."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mudik.arrays import Floats
from mudik.forecaster.results import Prediction
from mudik.operations.publishing.revisions import revisions
from mudik.series import Series

_CODE = re.compile(r"-?(9{3,}(\.9+)?|8{4,})")
_A_YEAR_AWAY = np.array([-13, -12, -11, 11, 12, 13])  # Eid comes a month earlier every third year.
_NEIGHBOURS = 3
_RECENT_MONTHS, _RANGE_MONTHS = 24, 60
_UNLIKE = 0.75
"""Of the factor: how far a gross value is from even the most similar of its peers."""
_POWER_TOLERANCE = 0.25
_NARROW = 1.5
_RESCALED = 1.5
_REWRITTEN_PERCENT, _REWRITTEN_MONTHS = 20, 12
_SHIFTS = (1, -1, 2, -2, 12, -12)


@dataclass(frozen=True)
class Figure:
    """A new or revised value. It was `expected` by the forecast, with a 95% `interval`; or by what
    the month held before, if it is `revised`; or else by its peers."""

    month: int
    value: float
    expected: float
    interval: tuple[float, float] | None
    revised: bool
    gross: bool = False

    @property
    def is_blank(self) -> bool:
        """Whether it may stand for "no figure yet"."""
        is_negative_code = self.value in (-1, -9, -99) and self.expected > 0
        return self.value == 0 or is_negative_code or bool(_CODE.fullmatch(f"{self.value:.12g}"))

    @property
    def is_ordinary(self) -> bool:
        return bool(self.interval and self.interval[0] <= self.value <= self.interval[1])

    @property
    def lacks_first_digit(self) -> bool:
        """Whether a 1 in front would put it inside a narrow interval: 8,548 for 18,548 is only a
        half, where any other lost digit leaves a third at most."""
        low, high = self.interval or (self.expected, self.expected)
        if self.value < 1 or high > _NARROW * low:
            return False
        return bool(low <= self.value + 10 ** len(str(int(self.value))) <= high)

    @property
    def power(self) -> int:
        """k, if it is about 10^k times what was expected; otherwise 0."""
        if self.value <= 0 or self.expected <= 0:
            return 0
        exact = math.log10(self.value / self.expected)
        return round(exact) if abs(exact - round(exact)) < _POWER_TOLERANCE else 0


@dataclass(frozen=True)
class Upheaval:
    """A change to the history as a whole. `size` is a factor, or a number of months."""

    kind: Literal["rescaled", "shifted", "rewritten"]
    size: float
    months: tuple[int, ...]


def common_factor(old: Series, new: Series) -> float:
    """The median of new / old, which is 1 unless most of the history has changed."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = new.at(old.months) / old.values
    ratios = ratios[np.isfinite(ratios) & (ratios != 0)]
    return float(np.median(ratios)) if len(ratios) else 1.0


def upheaval(old: Series, new: Series) -> Upheaval | None:
    """An index that is rebased by less than half again keeps its shape, and is none."""
    changes = revisions(old, new)
    changed = tuple(old.months[changes > 0].tolist())
    if len(changed) < _REWRITTEN_MONTHS:
        return None
    for shift in _SHIFTS:
        if (revisions(old, replace(new, start=new.start - shift)) > 0).sum() < len(changed) / 10:
            return Upheaval("shifted", shift, changed)
    factor = common_factor(old, new)
    reshaped = revisions(replace(old, values=old.values * factor), new) > _REWRITTEN_PERCENT
    if reshaped.sum() >= _REWRITTEN_MONTHS:
        far = old.months[changes > _REWRITTEN_PERCENT].tolist() or changed
        return Upheaval("rewritten", len(far), tuple(far))
    if not 1 / _RESCALED < factor < _RESCALED:
        return Upheaval("rescaled", factor, changed)
    return None


def figures(old: Series, forecast: Prediction, new: Series, factor: float) -> Iterator[Figure]:
    """Each value that `old` lacks or has otherwise, in order. Months that were added before its
    start are not judged. `old` and its forecast are first put on the new data's scale."""
    scale = common_factor(old, new)
    before = old.at(new.months) * scale
    differs = ~np.isnan(new.values) & ~np.isclose(new.values, before, 1e-9, 0)
    for index in np.flatnonzero(differs & (new.months >= old.start)).tolist():
        month, value = new.start + index, float(new.values[index])
        step, peers = month - old.end - 1, _peers(before, index)
        if not len(peers):
            continue
        if 0 <= step < len(forecast.mean):
            low, high = sorted(scale * float(b[-1, step]) for b in (forecast.low, forecast.high))
            figure = Figure(month, value, scale * float(forecast.mean[step]), (low, high), False)
        elif np.isnan(before[index]):
            figure = Figure(month, value, float(np.median(peers)), None, False)
        else:
            figure = Figure(month, value, float(before[index]), None, True)
        known = before[: max(index, _RANGE_MONTHS)]
        yield replace(figure, gross=_is_gross(figure, peers, known[~np.isnan(known)], factor))


def _peers(values: Floats, index: int) -> Floats:
    """The nearest known values on each side, and those of about a year away."""
    known = np.flatnonzero(~np.isnan(values))
    yearly = np.intersect1d(known, index + _A_YEAR_AWAY)
    near = known[known < index][-_NEIGHBOURS:], known[known > index][:_NEIGHBOURS]
    return np.asarray(values[np.concatenate([*near, yearly])])


def _is_gross(figure: Figure, peers: Floats, history: Floats, factor: float) -> bool:
    """Outside its interval, `factor` times too large or small, and unlike all of its peers.

    Ratios mean little in a series that touches zero. There a value is gross if it stretches the
    range of the last five years to `factor` times its width.
    """
    value, expected = figure.value, figure.expected
    if figure.is_ordinary or value in peers or not len(history):
        return False
    least = history[-_RECENT_MONTHS:].min()
    if expected > 0 and (least > 0 or (least == 0 and value < expected)):
        if figure.is_blank and _ratio(value, expected) >= _RESCALED:
            return True
        if figure.lacks_first_digit:
            factor /= 2
        nearest = min(_ratio(value, peer) for peer in peers.tolist())
        return _ratio(value, expected) >= factor and nearest >= _UNLIKE * factor
    span = np.append(history[-_RANGE_MONTHS:], expected)
    return bool(0 < factor * np.ptp(span) < np.ptp(np.append(span, value)))


def _ratio(a: float, b: float) -> float:
    return max(a / b, b / a) if min(a, b) > 0 else math.inf
