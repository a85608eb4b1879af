"""Every holiday and country of the manual, from 1990 to 2035, against independent calculations."""

import math
import re
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter
from hijridate import Hijri

from mudik import MudikError
from mudik.calendar.dates import holidays_of, named_holiday, occurrences
from mudik.options import ModelOptions
from mudik.settings import Settings

YEARS = range(1990, 2036)
MANUAL = (Path(__file__).parents[2] / "docs" / "calendar.md").read_text(encoding="utf-8")
COUNTRIES = sorted(set(re.findall(r"[`:]([A-Z]{2})`", MANUAL)))
ORTHODOX = {"BG", "CY", "GR", "RO", "RS", "RU", "UA"}


def misses(name, expected):
    """In days."""
    found = occurrences(named_holiday(name), YEARS[0], YEARS[-1]).dates
    return [(ours - theirs).days for ours, theirs in zip(found, expected, strict=True)]


def new_moons(hours):
    """By the largest terms of Meeus's series, in the zone that many hours east of Greenwich."""
    for k in range(-130, 450):
        sun, moon = (
            math.radians(a + b * k) for a, b in [(2.5534, 29.10536), (201.5643, 385.81694)]
        )
        node = math.radians(160.7108 + 390.6705 * k)
        days = 29.530588861 * k - 0.4072 * math.sin(moon) + 0.17241 * math.sin(sun)
        days += 0.01608 * math.sin(2 * moon) + 0.01039 * math.sin(2 * node)
        days += 0.00739 * math.sin(moon - sun) - 0.00514 * math.sin(moon + sun)
        yield datetime(2000, 1, 6, 14, 20) + timedelta(days=days, hours=hours)


def between(moons, first, last):
    return [m.date() for m in moons if m.year in YEARS and first <= (m.month, m.day) <= last]


def test_the_manual_names_the_countries_that_were_wrong():
    assert {"AE", "GR", "ID", "IT", "MO", "MY", "OM", "PK", "SA", "US"} <= set(COUNTRIES)


@pytest.mark.parametrize("country", COUNTRIES)
def test_both_eids_are_within_a_day_of_the_umm_al_qura_calendar(country):
    for name, month, day in [("eid-al-fitr", 10, 1), ("eid-al-adha", 12, 10)]:
        days = (Hijri(year, month, day).to_gregorian() for year in range(1409, 1460))
        found = misses(f"{name}:{country}", [each for each in days if each.year in YEARS])
        # South Asia has now and then seen the moon two days after Mecca, as in October 2014.
        late = 2 if country in ("IN", "PK") else 1
        assert -1 <= min(found) <= max(found) <= late
        assert found.count(2) <= 2


@pytest.mark.parametrize("country", COUNTRIES)
def test_easter_is_that_of_the_countrys_church(country):
    church = EASTER_ORTHODOX if country in ORTHODOX else EASTER_WESTERN
    assert set(misses(f"easter:{country}", [easter(year, church) for year in YEARS])) == {0}


@pytest.mark.parametrize("country", COUNTRIES)
def test_chinese_new_year_and_diwali_follow_the_new_moon(country):
    found = misses(f"chinese-new-year:{country}", between(new_moons(8), (1, 21), (2, 19)))
    assert max(map(abs, found)) <= 1
    assert found.count(0) >= 42
    # Diwali is the last evening before the new moon that falls while the sun is in Tula.
    eves = between(new_moons(5.5 - 18), (10, 17), (11, 14))
    assert max(map(abs, misses(f"diwali:{country}", eves))) <= 1


def test_nyepi_follows_a_new_moon_once_a_year():
    dates = occurrences(named_holiday("nyepi"), YEARS[0], YEARS[-1]).dates
    assert [day.year for day in dates] == list(YEARS)
    # Bali counts its months by arithmetic, which runs up to two days ahead of the moon.
    after = [moon.date() + timedelta(days=1) for moon in new_moons(8)]
    assert max(min(abs(day - each) for each in after).days for day in dates) <= 2


@pytest.mark.parametrize("country", ["AE", "OM", "SA"])
def test_day_zero_is_the_first_of_shawwal_and_not_the_first_day_off(country):
    assert occurrences(named_holiday(f"eid:{country}"), 2022, 2022).dates == (date(2022, 5, 2),)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("lebaran", "eid-al-fitr"),
        ("Idul Fitri", "eid-al-fitr"),
        ("idulfitri", "eid-al-fitr"),
        ("idul-adha", "eid-al-adha"),
        ("IMLEK", "chinese-new-year"),
    ],
)
def test_the_names_that_people_type_are_known(typed, name):
    assert named_holiday(typed).name == name


@pytest.mark.parametrize(
    ("options", "main"),
    [
        ({}, ["eid-al-fitr"]),
        ({"country": "tr"}, ["eid-al-fitr", "eid-al-adha"]),
        ({"country": "MY"}, ["eid-al-fitr", "chinese-new-year"]),
        ({"country": "IN"}, ["diwali"]),
        ({"country": "none"}, []),
        ({"country": "TR", "holidays": ("easter",)}, ["easter"]),
        ({"holidays": ("national", "imlek")}, ["eid-al-fitr", "chinese-new-year"]),
    ],
)
def test_a_country_gives_its_holidays_unless_others_are_named(options, main):
    found = holidays_of(ModelOptions(**options).to_settings(), 2020, 2030)
    assert [each.name for each in found if not each.minor] == main
    assert len({each.name for each in found}) == len(found)


def test_a_named_holiday_follows_the_country():
    settings = Settings(country="TR", holidays=(named_holiday("eid"),))
    assert holidays_of(settings, 2019, 2019)[0].dates == (date(2019, 6, 4),)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"country": "Indonesia"}, "two-letter code"),
        ({"holiday_dates": ("10/03/2027",)}, "YYYY-MM-DD"),
        ({"holiday_dates": ("2027-10-01",)}, "replaces none"),
        ({"holiday_dates": ("2027-03-09", "2027-03-11")}, "would both replace"),
        ({"days_off": ("2027-03-09",), "working_days": ("2027-03-09",)}, "both as a day off"),
    ],
)
def test_a_bad_calendar_option_is_named(options, message):
    with pytest.raises(MudikError, match=message):
        ModelOptions(**options).to_settings()
