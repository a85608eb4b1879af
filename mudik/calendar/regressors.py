"""Monthly regressors from holidays, working days and the user's own series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import compress, pairwise
from typing import Literal, Self

import numpy as np

from mudik.arrays import Floats, Ints, Mask
from mudik.calendar.countries import USUAL_WEEKEND
from mudik.calendar.dates import Occurrences, asked_moves, holidays_of, month_containing, moved
from mudik.calendar.days_off import DaysOff, count_days_off
from mudik.calendar.feasts import EID
from mudik.months import format_month, format_months, month_of
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import MAX_HORIZON, Encoding, Settings
from mudik.wording import note, refusal

_EDGES = (-45, -30, -21, -14, -7, -3, 0, 3, 7, 14, 21, 30, 45)
DAY_WINDOWS = tuple((first, after - 1) for first, after in pairwise(_EDGES))
MINOR_WINDOWS = ((-14, -5), (-4, 3), (4, 13))
_PROPORTION_WINDOW = (-3, 6)
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
_SUNDAY = 6
_EPOCH = date(1970, 1, 1).toordinal()
_FEW_DATES = 3
_DUMMIES = {"month before": -1, "month": 0, "month after": 1}

TermKind = Literal["days", "month", "minor", "working", "off", "weekday", "leap", "step", "user"]


@dataclass(frozen=True)
class Term:
    """One regressor. `owner` is the holiday or the user's series that it is made from.

    days         the month's share of the days `first`..`last` around the holiday
    minor        the same for a minor holiday, whose effect may well be absent
    month        1 in the month `first` months from the holiday's
    working      weekdays less 2.5 times weekend days
    off          the weekdays off for the holiday or, without an owner, for anything else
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
        return self.kind != "user" and bool(self.owner)


@dataclass(frozen=True, eq=False)
class Calendar:
    """The terms and all that they are made from, so that a stored model needs nothing else."""

    terms: tuple[Term, ...]
    holidays: tuple[Occurrences, ...]
    regressors: tuple[Series, ...]
    days_off: DaysOff | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    def matrix(self, start: int, length: int) -> Floats:
        """(length, terms) values for the months from `start` on. The result is read-only."""
        known = self._matrices.get(start)
        if known is None or len(known) < length:
            months = np.arange(start, start + length)
            bounds = _first_days(np.arange(start, start + length + 1))
            known = np.zeros((length, len(self.terms)))
            windows: dict[str, list[int]] = {}
            for column, term in enumerate(self.terms):
                if term.kind in ("days", "minor"):
                    windows.setdefault(term.owner, []).append(column)
                else:
                    known[:, column] = self._column(term, months, bounds)
            for owner, at in windows.items():
                days = self._days_of(owner, int(months[-1]))
                known[:, at] = _window_shares(days, [self.terms[k] for k in at], bounds)
            known.flags.writeable = False
            self._matrices[start] = known
        return known[:length]

    def only(self, kept: Mask) -> Self:
        """With the marked terms, and without a minor holiday that has none left."""
        terms = tuple(compress(self.terms, kept))
        owners = {term.owner for term in terms if term.is_holiday}
        holidays = tuple(each for each in self.holidays if not each.minor or each.name in owners)
        return replace(self, terms=terms, holidays=holidays)

    def holiday_months(self, start: int, length: int, reach: int = 0) -> Mask:
        """Which months lie within `reach` months of a holiday that is not minor."""
        days = [day for each in self.holidays if not each.minor for day in each.dates]
        near = [month_containing(day) + step for day in days for step in range(-reach, reach + 1)]
        return np.isin(np.arange(start, start + length), near)

    def notes(self, first: int, end: int, last: int) -> tuple[Note, ...]:
        """What is uncertain about a history from month `first` to `end`, forecast to `last`."""
        used = {term.owner for term in self.terms if term.is_holiday}
        main = [each for each in self.holidays if each.name in used and not each.minor]
        notes = [found for holiday in main for found in _date_notes(holiday, first, end, last)]
        if self.days_off and any(term.kind == "off" for term in self.terms):
            notes += _days_off_notes(self.days_off, first, last)
        return tuple(notes)

    @cached_property
    def _matrices(self) -> dict[int, Floats]:
        return {}

    @cached_property
    def _days(self) -> dict[str, Ints]:
        return {
            each.name: np.array([day.toordinal() for day in each.dates]) - _EPOCH
            for each in self.holidays
        }

    def _column(self, term: Term, months: Ints, bounds: Ints) -> Floats:
        if term.kind == "step":
            return (months >= term.first).astype(float)
        if term.kind == "leap":
            return np.where(months % 12 == 1, np.diff(bounds) - 28.25, 0.0)
        if term.kind == "working":
            return self._working_days(months, bounds)
        if term.kind == "weekday":
            return _count_weekday(term.first, bounds) - _count_weekday(_SUNDAY, bounds)
        if term.kind == "user":
            return _user_values(next(s for s in self.regressors if s.name == term.owner), months)
        if term.kind == "off":
            assert self.days_off
            off = self.days_off
            _check_reach(
                "beyond-dates/days-off", "", off.first + len(off.counts) - 1, int(months[-1])
            )
            return np.asarray(off.counts[months - off.first, off.owners.index(term.owner)])
        days = self._days_of(term.owner, int(months[-1]))
        passed = days.searchsorted(_first_days(np.arange(months[0], months[-1] + 2) - term.first))
        return (passed[1:] > passed[:-1]).astype(float)

    def _days_of(self, name: str, needed: int) -> Ints:
        holiday = next(each for each in self.holidays if each.name == name)
        if not holiday.minor:
            _check_reach("beyond-dates/holiday", name, holiday.last_month, needed)
        return self._days[name]

    def _working_days(self, months: Ints, bounds: Ints) -> Floats:
        """Weekend days are weighted so that a whole week comes to zero."""
        values = np.zeros(len(months))
        for since, weekend in self.days_off.weekends if self.days_off else [(0, USUAL_WEEKEND)]:
            free = sum(_count_weekday(day, bounds) for day in weekend)
            values = np.where(months >= since, np.diff(bounds) - 7 / len(weekend) * free, values)
        return values


