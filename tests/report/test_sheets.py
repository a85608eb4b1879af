import csv
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mudik.report import sheets
from mudik.report.saving import file_stem
from mudik.report.sheets import spreadsheet_csv, workbook

FORMULAS = ["=1+1", "+1", "-1+A1", "@SUM(A1)", " =1", "\t=1", "\uff1d1+1"]
TEXTS = [
    "<script>alert(1)</script>",
    "<r><t>a</t></r>",
    "{=1}",
    "https://example.org",
    "007",
    "a-b",
]


def cells(text, **dialect):
    return list(csv.reader(io.StringIO(text), **dialect))


def opened(tables):
    return openpyxl.load_workbook(io.BytesIO(workbook(tables)))


@pytest.mark.parametrize("name", FORMULAS)
def test_a_csv_cell_that_would_run_is_marked_as_text_and_numbers_stay_numbers(name):
    frame = pd.DataFrame({"unique_id": [name], name: [-1.5], "n": [-2]})
    header, row = cells(spreadsheet_csv(frame))
    assert header[1][0] == row[0][0] == "'"
    assert [row[0].replace("'", ""), *row[1:]] == [name, "-1.5", "-2"]
    assert frame.unique_id[0] == name


def test_harmless_text_is_unchanged_in_a_csv():
    text = spreadsheet_csv(pd.DataFrame({"name": [*TEXTS, None], "y": np.nan}))
    assert cells(text)[1:] == [[name, ""] for name in [*TEXTS, ""]]


@settings(derandomize=True, deadline=None)
@given(st.text('=+-@;,"\t\n a', min_size=1, max_size=8), st.sampled_from(",;"))
def test_no_csv_cell_starts_a_formula_whether_commas_or_semicolons_split_it(name, delimiter):
    text = spreadsheet_csv(pd.DataFrame({"ds": ["2026-01"], "name": [name], "y": [1.0]}))
    found = [cell for row in cells(text, delimiter=delimiter) for cell in row]
    assert not [cell for cell in found if cell.strip().startswith(tuple("=+-@"))]


def test_a_workbook_keeps_text_as_text():
    sheet = opened({"forecast": pd.DataFrame({"=name": FORMULAS + TEXTS})})["forecast"]
    assert [cell.value for cell in sheet["A"]] == ["=name", *FORMULAS, *TEXTS]
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}


def test_a_workbook_keeps_every_digit_and_shows_a_tidy_number():
    frame = pd.DataFrame({"y": [-1234567.891, np.nan], "p": 0.04, "n": 3, "chosen": [True, False]})
    book = opened({"metrics": frame, "empty": frame[:0]})
    sheet = book["metrics"]
    assert list(sheet.values)[1:] == [(-1234567.891, 0.04, 3, True), (None, 0.04, 3, False)]
    assert [cell.number_format for cell in sheet[2][:2]] == ["#,##0", "#,##0.0000"]
    assert sheet.column_dimensions["A"].width > len("-1,234,568")
    assert list(book["empty"].values) == [("y", "p", "n", "chosen")]


def test_a_workbook_does_not_depend_on_the_clock():
    tables = {"forecast": pd.DataFrame({"y": [1.0]})}
    assert workbook(tables) == workbook(tables)
    properties = opened(tables).properties
    assert properties.created.year == properties.modified.year == 2000


def test_rows_beyond_excels_limit_go_on_in_another_sheet(monkeypatch):
    monkeypatch.setattr(sheets, "_SHEET_ROWS", 2)
    book = opened({"forecast": pd.DataFrame({"y": range(5)})})
    assert book.sheetnames == ["forecast", "forecast 2", "forecast 3"]
    assert [cell.value for sheet in book for cell in sheet["A"][1:]] == [0, 1, 2, 3, 4]


def test_file_stems_are_readable_and_distinct_even_where_case_is_ignored():
    names = [
        "a_b",
        "A_b",
        "a-b",
        "a b",
        "a/b",
        "a.b",
        "../a",
        "北京",
        "上海",
        "",
        "x" * 300,
        "x" * 301,
    ]
    names += [file_stem("a b"), "con", "index", "report"]
    stems = [file_stem(name) for name in names]
    assert len({stem.lower() for stem in stems}) == len(names)
    assert not {"con", "index", "report"} & set(stems)
    assert file_stem("rail_java") == "rail_java"
    assert file_stem("Tanjung Priok / Kédatangan").startswith("tanjung-priok-kedatangan-")


@settings(derandomize=True)
@given(st.text(st.characters(), max_size=200))
def test_any_name_gives_a_safe_file_stem(name):
    assert re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,79}", file_stem(name))
