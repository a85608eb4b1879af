"""When each moving holiday falls, and which of those dates are estimates."""

import re
import warnings
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from mudik.errors import MudikError
from mudik.months import month_of
from mudik.settings import Holiday

EID = "eid-al-fitr"

# 1 Syawal as Indonesia's government announced it. 2000 has two.
_GOVERNMENT_EIDS = tuple(
    date.fromisoformat(day)
    for day in """
    2000-01-08 2000-12-27 2001-12-16 2002-12-06 2003-11-25 2004-11-14 2005-11-03 2006-10-24
    2007-10-13 2008-10-01 2009-09-20 2010-09-10 2011-08-31 2012-08-19 2013-08-08 2014-07-28
    2015-07-17 2016-07-06 2017-06-25 2018-06-15 2019-06-05 2020-05-24 2021-05-13 2022-05-02
    2023-04-22 2024-04-10 2025-03-31 2026-03-21
    """.split()  # noqa: SIM905
)
_LUNAR_YEAR_DAYS = 354.36707
_SAME_FEAST = timedelta(days=20)


@dataclass(frozen=True)
class _Feast:
    """`names` are what the `holidays` package calls it, `shift` days before the day we count from.

    The first of `countries` is the default; the rest stand in for years that a country lacks.
    """

    names: tuple[str, ...]
    countries: tuple[str, ...]
    shift: int = 0
    lunar: bool = False


_FEASTS = {
    EID: _Feast(("eid-al-fitr", "eid-al-fitr-holiday"), ("ID",), lunar=True),
    "eid-al-adha": _Feast(("eid-al-adha", "eid-al-adha-holiday"), ("ID",), lunar=True),
    "chinese-new-year": _Feast(
        (
            "chinese-new-year",
            "chinese-new-year-spring-festival",
            "korean-new-year",
            "lunar-new-year",
        ),
        ("CN",),
    ),
    "easter": _Feast(("good-friday",), ("ID", "SG"), shift=2),
    "diwali": _Feast(("diwali", "diwali-deepavali", "deepavali"), ("IN", "SG")),
    "nyepi": _Feast(("day-of-silence",), ("ID",)),
}
HOLIDAY_NAMES = tuple(_FEASTS)


@dataclass(frozen=True)
class Occurrences:
    """A holiday's dates in order. They are complete from `first_month` to `last_month`."""

    name: str
    dates: tuple[date, ...]
    estimated: tuple[date, ...]
    first_month: int
    last_month: int


def month_containing(day: date) -> int:
    return month_of(day.year, day.month)


def named_holiday(text: str) -> Holiday:
    """Read `NAME` or `NAME:COUNTRY`, and check that such a holiday is known."""
    name, _, country = text.partition(":")
    holiday = Holiday(_slug(name), country.strip().upper() or None)
    occurrences(holiday, 2000, 2030)
    return holiday


@lru_cache(maxsize=256)
def occurrences(holiday: Holiday, first_year: int, last_year: int) -> Occurrences:
    """The holiday's dates in those years, as far as they are known."""
    if holiday.dates:
        days = dict.fromkeys(holiday.dates, False)
    else:
        days = _look_up(holiday, first_year, last_year)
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


def _look_up(holiday: Holiday, first_year: int, last_year: int) -> dict[date, bool]:
    """Each date, and whether it is an estimate. The most direct source of a date wins."""
    feast = _FEASTS.get(holiday.name)
    if feast is None:
        raise MudikError(
            f"the holiday {holiday.name!r} is not known. Name one of {', '.join(HOLIDAY_NAMES)}, "
            "with an optional country as in eid-al-fitr:TR, or a file of dates."
        )
    country = holiday.country or feast.countries[0]
    own = _country_dates(country, feast, first_year, last_year)
    if not own and not _country_dates(country, feast, 2020, 2025):
        raise MudikError(
            f"the calendar of {country} has no {holiday.name}. Leave the country out, "
            "or give a file of dates."
        )
    sources = [own]
    if holiday.name == EID and country == "ID":
        announced = [day for day in _GOVERNMENT_EIDS if first_year <= day.year <= last_year]
        later = {day: guess or day > _GOVERNMENT_EIDS[-1] for day, guess in own.items()}
        sources = [dict.fromkeys(announced, False), later]
    for other in feast.countries:
        if other != country:
            sources.append(dict.fromkeys(_country_dates(other, feast, first_year, last_year), True))
    if feast.lunar:
        anchor = min(_country_dates(feast.countries[0], feast, 2020, 2020))
        sources.append(dict.fromkeys(_mean_lunar_years(anchor, first_year, last_year), True))
    days: dict[date, bool] = {}
    for source in sources:
        days |= {
            day: guess
            for day, guess in source.items()
            if all(abs(day - known) > _SAME_FEAST for known in days)
        }
    return days


def _country_dates(
    country: str, feast: _Feast, first_year: int, last_year: int
) -> dict[date, bool]:
    """The first day of each run of the feast's days in a country's public holidays."""
    days: dict[date, bool] = {}
    previous = date.min
    for year in range(first_year - 1, last_year + 1):
        for day, name, guess in _public_holidays(country, year):
            if name in feast.names:
                if day - previous > _SAME_FEAST and year >= first_year:
                    days[day + timedelta(days=feast.shift)] = guess
                previous = day
    return days


@lru_cache(maxsize=4096)
def _public_holidays(country: str, year: int) -> tuple[tuple[date, str, bool], ...]:
    import holidays

    try:
        with warnings.catch_warnings(action="ignore"):  # Years it lacks are filled by the caller.
            # Without a language, the names follow the machine's locale.
            found = holidays.country_holidays(country, years=year, language="en_US", observed=False)
    except NotImplementedError:
        raise MudikError(
            f"the country {country!r} is not known. Use its two-letter code, as in ID or TR."
        ) from None
    return tuple(
        (day, _slug(name.replace("(estimated)", "")), "estimated" in name)
        for day in sorted(found)
        for name in found.get_list(day)
    )


def _mean_lunar_years(anchor: date, first_year: int, last_year: int) -> list[date]:
    """Whole mean lunar years from a known date, which is right to about two days."""
    counts = range(
        int((first_year - anchor.year) * 1.031) - 3, int((last_year - anchor.year) * 1.031) + 4
    )
    days = (anchor + timedelta(days=round(count * _LUNAR_YEAR_DAYS)) for count in counts)
    return [day for day in days if first_year <= day.year <= last_year]


def _slug(name: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", name.lower()))
