"""The bundled example. It is simulated, after the design of Hendikawati et al. (2021)."""

import numpy as np

from mudik.calendar.dates import month_containing, occurrences
from mudik.months import month_of
from mudik.series import Series
from mudik.settings import Holiday

_MONTHS = 300
_AR = {1: -0.3, 11: 0.15, 12: 0.45}
_EID_EFFECTS = {0: 14_000, 1: 7_000}


def simulate_arimax(seed: int, first_year: int = 2001) -> Series:
    """ARIMA([1,11,12],1,0) noise, plus an effect in the month of Eid and in the month after.

    The paper gives this structure and length but no coefficients, so those are ours.
    """
    changes = np.random.default_rng(seed).normal(0, 900, 2 * _MONTHS)
    for t in range(max(_AR), len(changes)):
        changes[t] += sum(weight * changes[t - lag] for lag, weight in _AR.items())
    values = np.cumsum(changes[-_MONTHS:])
    values += 30_000 - values.min()
    months = month_of(first_year, 1) + np.arange(_MONTHS)
    eids = occurrences(Holiday(), first_year - 1, first_year + _MONTHS // 12).dates
    for delay, effect in _EID_EFFECTS.items():
        values += effect * np.isin(months - delay, list(map(month_containing, eids)))
    return Series(
        "simulated_passengers", int(months[0]), values.round(), "simulated example", "persons"
    )


def example_series() -> Series:
    return simulate_arimax(seed=2021)
