"""Invented ledgers, with a row for each sale."""

from datetime import date, timedelta

import pytest

SALES = (
    "nota,tanggal,toko,produk,harga,jumlah | N1,2024-01-03,1,Roti,5,2 | N2,2024-01-03,1,Roti,5,2 | "
    "N3,2024-01-20,2,Teh,3,7 | N4,2024-02-04,2,Roti,5,1 | N5,2024-03-02,1,Teh,3,4 | "
    "N5,2024-03-20,1,Roti,5,-1"
)


def daily(last, step=1, weekdays=7):
    days = (date(2024, 1, 1) + timedelta(n) for n in range(0, 91, step))
    kept = (day for day in days if day <= date(2024, 3, last) and day.weekday() < weekdays)
    return " | ".join(["tanggal,jumlah", *(f"{day},1" for day in kept)])


def test_value_is_added_up_over_all_rows(read):
    assert read(SALES, value="Jumlah") == {"jumlah": {"2024-01": 11, "2024-02": 1, "2024-03": 3}}
    assert read(SALES, value="jumlah", aggregate="mean")["jumlah"]["2024-01"] == 11 / 3
    notes = {note.code: note.en for note in read.series(SALES, value="jumlah")[0].notes}
    assert "'produk'" in notes["unused_columns"]


def test_by_gives_a_series_for_each_label_and_zero_for_a_month_without_sales(read):
    found = read(SALES, value="jumlah", by="produk")
    assert found["Teh"] == {"2024-01": 7, "2024-02": 0, "2024-03": 4}
    assert "2024-02" in read.warnings(SALES, value="jumlah", by="produk")["no_rows"]
    assert read(SALES, value="jumlah", by=["produk", "toko"])["Roti / 1"]["2024-01"] == 4
    assert "Roti / jumlah" in read(SALES, by="produk")


def test_a_label_typed_in_another_case_is_the_same_series(read):
    text, options = SALES.replace("Roti", "ROTI", 1), {"value": "jumlah", "by": "produk"}
    assert read(text, **options) == read(SALES, **options)
    assert "'ROTI'" in read.warnings(text, **options)["spellings"]


def test_a_blank_label_is_a_series_of_its_own(read):
    found = read(SALES.replace("2,Teh", "2,"), value="jumlah", by="produk")
    assert (found["(blank)"]["2024-01"], found["Roti"]["2024-01"]) == (7, 4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"value": "qty"}, "--value can be 'nota', 'toko'"),
        ({"value": "jumlah", "by": "kota"}, "--by can be"),
        ({"value": "jumlah", "by": "jumlah"}, "both"),
        ({"value": "produk"}, "'Roti' is not a number"),
    ],
)
def test_a_column_that_cannot_be_used_is_refused(read, options, cause):
    assert cause in read.refusal(SALES, **options)


def test_equal_sales_on_one_day_all_count(read):
    numbered = "nota,ds,y | A1,2024-01-03,2 | A2,2024-01-03,2 | A3,2024-01-09,5"
    assert read(numbered, aggregate="sum") == {"data": {"2024-01": 9}}
    assert read.warnings(numbered, aggregate="sum") == {}
    plain = "ds,y | 2024-01-03,2 | 2024-01-03,2 | 2024-01-09,5"
    assert read(plain, aggregate="sum") == {"data": {"2024-01": 9}}
    assert "counted: 3." in read.warnings(plain, aggregate="sum")["equal_rows"]


def test_totals_blanks_pages_and_dates_written_once_are_allowed_for(read):
    text = (
        "tanggal,produk,qty | 2024-01-05,A,1 | ,B,2 | ,A,4 | ,Sub Total,7 | 2024-01-30,A,8 | "
        ",B,16 | Halaman 2 | tanggal,produk,qty | 2024-01-30,A,32 | ,B,64 | 2024-01-31,A,-"
    )
    assert read(text, value="qty") == {"qty": {"2024-01": 127}}
    warnings = read.warnings(text, value="qty")
    assert (warnings["total_rows"][-4:], warnings["blank_values"][-5:]) == (": 5.", ": 12.")


def test_a_sale_has_the_first_of_its_dates(read):
    text = "pesan,kirim,qty | 2024-01-30,2024-02-01,1 | 2024-01-30,2024-02-02,2"
    text += " | 2024-01-31,2024-02-03,4"
    assert read(text, value="qty") == {"qty": {"2024-01": 7}}


def test_a_day_given_twice_in_a_daily_series_counts_once(read):
    text = daily(31) + " | 2024-03-31,1"
    assert read(text, aggregate="sum")["jumlah"]["2024-03"] == 31
    assert "duplicates" in read.warnings(text, aggregate="sum")


def test_a_column_that_tells_rows_apart_is_not_ignored_in_silence(read):
    rows = (f"N{n},2024-01-{n // 2 + 1:02d},{'ab'[n % 3 == 0]},{n}" for n in range(20))
    text = " | ".join(["nota,ds,warna,y", *rows])
    assert "'warna'" in read.warnings(text, aggregate="sum")["unused_columns"]


def test_exports_that_overlap_are_not_added_twice(read):
    one = read.write("ds,qty | 2024-01-03,2 | 2024-01-09,1 | 2024-01-09,4", "a.csv")
    same = read.write("ds,qty | 2024-01-09,4 | 2024-01-09,1 | 2024-01-20,3", "b.csv")
    other = read.write("ds,qty | 2024-01-09,6 | 2024-01-20,3", "c.csv")
    assert list(read([one, same], value="qty").values()) == [{"2024-01": 10}]
    assert "--duplicates" in read.refusal([one, other], value="qty")
    assert list(read([one, other], value="qty", duplicates="sum").values()) == [{"2024-01": 16}]


@pytest.mark.parametrize("text", [daily(12), daily(20, weekdays=5), daily(20, step=7), daily(9, 3)])
def test_a_last_month_that_is_partly_covered_is_left_out_unless_asked_for(read, text):
    assert list(read(text, value="jumlah")["jumlah"]) == ["2024-01", "2024-02"]
    assert "--until 2024-03" in read.warnings(text, aggregate="sum")["partial_months"]
    for options in ({"aggregate": "sum", "until": "2024-03"}, {"aggregate": "mean"}):
        assert "2024-03" in read(text, **options)["jumlah"]
        assert "2024-03" in read.warnings(text, **options)["partial_months"]


@pytest.mark.parametrize("text", [daily(31), daily(31, weekdays=5), daily(31, step=7)])
def test_a_month_that_ends_on_days_without_rows_is_whole(read, text):
    assert "2024-03" in read(text, value="jumlah")["jumlah"]
    assert read.warnings(text, value="jumlah") == {}
