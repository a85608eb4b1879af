"""Which holidays a model has, when each falls, and which of those dates are estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

from mudik.calendar.countries import NO_COUNTRY, parse_country
from mudik.calendar.feasts import FEASTS, feast_dates, feast_named, national_feasts
from mudik.errors import MudikError
from mudik.months import month_of
from mudik.settings import NATIONAL, Holiday, Settings

_FARTHEST_MOVE_DAYS = 45
_MINOR_HANDICAP_DAYS = 3
"""Nyepi may fall the day before Eid, and a date between them is meant for Eid."""


@dataclass(frozen=True)
class Occurrences:
    """A holiday's dates in order. They are complete from `first_month` to `last_month`.

    A `minor` one was not named, and is not one of the country's main holidays.
    """

    name: str
    dates: tuple[date, ...]
    estimated: tuple[date, ...]
    first_month: int
    last_month: int
    minor: bool = False


@dataclass(frozen=True)
class Move:
    holiday: str
    old: date
    new: date


def month_containing(day: date) -> int:
    return month_of(day.year, day.month)


def named_holiday(text: str) -> Holiday:
    """Read `NAME` or `NAME:COUNTRY`, and check that such a holiday is known."""
    name, _, code = text.partition(":")
    holiday = Holiday(feast_named(name), parse_country(code) if code.strip() else None)
    if holiday.name == "nyepi" and holiday.country not in (None, "ID"):
        raise MudikError(
            f"the calendar of {holiday.country} has no nyepi. Leave the country out, "
            "or give a file of dates."
        )
    return holiday


def holidays_of(settings: Settings, first_year: int, last_year: int) -> tuple[Occurrences, ...]:
    """The main holidays and then the minor ones, before any date is moved."""
    country, span = settings.country, (first_year, last_year)
    named = [holiday for holiday in settings.holidays if holiday != NATIONAL]
    main: Sequence[str] = ()
    minor: Sequence[str] = ()
    if NATIONAL in settings.holidays and country != NO_COUNTRY:
        taken = {holiday.name for holiday in named}
        main, minor = ([n for n in names if n not in taken] for names in national_feasts(country))
    known = (name for name in minor if any(feast_dates(name, country, y) for y in span))
    return (
        *(occurrences(holiday, *span, country) for holiday in (*map(Holiday, main), *named)),
        *(replace(occurrences(Holiday(name), *span, country), minor=True) for name in known),
    )


@lru_cache(maxsize=1024)
def occurrences(
    holiday: Holiday, first_year: int, last_year: int, country: str = NO_COUNTRY
) -> Occurrences:
    """The holiday's dates in those years, as far as they are known. It follows `country` unless
    it has one of its own."""
    days = dict.fromkeys(holiday.dates, False)
    if not days:
        where = holiday.country or country
        where = FEASTS[holiday.name].home if where == NO_COUNTRY else where
        for year in range(first_year, last_year + 1):
            days.update(feast_dates(holiday.name, where, year))
    if not days:
        raise MudikError(f"no date of {holiday.name} is known from {first_year} to {last_year}.")
    dates = tuple(sorted(days))
    return Occurrences(
        f"{holiday.name}:{holiday.country}" if holiday.country else holiday.name,
        dates,
        tuple(day for day in dates if days[day]),
        month_of(dates[0].year, 1),
        month_of(dates[-1].year, 12),
    )


def find_moves(holidays: Sequence[Occurrences], dates: Sequence[date]) -> tuple[Move, ...]:
    """Each of the dates replaces the nearest date of a holiday."""
    moves: dict[tuple[str, date], Move] = {}
    for new in dates:
        choices = [
            (abs(old - new).days + _MINOR_HANDICAP_DAYS * each.minor, each.name, old)
            for each in holidays
            for old in each.dates
        ]
        if not choices or min(choices)[0] > _FARTHEST_MOVE_DAYS:
            raise MudikError(
                f"the holiday date {new} replaces none: no holiday of the model falls within "
                f"{_FARTHEST_MOVE_DAYS} days of it."
            )
        _, name, old = min(choices)
        if moves.setdefault((name, old), Move(name, old, new)).new != new:
            raise MudikError(
                f"the holiday dates {moves[name, old].new} and {new} would both replace {name} "
                f"on {old}. Give one of them."
            )
    return tuple(moves.values())


def asked_moves(settings: Settings) -> tuple[Move, ...]:
    if not (dates := settings.holiday_dates):
        return ()
    return find_moves(holidays_of(settings, min(dates).year - 1, max(dates).year + 1), dates)


def moved(holiday: Occurrences, moves: Sequence[Move]) -> Occurrences:
    new = {move.old: move.new for move in moves if move.holiday == holiday.name}
    if not new:
        return holiday
    return replace(
        holiday,
        dates=tuple(sorted(new.get(day, day) for day in holiday.dates)),
        estimated=tuple(day for day in holiday.estimated if day not in new),
    )
