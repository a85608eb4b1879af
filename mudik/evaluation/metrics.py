"""Error measures, and the baseline that every model has to beat."""

from dataclasses import dataclass

import numpy as np

from mudik.arrays import Floats
from mudik.forecaster.history import filled


@dataclass(frozen=True)
class Errors:
    """Over `n` months. None is undefined: MAPE with a zero actual, R² with constant actuals,
    MASE with a history that repeats itself exactly."""

    n: int
    rmse: float
    mape: float | None
    r2: float | None
    mase: float | None


def errors(actual: Floats, forecast: Floats, scale: float | Floats) -> Errors | None:
    """Over the months that have both values; None if there are none. MAPE is in percent."""
    both = ~np.isnan(actual + forecast)
    if not both.any():
        return None
    y, miss = actual[both], np.abs(actual - forecast)[both]
    scales = np.broadcast_to(scale, actual.shape)[both]
    return Errors(
        len(y),
        float(np.sqrt(np.mean(miss**2))),
        float(100 * np.mean(miss / np.abs(y))) if y.all() else None,
        float(1 - np.mean(miss**2) / y.var()) if np.ptp(y) > 0 else None,
        float(np.mean(miss / scales)) if (scales > 0).all() else None,
    )


def mase_scale(history: Floats) -> float:
    """The mean absolute change from a year before."""
    changes = np.abs(history[12:] - history[:-12])
    return 0.0 if np.isnan(changes).all() else float(np.nanmean(changes))


def seasonal_naive(history: Floats, horizon: int) -> Floats:
    """The last twelve months again. A missing one takes that month's latest known value."""
    history = np.append(np.full(max(12 - len(history), 0), np.nan), history)
    year = filled(history)[-12:].copy()
    for month in range(12):
        same = history[len(history) - 12 + month :: -12]
        year[month] = next(iter(same[~np.isnan(same)]), year[month])
    return np.resize(year, horizon)
