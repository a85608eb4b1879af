"""A country's weekend, and how many weekdays each month loses to holidays and joint leave."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np

from mudik.arrays import Floats
from mudik.calendar.countries import NO_COUNTRY, USUAL_WEEKEND, national_year, years_known
from mudik.calendar.dates import Move, asked_moves
from mudik.calendar.feasts import EID, FEASTS, feast_dates
from mudik.months import month_of
from mudik.settings import Settings

_JOINT_LEAVE = "Joint Holiday"
_USUAL_EID_LEAVE = 3
_OWN_DAYS = 12
"""How far from a holiday its days off can lie."""


@dataclass(frozen=True, eq=False)
class DaysOff:
    """`counts` is (months, owners), from the month `first` on. An owner is a holiday, or "" for
    all other days off. Each of `weekends` holds from its month on; Monday is weekday 0.

    The country's list is complete from `known_from` on, and its joint leave before `assumed_from`.
    """

    first: int
    owners: tuple[str, ...]
    counts: Floats
    weekends: tuple[tuple[int, tuple[int, ...]], ...]
    known_from: int
    assumed_from: int | None


def count_days_off(
    settings: Settings, owners: tuple[str, ...], moves: tuple[Move, ...], years: range
) -> DaysOff | None:
    """None without a country or any day of the user's."""
    country = settings.country
    if country == NO_COUNTRY and not (settings.days_off or settings.working_days):
        return None
    asked = moves, settings.days_off, settings.working_days
    weekends: list[tuple[int, tuple[int, ...]]] = []
    for year in years:
        if not weekends or weekends[-1][1] != _weekend(country, year):
            weekends.append((month_of(year, 1), _weekend(country, year)))
    return DaysOff(
        month_of(years[0], 1),
        (*owners, ""),
        np.vstack([_counts(country, year, (*owners, ""), *asked) for year in years]),
        tuple(weekends),
        0 if country == NO_COUNTRY else month_of(years_known(country)[0], 1),
        month_of(_last_announced() + 1, 1) if country == "ID" else None,
    )


def with_moves(days_off: DaysOff, settings: Settings, moves: tuple[Move, ...]) -> DaysOff:
    """The stored counts, changed by as much as these further moves change today's."""
    if not moves:
        return days_off
    first, asked = days_off.first // 12, asked_moves(settings)
    years, owners = range(first, first + len(days_off.counts) // 12), days_off.owners[:-1]
    before, after = (count_days_off(settings, owners, m, years) for m in (asked, (*asked, *moves)))
    assert before
    assert after
    return replace(days_off, counts=days_off.counts + after.counts - before.counts)


@lru_cache(maxsize=4096)
def _counts(
    country: str,
    year: int,
    owners: tuple[str, ...],
    moves: tuple[Move, ...],
    added: tuple[date, ...],
    worked: tuple[date, ...],
) -> Floats:
    """(12, owners). A weekend day that is worked counts as minus one."""
    days = dict.fromkeys(added, "")
    for day, name in (pair for y in (year - 1, year, year + 1) for pair in _listed(country, y)):
        owner = next((each for each in owners if _is_for(each, name)), "")
        day = _follow(day, name, moves)
        days[day] = owner or days.get(day, "")
    if country != NO_COUNTRY:
        worked = (
            *worked,
            *(day for day in national_year(country, year).worked if day not in added),
        )
    weekend, counts = _weekend(country, year), np.zeros((12, len(owners)))
    for day, owner in days.items():
        if day.year == year and day.weekday() not in weekend and day not in worked:
            counts[day.month - 1, owners.index(owner)] += 1
    for day in set(worked):
        if day.year == year and day.weekday() in weekend:
            counts[day.month - 1, -1] -= 1
    return counts


@lru_cache(maxsize=1024)
def _is_for(holiday: str, name: str) -> bool:
    feast = FEASTS.get(holiday.partition(":")[0])
    return bool(feast and re.search(feast.days_off, name.lower()))


def _follow(day: date, name: str, moves: Sequence[Move]) -> date:
    """A holiday's days off move with it."""
    for move in moves:
        if _is_for(move.holiday, name) and abs(day - move.old).days <= _OWN_DAYS:
            day += move.new - move.old
    return day


def _weekend(country: str, year: int) -> tuple[int, ...]:
    return USUAL_WEEKEND if country == NO_COUNTRY else national_year(country, year).weekend


def _listed(country: str, year: int) -> tuple[tuple[date, str], ...]:
    if country == NO_COUNTRY:
        return ()
    days = national_year(country, year).days_off
    return (*days, *_usual_leave(year)) if country == "ID" and year > _last_announced() else days


@cache
def _last_announced() -> int:
    """The last year for which the `holidays` package has Indonesia's joint leave."""
    year = 2025
    while any(_JOINT_LEAVE in name for _, name in national_year("ID", year + 1).days_off):
        year += 1
    return year


def _usual_leave(year: int) -> list[tuple[date, str]]:
    """The three working days nearest to Eid's two, and 24 December."""
    taken = {day for day, _ in national_year("ID", year).days_off}
    leave = [(date(year, 12, 24), f"Christmas {_JOINT_LEAVE}")]
    for eid, _ in feast_dates(EID, "ID", year):
        around = (eid + timedelta(days=step) for step in (-1, 2, -2, 3, -3, 4, -4, 5, -5))
        free = [day for day in around if day.weekday() not in USUAL_WEEKEND and day not in taken]
        leave += [(day, f"Eid al-Fitr {_JOINT_LEAVE}") for day in free[:_USUAL_EID_LEAVE]]
    return leave
