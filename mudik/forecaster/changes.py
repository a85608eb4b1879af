"""Why a forecast differs from the one before it."""

from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.calendar.regressors import Calendar
from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import usable_values
from mudik.forecaster.results import Prediction

CAUSES = ("new_months", "revised_history", "calendar", "model")


@dataclass(frozen=True, eq=False)
class Change:
    """Over the `months` that both forecasts have. The (CAUSES, months) `parts` add up to `after`
    less `before`.

    `arrived` are the months since the earlier forecast, with what was `expected` of them and their
    `actual` values.
    """

    months: Ints
    before: Floats
    after: Floats
    parts: Floats
    arrived: Ints
    expected: Floats
    actual: Floats


def explain_change(
    old: Fitted, before: Prediction, new: Fitted, after: Prediction
) -> Change | None:
    """None if the forecasts have no month in common, or the new data ends earlier.

    The old model, with its coefficients as they were, is given in turn the revised history, the
    new months, and the new calendar and regressors. What is left is the change of model.
    """
    fresh = new.series.end - old.series.end
    count = min(len(before.mean) - fresh, len(after.mean))
    if fresh < 0 or count < 1:
        return None
    now = replace(new.series, values=usable_values(new.series, new.settings))
    y = now.at(np.arange(old.series.start, now.end + 1))
    known, calendar = len(old.series), _updated(old.calendar, new.calendar)
    steps = [_forecast(old, old.y, old.calendar, fresh + count)[fresh:]]
    for values, dates in ((y[:known], old.calendar), (y, old.calendar), (y, calendar)):
        try:
            steps.append(_forecast(old, values, dates, len(y) + count - len(values))[-count:])
        except MudikError:  # The old model cannot take this, so it counts as a change of model.
            steps.append(steps[-1])
    revised, surprise, dated = np.diff(steps, axis=0)
    was, becomes = before.mean[fresh:][:count], after.mean[:count]
    parts = np.array([surprise, revised, dated, becomes - was - (steps[-1] - steps[0])])
    arrived = old.series.end + 1 + np.arange(fresh)
    months = now.end + 1 + np.arange(count)
    return Change(months, was, becomes, parts, arrived, before.mean[:fresh], new.series.at(arrived))


def _forecast(model: Fitted, y: Floats, calendar: Calendar, horizon: int) -> Floats:
    if np.isnan(y).mean() > 0.5:
        raise MudikError("too little of the history is left.")
    x = calendar.matrix(model.series.start, len(y) + horizon)
    return model.floored(model.engine.forecast(y, x).mean)


def _updated(old: Calendar, new: Calendar) -> Calendar:
    """The old terms, made from the new dates and values wherever the new calendar has them."""
    holidays = {each.name: each for each in new.holidays}
    regressors = {each.name: each for each in new.regressors}
    days_off = old.days_off
    if (
        days_off
        and (off := new.days_off)
        and off.owners == days_off.owners
        and off.first <= days_off.first
    ):
        days_off = off
    return replace(
        old,
        holidays=tuple(holidays.get(each.name, each) for each in old.holidays),
        regressors=tuple(regressors.get(each.name, each) for each in old.regressors),
        days_off=days_off,
    )
