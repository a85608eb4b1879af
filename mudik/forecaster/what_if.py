"""The same model with other future values of a regressor, or another date of a holiday."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from mudik.calendar.dates import find_moves, month_containing, moved
from mudik.calendar.days_off import with_moves
from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.months import format_month
from mudik.notes import Note
from mudik.series import Series
from mudik.wording import note


def what_if(
    model: Fitted, regressors: Sequence[Series], dates: Sequence[date]
) -> tuple[Fitted, list[Note]]:
    """Nothing is estimated again. Months that `regressors` do not have keep their values."""
    calendar, end = model.calendar, model.series.end
    own, notes = {each.name: each for each in calendar.regressors}, []
    for other in regressors:
        if other.name not in own:
            known = f"It has {', '.join(map(repr, own))}." if own else "It was fitted without any."
            raise MudikError(f"the model has no regressor named {other.name!r}. {known}")
        if other.end <= end:
            raise MudikError(f"{other.name!r} has no value after {format_month(end)} to try.")
        past = model.series.months
        if (np.abs(other.at(past) - own[other.name].at(past)) > 0).any():
            notes.append(note("past-values-ignored", name=other.name))
        own[other.name] = _continued(own[other.name], other, end)
    moves = find_moves(calendar.holidays, dates)
    for move in moves:
        if move.old != move.new and month_containing(min(move.old, move.new)) <= end:
            raise MudikError(
                f"{move.holiday} on {move.old} cannot move to {move.new} without fitting again, "
                f"because the history goes up to {format_month(end)}."
            )
    changed = replace(
        calendar,
        regressors=tuple(own.values()),
        holidays=tuple(moved(each, moves) for each in calendar.holidays),
        days_off=calendar.days_off and with_moves(calendar.days_off, model.settings, moves),
    )
    return replace(model, calendar=changed), notes


def _continued(own: Series, other: Series, end: int) -> Series:
    months = np.arange(own.start, max(own.end, other.end) + 1)
    theirs = np.where(months > end, other.at(months), np.nan)
    return replace(own, values=np.where(np.isnan(theirs), own.at(months), theirs))
