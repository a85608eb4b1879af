"""What a fitted model says the series is made of, in the series' own units."""

from dataclasses import dataclass

import numpy as np

from mudik.arimax.diagnostics import ResidualChecks, check_residuals
from mudik.arrays import Floats, Ints
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction


@dataclass(frozen=True, eq=False)
class HolidayEffect:
    """For each month of the history and the forecast: its value, and the holiday's part of it."""

    holiday: str
    months: Ints
    values: Floats
    effect: Floats

    @property
    def percent(self) -> Floats:
        """Of the value without the holiday; NaN where that is zero or the series has signs."""
        base = self.values - self.effect
        return 100 * self.effect / np.where((base > 0) & (self.values.min() >= 0), base, np.nan)


@dataclass(frozen=True, eq=False)
class Components:
    """Parts that add up to `values`, over the history and the forecast.

    Level shifts belong to the trend. `other` is working days and the user's regressors.
    """

    months: Ints
    values: Floats
    trend: Floats
    season: Floats
    holiday: Floats
    other: Floats
    outliers: Floats
    remainder: Floats


def completed(model: Fitted, prediction: Prediction) -> tuple[Floats, Floats]:
    """The history with its missing and excluded months estimated, then the forecast; and x."""
    n = len(model.series)
    x = model.regressors(n + len(prediction.mean))
    return np.r_[model.floored(model.engine.estimates(model.y, x[:n])), prediction.mean], x


def holiday_effects(model: Fitted, prediction: Prediction) -> list[HolidayEffect]:
    values, x = completed(model, prediction)
    months = model.series.start + np.arange(len(values))
    effects = []
    for holiday in model.calendar.holidays:
        own = [term.is_holiday and term.owner == holiday.name for term in model.calendar.terms]
        without = model.floored(model.engine.without(np.array(own, bool), values, x))
        effects.append(HolidayEffect(holiday.name, months, values, values - without))
    return effects


def components(model: Fitted, prediction: Prediction) -> Components:
    """The model takes out calendar effects and outliers; STL splits what is left."""
    from statsmodels.tsa.seasonal import STL

    values, x = completed(model, prediction)
    engine, terms, n = model.engine, model.calendar.terms, len(model.series)
    holiday, other = (
        np.array([term.is_holiday == wanted and term.kind != "step" for term in terms], bool)
        for wanted in (True, False)
    )
    no_holiday = model.floored(engine.without(holiday, values, x))
    no_calendar = model.floored(engine.without(other, no_holiday, x))
    scale, passing = engine.passing_effect(model.y, x[:n])
    passing = np.pad(passing, (0, len(values) - n))
    clean = scale.back(scale.forward(no_calendar) - passing)
    season = STL(scale.forward(clean), period=12, seasonal=13, robust=True).fit().seasonal
    adjusted = scale.back(scale.forward(clean) - season)
    # A short moving average follows a collapse that STL's own trend would smear over two years.
    trend = np.convolve(np.pad(adjusted, 2, mode="edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")
    return Components(
        model.series.start + np.arange(len(values)),
        values,
        trend,
        clean - adjusted,
        values - no_holiday,
        no_holiday - no_calendar,
        no_calendar - clean,
        adjusted - trend,
    )


def residuals(model: Fitted) -> tuple[Floats, ResidualChecks]:
    """(n,) one-step errors in the history, NaN where there is none, and tests of them."""
    errors = model.y - model.one_step(model.y)
    return errors, check_residuals(errors[~np.isnan(errors)], len(model.specification.lags) or 3)
