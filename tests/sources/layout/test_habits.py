"""Invented tables with the habits of printed yearbooks, bank bulletins and weather stations."""

from datetime import date

import pytest
from table_files import as_xlsx

ONE = {"2019-11": 11, "2019-12": 12, "2020-01": 13}
OTHER = {"2019-11": 21, "2019-12": 22, "2020-01": 23}
ROMAN = "I,II,III,IV,V,VI,VII,VIII,IX,X,XI,XII"

SINGLE_SERIES = {
    "numerals in a month column": "Tahun,Bulan,y | 2019,XI,11 | 2019,XII,12 | 2020,I,13",
    "numerals across": f"Tahun,{ROMAN} | 2019,,,,,,,,,,,11,12 | 2020,13",
    "numerals with years": "Periode,y | XI/2019,11 | XII/2019,12 | I/2020,13",
    "counted months": "Tahun,bulan_1,Bulan ke-11,bln 12 | 2019,,11,12 | 2020,13,,",
    "bracketed numbers": "Tahun,Bulan,y | 2019,[11] November,11 | ,Des,12 | 2020,[01] Januari,13",
    "spaced letters": "Bulan,2019,2020 | J a n,,13 | N o v,11, | D e s,12, | J u m l a h,23,13",
    "numbered footnotes": "Tahun,Bulan,y | 2019,Nov (1),11 | 2019,Des 2),12.0 1) | 2020,Jan r,13",
    "footnotes on years": ",Jan,Nov,Des | 2019 1),,11,12 | 2020r,13,,",
    "years as R heads them": "Bulan,X2019,X2020 | Jan,,13 | Nov,11, | Des,12,",
    "provisional months": "Nov 2019,Des 2019 sementara,Jan 2020 (Angka Sementara) | 11,12,13",
    "a remark behind": "Tahun,Jan,Nov,Des,Keterangan | 2019,,11,12,tetap | 2020,13,,,awal",
    "padding of another separator": "ds,y;; | 2019-11,11;; | 2019-12,12;; | 2020-01,13;;",
    "a banner": f"{'*' * 45} Laporan | ds,y | 2019-11,11 | 2019-12,12 | 2020-01,13",
    "a key": "bulan_key,y | 201911,11 | 201912,12 | 202001,13",
}

PAIRS = {
    "months within headings": "Kota,Naik November 2019,Naik Desember 2019,Naik Januari 2020 | "
    "A,11,12,13 | B,21,22,23",
    "names within months": "Tahun,A_jan,A_nov,A_des,B_jan,B_nov,B_des | 2019,,11,12,,21,22 | "
    "2020,13,,,23,,",
    "months within labels": "Uraian,y | A 2019-11,11 | A 2019-12,12 | A 2020-01,13 | "
    "B 2019-11,21 | B 2019-12,22 | B 2020-01,23",
    "a year that starts on a quarter": "No,Uraian,Satuan,2019,,,2020 | ,,,Q4,Nov,Des,Jan | "
    "1,A,Juta Lembar,99,11,12,13 | 2,B,Rp,99,21,22,23",
    "a translation behind": "Uraian,Nov 2019,Des 2019,Jan 2020,Items | A,11,12,13,a1 | "
    "B,21,22,23,b1",
    "a label among row numbers": "No,Rute,Nov-19,Des-19,Jan-20 | 1,A,11,12,13 | B,,21,22,23",
}


@pytest.mark.parametrize("text", SINGLE_SERIES.values(), ids=SINGLE_SERIES)
def test_one_series_is_read_without_a_warning(read, text):
    assert read(text) == {"data": ONE}
    assert read.warnings(text) == {}


@pytest.mark.parametrize("text", PAIRS.values(), ids=PAIRS)
def test_two_series_are_read_under_their_labels(read, text):
    assert read(text) == {"A": ONE, "B": OTHER}


@pytest.mark.parametrize(
    "text",
    [
        "Periode,y | I/2019,1 | II/2019,2 | III/2019,3 | IV/2019,4",
        "Daop,y | I,1 | II,2 | III,3 | IV,4 | V,5 | VI,6",
        "Nama,y | Mei Hwa,1 | Agus Salim,2 | Juni Astuti,3",
    ],
)
def test_quarters_districts_and_people_are_not_months(read, text):
    assert "no dates" in read.refusal(text, year=2019).replace("readable ", "")


def test_a_label_behind_the_months_keeps_measures_apart(read):
    text = "Kota,Nov,Des,Tahun,Ukuran | A,1,2,2019,bulanan | A,3,4,2020,tahunan"
    assert read(text + " | B,5,6,2019,bulanan", series="A") == {
        "A / bulanan": {"2019-11": 1, "2019-12": 2},
        "A / tahunan": {"2020-11": 3, "2020-12": 4},
    }


def test_totals_beside_a_few_months_are_not_figures_of_the_last_month(read):
    text = "Merek,Bulan,,,Terjual,Pangsa | ,Jan,Feb,Mar,, | A,1,2,3,6,40% | B,2,3,4,9,60%"
    assert read(text, year=2020) == {
        "A": {"2020-01": 1, "2020-02": 2, "2020-03": 3},
        "B": {"2020-01": 2, "2020-02": 3, "2020-03": 4},
    }


