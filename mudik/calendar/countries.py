"""What the `holidays` package knows of a country: its days off and its weekend."""

import warnings
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from typing import Any

from mudik.errors import MudikError

NO_COUNTRY = "none"
USUAL_WEEKEND = (5, 6)

_OFFICES_CLOSED: dict[str, dict[str, Any]] = {
    "GB": {"subdiv": "ENG"},
    "HK": {"categories": ("public", "optional")},
    "ID": {"categories": ("public", "government")},
    "MO": {"categories": ("public", "government")},
    "MY": {"subdiv": "KUL"},
}
"""Where the national list leaves out days on which most offices close, such as joint leave."""


@dataclass(frozen=True)
class Year:
    """`worked` are weekend days that make up for a day off. Monday is weekday 0."""

    days_off: tuple[tuple[date, str], ...]
    worked: tuple[date, ...]
    weekend: tuple[int, ...]


def parse_country(text: str) -> str:
    """The two-letter code, or `none`."""
    if text.strip().lower() == NO_COUNTRY:
        return NO_COUNTRY
    return str(_calendar(text.strip().upper()).country)


@lru_cache(maxsize=4096)
def national_year(country: str, year: int) -> Year:
    with warnings.catch_warnings(action="ignore"):  # It warns of years that it only partly knows.
        found = _calendar(country, years=year, **_OFFICES_CLOSED.get(country, {}))
        days = tuple((day, name) for day in sorted(found) for name in found.get_list(day))
        worked = tuple(sorted(day for day in found.weekend_workdays if day.year == year))
        july = (date(year, 7, day) for day in range(1, 8))
        weekend = sorted(day.weekday() for day in july if found.is_weekend(day))
    return Year(days, worked, tuple(weekend))


@cache
def years_known(country: str) -> range:
    found = _calendar(country)
    return range(found.start_year, found.end_year + 1)


def sighted(country: str, feast: str, year: int) -> dict[date, bool]:
    """The country's own dates of `eid_al_fitr` or `eid_al_adha`, and whether each is an estimate.

    Its list of days off cannot tell them, because those may start before the feast does.
    """
    calendar = _islamic_calendar(country)
    return dict(getattr(calendar, f"{feast}_dates")(year)) if calendar else {}


@cache
def _islamic_calendar(country: str) -> Any:
    return getattr(_calendar(country), "_islamic_calendar", None)


def _calendar(country: str, **options: Any) -> Any:
    import holidays

    try:
        if len(country) != 2:
            raise NotImplementedError
        # Without a language, the names follow the machine's locale.
        return holidays.country_holidays(country, language="en_US", **options)
    except NotImplementedError:
        raise MudikError(
            f"the country {country!r} is not known. Use its two-letter code, as in ID or TR."
        ) from None
