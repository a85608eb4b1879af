"""The moving holidays: their names, and the rule that gives each one's dates.

A rule decides how many occurrences there are. A country's own calendar can only move one by the
days that sighting the moon, or a time zone, accounts for.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, partial

from mudik.calendar.countries import national_year, sighted
from mudik.errors import MudikError

EID = "eid-al-fitr"

Dates = dict[date, bool]
"""Each date, and whether it is an estimate."""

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
_LAST_SIGHTED_YEAR = _GOVERNMENT_EIDS[-1].year
_LUNAR_YEAR_DAYS = 354.36707
_UMM_AL_QURA_YEARS = range(1343, 1501)
_SIGHTING_DAYS = 2
_ORTHODOX = "BG BY CY EG ER ET GE GR MD ME MK RO RS RU UA".split()  # noqa: SIM905


def _islamic(month: int, day: int, feast: str, country: str, year: int) -> Dates:
    """By the Umm al-Qura calendar and, outside its years, by mean lunar years."""
    from hijridate import Hijri

    def calculated(hijri_year: int) -> date:
        known = min(max(hijri_year, _UMM_AL_QURA_YEARS[0]), _UMM_AL_QURA_YEARS[-1])
        start = date(*Hijri(known, month, day).to_gregorian().datetuple())
        return start + timedelta(days=round((hijri_year - known) * _LUNAR_YEAR_DAYS))

    near = round((year - 622) * 365.2425 / _LUNAR_YEAR_DAYS)
    own = {d: guess for y in (-1, 0, 1) for d, guess in sighted(country, feast, year + y).items()}
    if (feast, country) == ("eid_al_fitr", "ID"):
        own = dict.fromkeys(_GOVERNMENT_EIDS, False) | {
            d: guess for d, guess in own.items() if not 2000 <= d.year <= _LAST_SIGHTED_YEAR
        }
    found = _localised(
        {calculated(near + step): True for step in range(-1, 4)}, own, _SIGHTING_DAYS
    )
    return {d: guess or year > _LAST_SIGHTED_YEAR for d, guess in found.items() if d.year == year}


def _easter(country: str, year: int) -> Dates:
    from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

    return {easter(year, EASTER_ORTHODOX if country in _ORTHODOX else EASTER_WESTERN): False}


def _chinese_new_year(country: str, year: int) -> Dates:
    """Singapore's list is the longest. Korea and Vietnam see the new moon on their own clocks."""
    own = _listed(country, year, "(korean|lunar) new year")
    return _localised(_listed("SG", year, "chinese new year"), own)


def _diwali(country: str, year: int) -> Dates:
    """India's list covers 2001 to 2035. Singapore's longer one follows the Chinese calendar, and
    is a month late whenever it falls after 14 November."""
    india = _listed("IN", year, "diwali.*")
    calculated = {
        day if day <= date(year, 11, 14) else day - timedelta(days=29): True
        for day in _listed("SG", year, "diwali|deepavali")
    }
    return _localised(india or calculated, _listed(country, year, "diwali.*|deepavali"))


def _nyepi(country: str, year: int) -> Dates:
    return _listed("ID", year, "day of silence")


def _listed(country: str, year: int, name: str) -> Dates:
    """The first of the year's days off to have that name."""
    for day, text in national_year(country, year).days_off:
        if re.fullmatch(name, text.lower().removesuffix(" (estimated)")):
            return {day: "estimated" in text}
    return {}


def _localised(by_rule: Dates, own: Dates, days: int = 1) -> Dates:
    found: Dates = {}
    for day, guess in by_rule.items():
        near = (pair for pair in own.items() if abs(pair[0] - day).days <= days)
        found.update([next(near, (day, guess))])
    return found


@dataclass(frozen=True)
class Feast:
    """`rule` gives a country's dates in a year, and `home` is the country if none is named.
    `days_off` matches the names of its days off, and `aliases` are what else people call it."""

    rule: Callable[[str, int], Dates]
    home: str
    days_off: str
    aliases: str


FEASTS = {
    EID: Feast(
        partial(_islamic, 10, 1, "eid_al_fitr"),
        "ID",
        "eid al-fitr",
        "eid lebaran idulfitri idulfitr eidulfitr aidilfitri hariraya harirayapuasa ramazanbayrami",
    ),
    "eid-al-adha": Feast(
        partial(_islamic, 12, 10, "eid_al_adha"),
        "ID",
        "eid al-adha|arafa",
        "iduladha eiduladha aidiladha lebaranhaji harirayahaji kurban kurbanbayrami",
    ),
    "chinese-new-year": Feast(
        _chinese_new_year,
        "CN",
        "(chinese|korean|lunar) new year",
        "imlek tahunbaruimlek cny lunarnewyear springfestival seollal tet",
    ),
    "easter": Feast(_easter, "ID", "easter monday|good friday|maundy|holy sat", "paskah"),
    "diwali": Feast(_diwali, "IN", "diwali|deepavali|tihar", "deepavali dipawali"),
    "nyepi": Feast(_nyepi, "ID", "day of silence", "dayofsilence"),
}


def feast_named(text: str) -> str:
    """Case, spaces and punctuation do not count."""
    letters = re.sub(r"[\W_]", "", text.lower())
    for name, feast in FEASTS.items():
        if letters == name.replace("-", "") or letters in feast.aliases.split():
            return name
    raise MudikError(
        f"the holiday {text!r} is not known. Name one of {', '.join(FEASTS)}, "
        "with an optional country as in eid-al-fitr:TR, or a file of dates."
    )


@cache
def feast_dates(name: str, country: str, year: int) -> tuple[tuple[date, bool], ...]:
    return tuple(FEASTS[name].rule(country, year).items())


@cache
def national_feasts(country: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The country's main moving holidays, and its minor ones.

    A main one has two days off or more by law. Where none has, it is Diwali in India and
    otherwise the first that the country keeps. One that keeps none may still feel Easter.
    """
    names = [
        name.lower()
        for _, name in national_year(country, 2024).days_off
        if not re.search("observed|joint", name.lower())
    ]
    days = {key: sum(bool(re.search(f.days_off, n)) for n in names) for key, f in FEASTS.items()}
    kept = [name for name, count in days.items() if count]
    main = ["diwali"] if country == "IN" else [name for name in kept if days[name] > 1] or kept[:1]
    return tuple(main), tuple(name for name in kept or ["easter"] if name not in main)
