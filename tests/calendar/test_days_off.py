from datetime import date, timedelta

import holidays
import numpy as np
import pytest

from mudik.calendar.regressors import build_calendar
from mudik.months import month_of, parse_month
from mudik.options import ModelOptions
from mudik.series import Series

START, MONTHS = month_of(2010, 1), 12 * 30
SERIES = Series("s", START, np.ones(12 * 20))


def calendar(**options):
    return build_calendar(SERIES, ModelOptions(**options).to_settings(), "windows")


def value(term, month, **options):
    found = calendar(**options)
    return found.matrix(START, MONTHS)[parse_month(month) - START, found.names.index(term)]


@pytest.mark.parametrize(
    ("country", "options"),
    [("ID", {"categories": ("public", "government")}), ("TR", {}), ("CN", {}), ("SA", {})],
)
def test_the_working_days_are_those_that_the_holidays_package_counts(country, options):
    found, theirs = calendar(country=country), holidays.country_holidays(country, **options)
    x = found.matrix(START, MONTHS)
    off = x[:, [term.kind == "off" for term in found.terms]].sum(axis=1)
    for index in range(12 * 4, 12 * 16):
        first = date(2010 + index // 12, index % 12 + 1, 1)
        days = [d for d in (first + timedelta(k) for k in range(31)) if d.month == first.month]
        weekdays = (x[index, found.names.index("working days")] + 2.5 * len(days)) / 3.5
        assert weekdays - off[index] == sum(map(theirs.is_working_day, days)), first


def test_a_weekend_that_changed_is_followed():
    """The Emirates rested on Friday and Saturday until 2021."""
    assert value("working days", "2021-08", country="AE") == 23 - 2.5 * 8
    assert value("working days", "2021-08") == 22 - 2.5 * 9


def test_eids_days_off_are_its_own_and_count_joint_leave():
    assert value("Eid days off", "2019-06") == 5
    assert value("weekdays off", "2019-12") == 2


def test_joint_leave_that_is_not_announced_is_assumed_and_the_forecast_says_so():

    assert value("Eid days off", "2032-01") == 5
    codes = {note.code for note in calendar().notes(START, month_of(2031, 1), month_of(2032, 1))}
    assert {"assumed-leave", "estimated-date"} <= codes
    assert not calendar().notes(START, month_of(2024, 12), month_of(2025, 12))


def test_a_holiday_date_moves_one_eid_with_its_days_off_and_is_no_estimate():
    usual, other = calendar(), calendar(holiday_dates=("2027-03-09",))
    assert set(usual.holidays[0].dates) ^ set(other.holidays[0].dates) == {
        date(2027, 3, 9),
        date(2027, 3, 10),
    }
    notes = other.notes(START, month_of(2026, 12), month_of(2027, 12))
    assert "estimated-date" not in [note.code for note in notes]
    assert value("Eid days off", "2025-03") == 1
    assert value("Eid days off", "2025-03", holiday_dates=("2025-03-27",)) == 3


def test_the_user_adds_and_removes_days_off():
    assert value("weekdays off", "2019-10") == 0
    assert value("weekdays off", "2019-10", days_off=("2019-10-01", "2019-10-05")) == 1
    assert value("weekdays off", "2019-12", working_days=("2019-12-24",)) == 1
    assert value("weekdays off", "2019-10", working_days=("2019-10-05",)) == -1
    assert value("weekdays off", "2019-10", country="none", days_off=("2019-10-01",)) == 1
    assert value("weekdays off", "2019-10", country="none", working_days=("2019-10-05",)) == -1


def test_a_file_with_one_date_is_told_about_the_option_that_changes_one(tmp_path):
    (tmp_path / "eid.txt").write_text("2027-03-09\n")
    found = calendar(holidays=(str(tmp_path / "eid.txt"),))
    (warning,) = (n for n in found.notes(START, START + 200, START + 212) if n.warning)
    assert "--holiday-date" in warning.en
