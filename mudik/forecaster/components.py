"""The split of a series into parts that add up to it, and its seasonal adjustment."""

from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.calendar.regressors import Term
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import interpolated
from mudik.forecaster.results import Prediction
from mudik.series import Series

_FEWEST_MONTHS = 48
_SEASONAL_WINDOW = 11
"""Years over which STL smooths each calendar month."""


@dataclass(frozen=True, eq=False)
class Components:
    """The parts from `trend` on add up to `values`. Level shifts belong to the trend."""

    months: Ints
    values: Floats
    trend: Floats
    season: Floats
    holiday: Floats
    working_days: Floats
    regressors: Floats
    outliers: Floats
    remainder: Floats

    @property
    def adjusted(self) -> Floats:
        """Without the season and the calendar."""
        return self.values - self.season - self.holiday - self.working_days


def components(model: Fitted, prediction: Prediction | None = None) -> Components:
    """Over the history, whose missing months are estimated, and any prediction.

    The model gives the calendar's effects and the outliers, and STL the season of what is left.
    That is first continued by a forecast, as in X-13, so that its end is revised less. The season
    also takes the calendar's average effect, which keeps the adjusted series at the same level.
    """
    from statsmodels.tsa.seasonal import STL

    engine, n = model.engine, len(model.series)
    given = prediction.mean if prediction else np.zeros(0)
    x = _continued_matrix(model, max(n + max(len(given), 12), _FEWEST_MONTHS))
    ahead = engine.forecast(model.y, x).mean
    values = model.floored(
        np.concatenate([engine.estimates(model.y, x[:n]), given, ahead[len(given) :]])
    )
    parts = np.array([_part(term) for term in model.calendar.terms], str)

    def without(part: str, values: Floats) -> Floats:
        return model.floored(engine.without(parts == part, values, x))

    no_holiday = without("holiday", values)
    no_calendar = without("working_days", no_holiday)
    scale, (passing, lasting) = engine.outlier_effects(model.y, x[:n])
    passing = np.pad(passing, (0, len(values) - n))
    clean = scale.forward(without("trend", without("regressors", no_calendar))) - passing
    clean -= np.pad(lasting, (0, len(values) - n), mode="edge")
    season = STL(clean, period=12, seasonal=_SEASONAL_WINDOW, seasonal_deg=0).fit().seasonal
    season -= (scale.forward(values) - scale.forward(no_calendar))[:n].mean()
    adjusted = scale.back(scale.forward(no_calendar) - season)
    no_regressors = without("regressors", adjusted)
    smooth = np.where(
        passing == 0, no_regressors, scale.back(scale.forward(no_regressors) - passing)
    )
    # A short moving average follows a collapse that STL's own trend would smear over two years.
    trend = np.convolve(np.pad(smooth, 2, mode="edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")
    columns = (
        values,
        trend,
        no_calendar - adjusted,
        values - no_holiday,
        no_holiday - no_calendar,
        adjusted - no_regressors,
        no_regressors - smooth,
        smooth - trend,
    )
    months = model.series.start + np.arange(n + len(given))
    return Components(months, *(column[: len(months)] for column in columns))


def _part(term: Term) -> str:
    if term.is_holiday:
        return "holiday"
    return {"user": "regressors", "step": "trend"}.get(term.kind, "working_days")


def _continued_matrix(model: Fitted, length: int) -> Floats:
    """Where the future is not known, a regressor keeps its last value and a holiday stops. Their
    effects are taken out again, so what they are continued with hardly matters."""
    calendar, start = model.calendar, model.series.start
    months = start + np.arange(length)
    regressors = (Series(s.name, start, interpolated(s.at(months))) for s in calendar.regressors)
    holidays = (replace(each, last_month=int(months[-1])) for each in calendar.holidays)
    return replace(calendar, regressors=tuple(regressors), holidays=tuple(holidays)).matrix(
        start, length
    )
