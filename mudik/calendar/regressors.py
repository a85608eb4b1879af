"""Monthly regressors from holidays, working days and the user's own series."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from mudik.arrays import Floats, Ints, Mask
from mudik.calendar.dates import EID, Occurrences, month_containing, occurrences
from mudik.errors import MudikError
from mudik.months import format_month, format_months, month_of
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import MAX_HORIZON, Encoding, Settings
from mudik.wording import note

_EDGES = (-45, -30, -21, -14, -7, -3, 0, 3, 7, 14, 21, 30, 45)
DAY_WINDOWS = tuple((first, after - 1) for first, after in pairwise(_EDGES))
_PROPORTION_WINDOW = (-3, 6)
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
_DUMMIES = {"month before": -1, "month": 0, "month after": 1}

TermKind = Literal["days", "month", "working", "weekday", "leap", "step", "user"]


@dataclass(frozen=True)
class Term:
    """One regressor. `owner` is the holiday or the user's series that it is made from.

    days         the month's share of the days `first`..`last` around the holiday
    month        1 in the month `first` months from the holiday's
    working      weekdays less 2.5 times weekend days
    weekday      the days that are weekday number `first` (Monday is 0), less the Sundays
    leap         February's days less 28.25
    step         1 from month `first` on
    user         the owner's values
    """

    name: str
    kind: TermKind
    owner: str = ""
    first: int = 0
    last: int = 0

    @property
    def is_holiday(self) -> bool:
        return self.kind in ("days", "month")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The terms and all that they are made from, so that a stored model needs nothing else."""

    terms: tuple[Term, ...]
    holidays: tuple[Occurrences, ...]
    regressors: tuple[Series, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    def matrix(self, start: int, length: int) -> Floats:
        """(length, terms) values for the months from `start` on."""
        months = np.arange(start, start + length)
        bounds = _first_days(np.arange(start, start + length + 1))
        values = np.zeros((length, len(self.terms)))
        for column, term in enumerate(self.terms):
            values[:, column] = self._column(term, months, bounds)
        return values

    def holiday_months(self, start: int, length: int, reach: int = 0) -> Mask:
        """Which months lie within `reach` months of a holiday."""
        months = [month_containing(day) for each in self.holidays for day in each.dates]
        near = [month + step for month in months for step in range(-reach, reach + 1)]
        return np.isin(np.arange(start, start + length), near)

    def notes(self, first: int, last: int) -> tuple[Note, ...]:
        """What is uncertain about the dates from month `first` to `last`."""
        used = {term.owner for term in self.terms if term.is_holiday}
        return tuple(
            note
            for holiday in self.holidays
            if holiday.name in used
            for note in _date_notes(holiday, first, last)
        )

    @cached_property
    def _days(self) -> dict[str, Ints]:
        return {
            each.name: np.array(each.dates, dtype="datetime64[D]").astype(np.int64)
            for each in self.holidays
        }

    def _column(self, term: Term, months: Ints, bounds: Ints) -> Floats:
        if term.kind == "step":
            return (months >= term.first).astype(float)
        if term.kind == "leap":
            return np.where(months % 12 == 1, np.diff(bounds) - 28.25, 0.0)
        if term.kind == "working":
            days = bounds.astype("datetime64[D]")
            return np.asarray(3.5 * np.busday_count(days[:-1], days[1:]) - 2.5 * np.diff(bounds))
        if term.kind == "weekday":  # 1 January 1970 was a Thursday.
            return np.diff((bounds + 2 - term.first) // 7 - (bounds - 4) // 7).astype(float)
        if term.kind == "user":
            return _user_values(next(s for s in self.regressors if s.name == term.owner), months)
        holiday = next(each for each in self.holidays if each.name == term.owner)
        if months[-1] > holiday.last_month:
            raise MudikError(
                f"the dates of {holiday.name} are known up to {format_month(holiday.last_month)}, "
                f"and {format_month(months[-1])} is needed. Shorten the horizon, or give a file "
                "of dates that reaches further."
            )
        if term.kind == "month":
            own = list(map(month_containing, holiday.dates))
            return np.isin(months - term.first, own).astype(float)
        offsets = np.arange(term.first, term.last + 1)
        window = np.sort((self._days[term.owner][:, None] + offsets).ravel())
        return np.asarray(np.diff(np.searchsorted(window, bounds)) / len(offsets))


def build_calendar(series: Series, settings: Settings, encoding: Encoding) -> Calendar:
    """The regressors for a history, with holiday dates that reach past the longest horizon."""
    years = series.start // 12 - 1, (series.end + MAX_HORIZON) // 12 + 1
    holidays = tuple(occurrences(holiday, *years) for holiday in settings.holidays)
    terms = [
        term for holiday in holidays for term in _holiday_terms(holiday.name, settings, encoding)
    ]
    if encoding == "windows":
        terms += [Term("working days", "working"), Term("leap day", "leap")]
        terms += [Term(f"{day}s", "weekday", first=k) for k, day in enumerate(_WEEKDAYS)]
    else:
        terms += [Term(f"break {format_month(at)}", "step", first=at) for at in settings.breaks]
    terms += [Term(each.name, "user", each.name) for each in settings.regressors]
    names = [term.name for term in terms]
    for name in names:
        if names.count(name) > 1:
            raise MudikError(f"the regressor {name!r} is given twice.")
    return Calendar(tuple(terms), holidays, settings.regressors)


def _holiday_terms(name: str, settings: Settings, encoding: Encoding) -> list[Term]:
    label = "Eid" if name == EID else name
    dummies = [Term(f"{label} {when}", "month", name, step) for when, step in _DUMMIES.items()]
    if encoding == "proportion":
        return [Term(f"{label} proportion", "days", name, *_PROPORTION_WINDOW)]
    if encoding == "windows":
        days = settings.windows or DAY_WINDOWS
        windows = [Term(f"{label} days {a}..{b}", "days", name, a, b) for a, b in days]
        # The dummies are for effects that follow the month and not the day, such as a bonus.
        return windows if settings.windows else windows + dummies
    return dummies if encoding == "dummy" else []


def _first_days(months: Ints) -> Ints:
    since_1970 = (months - month_of(1970, 1)).astype("datetime64[M]")
    return since_1970.astype("datetime64[D]").astype(np.int64)


def _user_values(regressor: Series, months: Ints) -> Floats:
    inside = (months >= regressor.start) & (months <= regressor.end)
    values = np.full(len(months), np.nan)
    values[inside] = regressor.values[months[inside] - regressor.start]
    if np.isnan(values).any():
        raise MudikError(
            f"the regressor {regressor.name!r} has no value for "
            f"{format_months(months[np.isnan(values)])}. It needs one for every month of the "
            "history and of the forecast."
        )
    return values


def _date_notes(holiday: Occurrences, first: int, last: int) -> Iterator[Note]:
    guessed = [str(day) for day in holiday.estimated if first <= month_containing(day) <= last]
    if guessed:
        days = ", ".join(guessed[:3]) + (f" (+{len(guessed) - 3})" if len(guessed) > 3 else "")
        yield note("estimated-date", holiday=holiday.name, days=days)
    if first < holiday.first_month:
        yield note("dates-start-late", holiday=holiday.name, year=holiday.first_month // 12)
