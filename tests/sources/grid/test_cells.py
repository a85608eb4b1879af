"""Dates and numbers as they are typed."""

import pytest

MONTHS = ["2003-01", "2003-02", "2003-03"]


def column(cells, heading="Periode"):
    return " | ".join([f"{heading};y", *(f"{cell};{i}" for i, cell in enumerate(cells, 1))])


def values(cells):
    return " | ".join(["ds;y", *(f"2020-{i:02d};{cell}" for i, cell in enumerate(cells, 1))])


@pytest.mark.parametrize(
    "cells",
    [
        "01-2003;02-2003;03-2003",
        "Januari 2003;Pebruari 2003;Maret 2003",
        "01/01/2003;02/01/2003;03/01/2003",
        "01/01/2003;01/02/2003;01/03/2003",
        "1/31/2003;2/28/2003;3/31/2003",
        "31.01.2003;28.02.2003;31.03.2003",
        "31/01/03;28/02/03;31/03/03",
        "03-01-01;03-02-01;03-03-01",
        "Jan-03;Feb'03;March 2003",
        "03-Jan;03-Feb;03-Mar",
        "2003 Jan;2003-Feb;2003/Mar",
        "2003M01;2003M02;2003M3",
        "1 Januari 2003;Sabtu, 1 Feb 2003;March 1st, 2003",
        "01-JAN-03;01-FEB-03;01-MAR-03",
        "2003-01-01 00:00:00;2003-02-01T00:00:00+07:00;2003-03-01T00:00:00.000Z",
        "1/1/2003 12:00:00 AM;2/1/2003 12:00:00 AM;3/1/2003 12:00:00 AM",
        "Januari/January 2003;Februari 2003*;Maret 2003 r)",
        "200301;200302;200303",
        "20030131;20030228;20030331",
        "2003.01;2003.02;2003.03",
        "01.2003;02.2003;03.2003",
        "37622;37653;37681",
        "2003-01-01;37653;2003-03-01",
    ],
)
@pytest.mark.parametrize("heading", ["Periode", "Saat"])
def test_a_column_of_dates_gives_its_months(read, cells, heading):
    assert read(column(cells.split(";"), heading)) == {
        "data": dict(zip(MONTHS, (1, 2, 3), strict=True))
    }


def test_old_spellings_are_months(read):
    found = read(column(["Agt 2020", "Sept. 2020", "Okt 2020", "Nopember 2020"]))
    assert list(found["data"]) == ["2020-08", "2020-09", "2020-10", "2020-11"]


@pytest.mark.parametrize(
    "cells", [["01 Januari", "02 Februari"], ["1-Jan", "1-Feb"], ["31-Jan", "28-Feb"]]
)
def test_a_number_or_a_day_before_a_month_is_not_its_year(read, cells):
    assert "--year" in read.refusal(column(cells))


def test_dates_that_no_other_settles_ask_for_the_order(read):
    text = column(["01/02/2024", "02/01/2024"])
    assert "row 2, column A" in read.refusal(text)
    assert "--date-order dmy" in read.refusal(text)
    assert read(text, date_order="mdy") == {"data": {"2024-01": 1, "2024-02": 2}}


def test_dates_in_two_orders_are_refused(read):
    assert "'01/13/2024'" in read.refusal(column(["13/01/2024", "14/02/2024", "01/13/2024"]))


def test_day_and_month_swapped_by_a_spreadsheet_are_noticed(read):
    text = column([f"{year}-01-{month:02d}" for year in (2019, 2020) for month in range(1, 13)])
    assert "--date-order ydm" in read.refusal(text)
    assert read(text, date_order="ydm")["data"]["2020-03"] == 15


def test_years_that_a_spreadsheet_took_for_days_are_noticed(read):
    text = column([f"2024-{month:02d}-{year}" for year in (19, 20) for month in range(1, 13)])
    assert "Jan-19" in read.refusal(text, aggregate="sum")