def build_calendar(series: Series, settings: Settings, encoding: Encoding) -> Calendar:
    """The regressors for a history, with dates that reach past the longest horizon.

    The papers' encodings have the main holidays alone, and no days off.
    """
    years = range(series.start // 12 - 1, (series.end + MAX_HORIZON) // 12 + 2)
    moves, in_full = asked_moves(settings), encoding == "windows"
    found = holidays_of(settings, years[0], years[-1])
    with_minor = in_full and not settings.windows
    holidays = tuple(moved(each, moves) for each in found if with_minor or not each.minor)
    terms = [term for holiday in holidays for term in _holiday_terms(holiday, settings, encoding)]
    days_off = None
    if in_full:
        main = tuple(each.name for each in holidays if not each.minor)
        days_off = count_days_off(settings, main, moves, years)
        terms += [Term("working days", "working"), *_days_off_terms(days_off)]
        terms += [Term("leap day", "leap")]
        terms += [Term(f"{day}s", "weekday", first=k) for k, day in enumerate(_WEEKDAYS)]
    else:
        terms += [Term(f"break {format_month(at)}", "step", first=at) for at in settings.breaks]
    terms += [Term(each.name, "user", each.name) for each in settings.regressors]
    names = [term.name for term in terms]
    for name in names:
        if names.count(name) > 1:
            raise refusal("regressor-twice", name=name)
    return Calendar(tuple(terms), holidays, settings.regressors, days_off)


def _holiday_terms(holiday: Occurrences, settings: Settings, encoding: Encoding) -> list[Term]:
    name, label = holiday.name, _label(holiday.name)
    if holiday.minor:
        return [Term(f"{label} days {a}..{b}", "minor", name, a, b) for a, b in MINOR_WINDOWS]
    dummies = [Term(f"{label} {when}", "month", name, step) for when, step in _DUMMIES.items()]
    if encoding == "proportion":
        return [Term(f"{label} proportion", "days", name, *_PROPORTION_WINDOW)]
    if encoding == "windows":
        days = settings.windows or DAY_WINDOWS
        windows = [Term(f"{label} days {a}..{b}", "days", name, a, b) for a, b in days]
        # The dummies are for effects that follow the month and not the day, such as a bonus.
        return windows if settings.windows else windows + dummies
    return dummies if encoding == "dummy" else []


def _days_off_terms(days_off: DaysOff | None) -> list[Term]:
    """A holiday's own days off are a term apart, so that they count as its effect."""
    if days_off is None:
        return []
    return [
        Term(f"{_label(owner)} days off" if owner else "weekdays off", "off", owner)
        for owner, counts in zip(days_off.owners, days_off.counts.T, strict=True)
        if counts.any()
    ]


def _label(holiday: str) -> str:
    return "Eid" if holiday == EID else holiday


def _check_reach(key: str, holiday: str, known: int, needed: int) -> None:
    if needed > known:
        raise refusal(key, holiday=holiday, known=format_month(known), needed=format_month(needed))


def _count_weekday(weekday: int, bounds: Ints) -> Floats:
    """Between each two bounds. Monday is 0, and 1 January 1970 was a Thursday."""
    weeks = (bounds + 2 - weekday) // 7
    return (weeks[1:] - weeks[:-1]).astype(float)


def _window_shares(days: Ints, terms: Sequence[Term], bounds: Ints) -> Floats:
    """(months, terms). With G(t) = Σ max(t - day, 0), a window a..b has had G(t - a) - G(t - b - 1)
    days by the day t."""
    edges = np.array([[term.first for term in terms], [term.last + 1 for term in terms]])
    t = bounds - edges[:, :, None]
    count = days.searchsorted(t)
    since = count * t - np.append(0, days.cumsum())[count]
    had = (since[0] - since[1]).T
    return np.asarray((had[1:] - had[:-1]) / (edges[1] - edges[0]))


def _first_days(months: Ints) -> Ints:
    since_1970 = (months - month_of(1970, 1)).astype("datetime64[M]")
    return since_1970.astype("datetime64[D]").astype(np.int64)


def _user_values(regressor: Series, months: Ints) -> Floats:
    values = regressor.at(months)
    if np.isnan(values).any():
        missing = format_months(months[np.isnan(values)])
        raise refusal("regressor-gap", name=regressor.name, months=missing)
    return values


def _date_notes(holiday: Occurrences, first: int, end: int, last: int) -> Iterator[Note]:
    for since, until, key in (
        (first, end, "estimated-past-date"),
        (end + 1, last, "estimated-date"),
    ):
        guessed = [str(d) for d in holiday.estimated if since <= month_containing(d) <= until]
        if guessed:
            days = ", ".join(guessed[:3]) + (f" (+{len(guessed) - 3})" if len(guessed) > 3 else "")
            yield note(key, holiday=holiday.name, days=days)
    if first < holiday.first_month:
        key = "dates-start-late" if len(holiday.dates) > _FEW_DATES else "dates-start-late/few"
        yield note(key, holiday=holiday.name, year=holiday.first_month // 12)


def _days_off_notes(days_off: DaysOff, first: int, last: int) -> Iterator[Note]:
    if first < days_off.known_from:
        yield note("days-off-start-late", year=days_off.known_from // 12)
    if days_off.assumed_from and last >= days_off.assumed_from:
        yield note("assumed-leave", year=days_off.assumed_from // 12)
