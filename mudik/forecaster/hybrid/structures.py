"""The ARIMAX structures that the hybrid method tries on every scale."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from mudik.arimax.seasonal import Orders
from mudik.arrays import Floats, Ints

PRIOR_PRECISION = 2.5
"""Of each ARMA parameter around its usual value, on the atanh scale."""

_STEADY_MONTHS, _STEADY_SHARE = 48, 0.9
_SEASON_SD, _DRIFT_SD = 3.0, 0.3
_ANGLES = np.outer(np.arange(12), np.arange(1, 7)) * np.pi / 6
_SEASONS = np.column_stack([np.cos(_ANGLES) * [1, 1, 1, 1, 1, 0.7], np.sin(_ANGLES[:, :5])]) / 2


@dataclass(frozen=True)
class Structure:
    """`usual` are typical partial autocorrelations: AR, seasonal AR, MA, seasonal MA.

    Without a seasonal difference there is an effect for each month of the year.
    """

    orders: Orders
    usual: tuple[float, ...]
    drift: bool = False

    def __str__(self) -> str:
        extras = {"months": self.months, "drift": self.drift}
        return " + ".join([str(self.orders), *(name for name, has in extras.items() if has)])

    @property
    def months(self) -> bool:
        return not self.orders.seasonal[1]

    @cached_property
    def prior(self) -> Floats:
        return np.arctanh(self.usual)

    def columns(self, length: int) -> Floats:
        """The structure's own regressors, for months counted from the start of the history."""
        return _own_columns(self.months, self.drift, length)

    def priors(self) -> tuple[Floats, Ints]:
        """Their standard deviations, and the groups that learn a scale together."""
        counts = [11 * self.months, int(self.drift)]
        return np.repeat([_SEASON_SD, _DRIFT_SD], counts), np.repeat([0, 1], counts)


@lru_cache(maxsize=64)
def _own_columns(months: bool, drift: bool, length: int) -> Floats:
    t, columns = np.arange(length), [np.zeros((length, 0))]
    if months:
        columns.append(_SEASONS[t % 12])
    if drift:
        columns.append(t[:, None].astype(float))
    return np.hstack(columns)


_YEAR_ON_YEAR = Structure(Orders((1, 0, 1), (0, 1, 1)), (0.85, 0.3, 0.75), drift=True)
_SMOOTHING = Structure(Orders((0, 1, 2), (1, 0, 1)), (0.7, 0.5, 0.15, 0.5))
_REVERTING = Structure(Orders((2, 1, 1), (1, 0, 0)), (0.6, 0.0, 0.2, 0.9))
STRUCTURES = (_YEAR_ON_YEAR, _SMOOTHING, _REVERTING)
PILOTS = {"log": _SMOOTHING, "sqrt": _YEAR_ON_YEAR, "none": _SMOOTHING}
"""The two scales differ, so that one pilot's mistakes are not every member's."""


def structures_for(y: Floats) -> tuple[Structure, ...]:
    """Where nearly every recent month is above the year before, the third has drift too.

    Elsewhere that does harm: it takes the recovery from a collapse for a trend.
    """
    recent = y[-_STEADY_MONTHS:]
    if np.mean(recent[12:] > recent[:-12]) < _STEADY_SHARE:
        return STRUCTURES
    return tuple(replace(each, drift=True) if each is _REVERTING else each for each in STRUCTURES)
