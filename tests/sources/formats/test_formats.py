"""Formats, encodings, sheets and limits."""

import io
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
from table_files import as_csv, as_html, as_ods, as_parquet, as_xls, as_xlsx, saved

from mudik.sources import limits

ROWS = [["Bulan", "Café"], [date(2020, 1, 31), 1.2345], [date(2020, 2, 29), 2.0]]
EXPECTED = {"Café": {"2020-01": 1.2345, "2020-02": 2}}
NOTES = [["Catatan"], ["Diunduh", date(2024, 5, 1), 3]]


@pytest.mark.parametrize("write", [as_csv, as_html, as_ods, as_parquet, as_xls, as_xlsx])
def test_a_format_is_known_by_its_content_not_its_extension(read, write):
    assert read(write(ROWS), "data.xls") == EXPECTED


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_common_encodings_and_separators_are_detected(read, separator, encoding):
    assert read(as_csv(ROWS, separator, encoding)) == EXPECTED


def test_a_guessed_code_page_is_reported_and_an_unlikely_one_is_asked_for(read):
    assert "--text-encoding" in read.warnings(as_csv(ROWS, encoding="cp1252"))["encoding"]
    cyrillic = as_csv([["ds", "Москва"], *ROWS[1:]], encoding="cp1251")
    assert "--text-encoding" in read.refusal(cyrillic)
    assert list(read(cyrillic, text_encoding="cp1251")) == ["Москва"]


def test_a_number_stored_as_a_number_is_never_ambiguous(read):
    rows = [["ds", "A"], ["2020-01", 1.234], ["2020-02", 2.345]]
    assert (
        read(as_xlsx(rows))["A"]
        == read(as_parquet(rows))["A"]
        == {"2020-01": 1.234, "2020-02": 2.345}
    )


def test_percentages_as_text_beside_stored_fractions_are_a_warning(read):
    assert (
        "B3"
        in read.warnings(as_xlsx([["ds", "y"], ["2020-01", "5.9 %"], ["2020-02", 0.047]]))[
            "percent"
        ]
    )


def test_lines_of_csv_in_one_column_of_a_sheet_are_split(read):
    assert read(as_xlsx([["ds,A"], ["2020-01,1"], ["2020-02,2"]])) == {
        "A": {"2020-01": 1, "2020-02": 2}
    }


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2020-01", periods=2, freq="M"),
        pd.date_range("2020-01-01", periods=2, freq="MS", tz="Asia/Jakarta"),
    ],
)
def test_the_index_of_a_data_frame_in_parquet_gives_the_months(read, index):
    assert read(pd.DataFrame({"Café": [1.2345, 2]}, index=index).to_parquet()) == EXPECTED


def test_the_panes_of_a_scrolling_web_table_are_put_together(read):
    page = """<table><tr>
        <td><table><tr><th rowspan=4>Pelabuhan</table>
            <table><tr><td>A &amp; B<sup>1</sup><tr><td>C</table></td>
        <td><table><tr><th colspan=3>Judul (Orang)<tr><th>2020<th colspan=2>2019
                   <tr><th>Januari<th>Nopember<th>Desember</table>
            <table><tr><td>3<td>1<td>2<tr><td>-<td>4<td>5</table></td></tr></table>"""
    assert read(page.encode()) == {
        "A & B": {"2019-11": 1, "2019-12": 2, "2020-01": 3},
        "C": {"2019-11": 4, "2019-12": 5},
    }
    assert "ends in the middle" in read.refusal(page.encode()[:-40])


def test_notes_and_hidden_sheets_are_passed_over(read):
    book = as_xlsx(Notes=NOTES, Data=ROWS, Old=ROWS, hidden=["Old"])
    assert read.series(book, "b.xlsx")[0].source == "b.xlsx, sheet 'Data'"
    assert read(book, sheet="old") == EXPECTED


def test_several_candidate_sheets_ask_for_a_choice(read):
    book = as_xlsx(Datang=ROWS, Berangkat=[ROWS[0], [date(2020, 1, 1), 7], [date(2020, 2, 1), 8]])
    assert "'Datang', 'Berangkat'. Choose one with --sheet" in read.refusal(book)
    assert "'Datang', 'Berangkat'" in read.refusal(book, sheet="Tiba")
    assert read(book, sheet="Datang") == EXPECTED
    assert list(read(book, sheet="all")) == ["Café / Berangkat", "Café / Datang"]


def test_a_series_that_only_one_sheet_has_settles_the_sheet(read):
    assert read(as_xlsx(One=[["ds", "Teh"], *ROWS[1:]], Two=ROWS), series="Café") == EXPECTED


def test_a_sheet_for_each_year_is_joined(read):
    sheets = {"2019": [["Nama", "Nov", "Des"], ["A", 1, 2]], "2020": [["Nama", "Jan"], ["A", 3]]}
    assert read(as_xlsx(**sheets)) == {"A": {"2019-11": 1, "2019-12": 2, "2020-01": 3}}


def test_a_fault_is_placed_by_the_sheets_own_rows_and_columns(read):
    rows = [
        [],
        [],
        ["", "", "ds", "y"],
        ["", "", "2020-01", 1],
        ["", "", "2020-02", "satu"],
        ["", "", "2020-03", 1],
    ]
    assert "sheet 'Sheet1', row 5, column D: 'satu'" in read.refusal(as_xlsx(rows))


@pytest.mark.parametrize("corner", ["XFD1048576", "XFD6000"])
def test_a_stray_cell_at_the_far_corner_is_refused(read, corner):
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(ROWS)))
    book.active[corner] = "x"
    assert "sheet 'Sheet1' spans more than the limit" in read.refusal(saved(book))


def test_a_stray_cell_within_the_limit_costs_nothing_in_a_text_file(read):
    assert read(as_csv(ROWS) + b"\n" * 100_000 + b"," * 16_000 + b"x") == EXPECTED


def test_cells_multiplied_by_markup_are_refused(read):
    assert "limit" in read.refusal(as_ods([[1.0]], repeat=16_000))
    assert "limit" in read.refusal(b"<table><tr><td colspan=99999 rowspan=99999>1</table>")


@pytest.mark.parametrize(
    ("limit", "write", "words"),
    [
        ("FILE_BYTES", as_csv, "over the limit"),
        ("UNPACKED_BYTES", as_xlsx, "unpacked, is over the limit"),
        ("UNPACKED_BYTES", as_parquet, "unpacked, is over the limit"),
        ("WORKBOOK_SHEET_CELLS", as_xlsx, "limit of 3 cells"),
        *[("CELLS", write, "limit of 3 cells") for write in (as_csv, as_html, as_parquet)],
    ],
)
def test_a_file_past_a_limit_is_refused(read, monkeypatch, limit, write, words):
    monkeypatch.setattr(limits, limit, 3)
    assert words in read.refusal(write(ROWS))


def test_an_archive_is_not_a_workbook(read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("data.csv", as_csv(ROWS))
    assert "Unpack it" in read.refusal(file.getvalue())
