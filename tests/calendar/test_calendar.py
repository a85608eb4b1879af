import calendar as months_of_year
from datetime import date, timedelta

import numpy as np
import pytest

from mudik import MudikError
from mudik.calendar.dates import named_holiday, occurrences
from mudik.calendar.regressors import DAY_WINDOWS, build_calendar
from mudik.months import month_of, parse_month
from mudik.options import ModelOptions
from mudik.series import Series
from mudik.settings import Holiday, Settings

START = month_of(1999, 1)
SERIES = Series("s", START, np.ones(12 * 36))


def columns(encoding, settings=None):
    calendar = build_calendar(SERIES, settings or Settings(), encoding)
    return dict(zip(calendar.names, calendar.matrix(START, len(SERIES)).T, strict=True))


def at(column, month):
    return column[parse_month(month) - START]


@pytest.mark.parametrize(
    ("month", "share", "following"),
    [("2008-09", 0.3, 0.7), ("2014-07", 0.7, 0.3), ("2017-06", 0.9, 0.1)],
)
def test_the_proportions_are_those_of_the_2022_papers_table_1(month, share, following):
    column = columns("proportion")["Eid proportion"]
    assert column[parse_month(month) - START :][:2] == pytest.approx([share, following])


def test_2011_follows_the_government_and_matches_the_paper_on_the_papers_date():
    assert at(columns("proportion")["Eid proportion"], "2011-08") == pytest.approx(0.4)
    papers = Settings(holidays=(Holiday("x", dates=(date(2011, 8, 30), date(2040, 1, 9))),))
    column = columns("proportion", papers)["x proportion"]
    assert [at(column, "2011-08"), at(column, "2011-09")] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("year", [2000, 2033])
def test_a_year_with_two_eids_has_both(year):
    dummy = columns("dummy")["Eid month"][month_of(year, 1) - START :][:12]
    assert dummy.tolist() == [1] + [0] * 10 + [1]


def test_the_dummies_mark_the_months_before_and_after():
    dummies = columns("dummy")
    assert [at(column, "2019-05") for column in dummies.values()] == [1, 0, 0]
    assert [at(column, "2019-07") for column in dummies.values()] == [0, 0, 1]


def test_windows_and_working_days_agree_with_counting_days():
    found, eids = columns("windows"), occurrences(Holiday(), 1998, 2036).dates
    for index in range(0, len(SERIES), 7):
        year, month = divmod(START + index, 12)
        length = months_of_year.monthrange(year, month + 1)[1]
        days = [date(year, month + 1, day + 1) for day in range(length)]
        assert found["working days"][index] == sum(1 if d.weekday() < 5 else -2.5 for d in days)
        weekdays = [day.weekday() for day in days]
        assert found["Mondays"][index] == weekdays.count(0) - weekdays.count(6)
        assert found["Saturdays"][index] == weekdays.count(5) - weekdays.count(6)
        for first, last in DAY_WINDOWS:
            inside = sum(first <= (day - eid).days <= last for day in days for eid in eids)
            share = found[f"Eid days {first}..{last}"][index]
            assert share == pytest.approx(inside / (last - first + 1))


def test_dates_past_the_governments_are_marked_as_estimates():
    eids = occurrences(Holiday(), 2000, 2030)
    assert [day.year for day in eids.estimated] == [2027, 2028, 2029, 2030]
    (note,) = build_calendar(SERIES, Settings(), "dummy").notes(
        *map(parse_month, ["2026-01", "2026-12", "2027-12"])
    )
    assert "estimate for 2027-03" in note.en


def test_eid_is_one_lunar_year_apart_even_outside_the_holidays_package():
    gaps = np.diff(occurrences(Holiday(), 1900, 2150).dates)
    assert timedelta(351) <= gaps.min() <= gaps.max() <= timedelta(358)


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("eid-al-adha", "2019-08-11"),
        ("Chinese New Year", "2019-02-05"),
        ("chinese-new-year:ID", "2019-02-05"),
        ("easter", "2019-04-21"),
        ("easter:GR", "2019-04-28"),
        ("diwali", "2019-10-27"),
        ("nyepi", "2019-03-07"),
        ("eid-al-fitr:tr", "2019-06-04"),
    ],
)
def test_a_named_holiday_has_one_date_a_year(name, day):
    assert occurrences(named_holiday(name), 2019, 2019).dates == (date.fromisoformat(day),)


@pytest.mark.parametrize(
    ("name", "message"),
    [("xmas", "Name one of"), ("easter:ZZ", "two-letter code"), ("nyepi:DE", "has no nyepi")],
)
def test_an_unknown_holiday_names_the_remedy(name, message):
    with pytest.raises(MudikError, match=message):
        named_holiday(name)


def test_a_file_of_dates_is_read_and_cannot_be_forecast_past(tmp_path):
    path = tmp_path / "fair.csv"
    path.write_text("name,date\nfair,2020-03-01\n\nfair,2021-04-02\n", encoding="utf-16")
    calendar = build_calendar(SERIES, ModelOptions(holidays=(str(path),)).to_settings(), "dummy")
    assert calendar.matrix(month_of(2020, 1), 24)[:, 1].nonzero()[0].tolist() == [2, 15]
    with pytest.raises(MudikError, match="known up to 2021-12, and 2022-01 is needed"):
        calendar.matrix(month_of(2020, 1), 25)


@pytest.mark.parametrize("line", ["02/04/2021", "2021-02-30", "2021-01-01,2021-02-02"])
def test_a_bad_line_in_a_file_of_dates_is_named(tmp_path, line):
    path = tmp_path / "fair.txt"
    path.write_text(f"2020-03-01\n{line}\n")
    with pytest.raises(MudikError, match="line 2"):
        ModelOptions(holidays=(str(path),)).to_settings()