def test_a_total_merged_over_blocks_is_passed_over(read):
    text = "Kota,Jan 2020,,Feb 2020,,Jumlah, | ,Naik,Turun,Naik,Turun,Naik,Turun | A,1,2,3,4,4,6"
    assert read(text)["A / Turun"] == {"2020-01": 2, "2020-02": 4}
    assert read.warnings(text) == {}


def test_small_values_under_a_merged_month_heading_are_not_month_numbers(read):
    text = "Kota,Bulan, | ,Jan 2020,Feb 2020 | A,1,20 | B,2,30 | C,3,40"
    assert read(text)["C"] == {"2020-01": 3, "2020-02": 40}


def test_stacked_tables_are_told_apart_by_the_caption_that_differs(read):
    table = "Merek,Bulan, | ,Jan 2020,Feb 2020 | A,{},20"
    text = f"Grosir | {table.format(30)} | Eceran | {table.format(40)}"
    assert {name: values["2020-01"] for name, values in read(text).items()} == {
        "A / Eceran": 40,
        "A / Grosir": 30,
    }


def test_rows_of_one_name_under_a_dated_title_are_numbered(read):
    text = "Penjualan 2020 | Jenis,Jan,Feb | Subtotal,1,2 | Subtotal,3,4"
    assert list(read(text)) == ["Subtotal (1)", "Subtotal (2)"]


@pytest.mark.parametrize(
    "text",
    [
        "Tanggal,Jan,Feb | 1,1,10 | 2,2,20 | 3,3,30",
        "Tahun,Jan 1,Jan 2,Jan 3,Feb 1,Feb 2,Feb 3 | 2020,1,2,3,10,20,30",
    ],
)
def test_days_and_parts_of_months_in_a_grid_need_aggregating(read, text):
    assert "--aggregate" in read.refusal(text, year=2020)
    assert read(text, year=2020, aggregate="sum") == {"data": {"2020-01": 6, "2020-02": 60}}


@pytest.mark.parametrize("cell", ["Rp 12.500", "Rp12,500", "12.500 orang"])
def test_rupiah_and_people_have_no_thousandths(read, cell):
    assert read(f"ds;y | 2020-01;{cell}") == {"data": {"2020-01": 12500}}


def test_a_cell_too_narrow_for_its_number_is_missing_and_reported(read):
    text = "ds,y | 2020-01,1 | 2020-02,2 | 2020-03,#######"
    assert "B4" in read.warnings(text)["formula_errors"]


def test_numbers_with_stray_marks_are_not_dropped_in_silence(read):
    assert "C2" in read.warnings("ds,A,B | 2020-01,1,5.5? | 2020-02,2,6.5?")["not_numbers"]


def test_a_code_for_no_reading_is_reported_even_when_added_up(read):
    days = "ds,y | 2020-01-01,{} | 2020-01-02,8888 | 2020-01-03,{}"
    assert "8888" in read.warnings(days.format(4, 0), aggregate="sum")["placeholders"]
    assert "placeholders" not in read.warnings(days.format(8000, 7000), aggregate="sum")


def test_stored_fractions_joined_to_percentages_are_a_warning(read):
    book = read.write(as_xlsx([["ds", "A"], ["2019-11", 0.031], ["2019-12", 0.027]]), "a.xlsx")
    percentages = read.write("ds,A | 2020-01,2.6% | 2020-02,2.9%", "b.csv")
    fractions = read.write("ds,A | 2020-01,0.026 | 2020-02,0.029", "c.csv")
    assert "0.031 (a.xlsx" in read.warnings([book, percentages])["scales_differ"]
    assert read.warnings([book, fractions]) == {}


def test_years_over_a_grid_win_over_the_year_hidden_in_its_month_cells(read):
    book = as_xlsx([["Bulan", 2019, 2020], [date(2023, 1, 1), 1, 3], [date(2023, 2, 1), 2, 4]])
    assert read(book) == {"data": {"2019-01": 1, "2019-02": 2, "2020-01": 3, "2020-02": 4}}
    assert "2023" in read.warnings(book)["hidden_year"]
    assert list(read("Kode,Jan 2023,Feb 2023 | 2101,1,2 | 2171,3,4")) == ["2101", "2171"]


def test_months_that_a_spreadsheet_half_turned_into_days_are_refused(read):
    def book(year, day):
        return as_xlsx([["ds", "y"], [date(year, 4, day), 1], ["Mei-19", 2]])

    assert "Jan-19" in read.refusal(book(2023, 19))
    assert read(book(2019, 1)) == read(book(2019, 19)) == {"data": {"2019-04": 1, "2019-05": 2}}


def test_thousands_stored_as_decimals_are_a_warning(read):
    book = as_xlsx([["ds", "y"], ["2020-01", 987], ["2020-02", 1.034], ["2020-03", 1.1]])
    assert read.warnings(book)["lost_thousands"].startswith("2020-02 (1.034)")
    assert read.warnings("ds,y | 2020-01,987 | 2020-02,1") == {}