@pytest.mark.parametrize("slip", ["20019-02", "2019-13", "Febrari 2019", "31/02/2019", "Feb 20019"])
@pytest.mark.parametrize("position", [0, 1, 3])
def test_a_mistyped_date_is_refused_with_its_place(read, slip, position):
    cells = ["2019-03", "2019-04", "2019-05"]
    cells.insert(position, slip)
    assert f"row {position + 2}, column A: {slip!r}" in read.refusal(column(cells))


@pytest.mark.parametrize(
    "text",
    [
        "Tahun,Bulan,y | 2019,1,5 | 20019,2,6 | 2019,3,7",
        "Bulan,2018,20019,2020 | Jan,1,2,3 | Feb,4,5,6",
        "Tahun,Jan,Feb | 2018,1,2 | 20019,3,4 | 2020,5,6",
        "Nama,2018,,20019, | ,Jan,Feb,Jan,Feb | A,1,2,3,4",
        "Nama,20019, | ,Jan,Feb | A,1,2",
    ],
)
def test_a_year_typed_as_20019_is_refused(read, text):
    assert "'20019' is not a year" in read.refusal(text, "data 2021.csv")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234.567", "987.654"], [1234567, 987654]),
        (["1 234", "12\xa0345,5"], [1234, 12345.5]),
        (["0.123", "1.234"], [0.123, 1.234]),
        (["5.95 %", "1.234%"], [5.95, 1.234]),
        (["0,44%", "−0,12%"], [0.44, -0.12]),
        (["(12)", "13-", "+14"], [-12, -13, 14]),
        (["Rp 1.500.000,-", "Rp2.500"], [1500000, 2500]),
        (["1.234e3", "1E-2"], [1234, 0.01]),
        (["123*", "124 r)", "125¹", "\uff11\uff12"], [123, 124, 125, 12]),
        (["987", "1.034"], [987, 1034]),
        (["1", "-", "n/a", "…", "#DIV/0!", "NaN", "0", "2"], [1, 0, 2]),
    ],
)
def test_numbers_are_read_by_what_their_column_shows(read, cells, expected):
    assert list(read(values(cells))["data"].values()) == expected


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_three_digits_after_the_mark_throughout_ask_for_the_decimal_mark(read, cell, point, comma):
    text = values([cell, cell, "5"])
    assert f"row 2, column B: {cell!r}" in read.refusal(text)
    assert "--decimal" in read.refusal(text)
    assert read(text, decimal="point")["data"]["2020-01"] == point
    assert read(text, decimal="comma")["data"]["2020-01"] == comma


def test_a_total_or_another_column_settles_the_mark(read):
    assert (
        read("ds;A | 2020-01;600.100 | 2020-02;600.200 | Total;1.200.300")["A"]["2020-01"] == 600100
    )
    beside_decimals = "ds;A;B | 2020-01;1.234;0.5 | 2020-02;1.345;0.6"
    assert "--decimal" in read.warnings(beside_decimals)["decimal"]


def test_a_thousand_that_lost_its_last_digit_does_not_rescale_the_rest_in_silence(read):
    assert "'12.34'" in read.warnings(values(["12.345", "12.34", "12.567"]))["decimal"]


@pytest.mark.parametrize(
    "cell", ["about 12", "1O0", "inf", "1e999", "1.2.3", "12,5", "2020-01", "tutup"]
)
def test_a_cell_that_is_not_a_number_is_refused_with_its_place(read, cell):
    assert f"row 3, column B: {cell!r}" in read.refusal(values(["1.5", cell, "2.5"]))


@pytest.mark.parametrize(
    "text", ["ds,y | 2020-01,12,5 | 2020-02,13,5", "Nama,2020-01,2020-02 | A,12,5,13 | B,1,2"]
)
def test_an_unquoted_decimal_comma_is_not_two_numbers(read, text):
    assert "more fields than the header" in read.refusal(text)
