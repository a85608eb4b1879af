"""A fitted model's holiday effects and residuals, in the series' own units."""

from dataclasses import dataclass

import numpy as np

from mudik.arimax.diagnostics import ResidualChecks, check_residuals
from mudik.arrays import Floats, Ints, Mask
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


def completed(model: Fitted, prediction: Prediction) -> tuple[Floats, Floats]:
    """The history with its missing and excluded months estimated, then the forecast; and x."""
    n = len(model.series)
    x = model.regressors(n + len(prediction.mean))
    return np.r_[model.floored(model.engine.estimates(model.y, x[:n])), prediction.mean], x


def own_terms(model: Fitted, holiday: str) -> Mask:
    return np.array(
        [term.is_holiday and term.owner == holiday for term in model.calendar.terms], bool
    )


def holiday_effects(model: Fitted, prediction: Prediction) -> list[HolidayEffect]:
    values, x = completed(model, prediction)
    months = model.series.start + np.arange(len(values))
    effects = []
    for holiday in model.calendar.holidays:
        without = model.floored(model.engine.without(own_terms(model, holiday.name), values, x))
        effects.append(HolidayEffect(holiday.name, months, values, values - without))
    return effects


def arma_terms(model: Fitted) -> int:
    """What Ljung-Box's degrees of freedom allow for. A model without a subset of lags has three."""
    return len(model.specification.lags) or 3


def residuals(model: Fitted) -> tuple[Floats, ResidualChecks]:
    """(n,) one-step errors in the history, NaN where there is none, and tests of them."""
    errors = model.y - model.one_step(model.y)
    return errors, check_residuals(errors[~np.isnan(errors)], arma_terms(model))
