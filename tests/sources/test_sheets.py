"""Tables that continue across the sheets of a workbook."""

from datetime import date

import pytest
from table_files import Indented, as_xlsx


def sheet(first, *rows, start=1, title="Kredit"):
    """Rows of a label and its values, from month `first` of 2020, under running numbers."""
    count = max(map(len, rows)) - 1
    months = [f"{2020 + m // 12}-{m % 12 + 1:02d}" for m in range(first - 1, first - 1 + count)]
    return [[title], ["", "Uraian", *months], *([n, *row] for n, row in enumerate(rows, start))]


OLD = sheet(1, ["A", 100, 101, 102], ["B", 200, 201, 202])
NEW = sheet(3, ["A", 103, 104], ["B", 202, 204])
JOINED = {"2020-01": 100, "2020-02": 101, "2020-03": 103, "2020-04": 104}


@pytest.mark.parametrize("wanted", [None, "all", ["4.2", "th 2020"]])
@pytest.mark.parametrize("order", [list, reversed])
def test_the_newer_sheet_wins_with_a_note(read, order, wanted):
    book = as_xlsx(**dict(order([("Th 2020", OLD), ("4.2", NEW)])))
    assert read(book, sheet=wanted)["A"] == JOINED
    (series,) = read.series(book, sheet=wanted, series="A / 4.2")
    assert [(note.code, note.warning) for note in series.notes] == [("newer_sheet", False)]
    assert "2020-03" in series.notes[0].en
    assert series.former_names == ("A / 4.2",)


def test_only_the_sheets_that_are_named_are_read(read):
    book = as_xlsx(Arsip=OLD, Data=NEW, Lain=sheet(1, ["C", 1, 2]))
    assert read(book, sheet=["Arsip", "Data"]).keys() == {"A", "B"}
    assert list(read(book, sheet=["Data"])["A"]) == ["2020-03", "2020-04"]
    assert "no sheet 'Dta'" in read.refusal(book, sheet=["Arsip", "Dta"])


def test_a_history_dated_by_day_and_a_current_sheet_of_one_month_are_joined(read):
    old = [["", date(2019, 11, 30), date(2019, 12, 31), date(2020, 1, 31)], ["A", 50, 51, 52]]
    book = as_xlsx(**{"Th 2019": old, "1.1": sheet(1, ["A", 53])})
    assert read(book) == {"A": {"2019-11": 50, "2019-12": 51, "2020-01": 53}}


@pytest.mark.parametrize(
    "sheets",
    [
        {"Datang": OLD, "Berangkat": NEW},
        {"Th 2020": OLD, "Target": NEW},
        {"1.1": OLD, "1.2": sheet(1, ["A", 103, 104, 105], ["B", 203, 204, 205])},
        {"1.1": OLD, "1.2": sheet(1, ["A", 103, 104, 105, 106], ["B", 203, 204, 205, 206])},
        {"Th 2020": OLD, "4.2": sheet(3, ["A", 1.5, 1.6], ["B", 2.5, 2.6])},
    ],
    ids=["named apart", "a target", "the same months", "a month ahead", "other figures"],
)
def test_different_tables_with_the_same_labels_stay_apart(read, sheets):
    assert "--sheet" in read.refusal(as_xlsx(**sheets))
    assert len(read(as_xlsx(**sheets), sheet="all")) == 4


def test_sheets_of_any_name_are_joined_if_their_figures_are_the_same(read):
    new = sheet(2, ["A", 101, 102, 103], ["B", 201, 202, 203])
    assert len(read(as_xlsx(Dulu=OLD, Kini=new))["A"]) == 4


def test_a_large_revision_and_a_new_base_are_warnings(read):
    new = sheet(3, ["A", 115, 116], ["B", 202, 204], title="Kredit (2020=100)")
    book = as_xlsx(**{"Th 2020": OLD, "4.2": new})
    assert read.warnings(book, series="A").keys() == {"newer_sheet", "tables_differ"}
    assert "newer_sheet" not in read.warnings(book, series="B")


def test_a_page_continues_the_tree_of_the_page_before(read):
    def rows(*values):
        giro, lain = Indented("Giro", 1), Indented("- Lain 2)", 1)
        labels = ["Rupiah dan Valas", giro, lain, "Emas (EM)", giro, lain]
        return [[label, *(v + 100 * n for v in values)] for n, label in enumerate(labels)]

    history = sheet(1, *rows(10, 11, 12))
    history[2][1], history[4][1] = "1. Rupiah & Valas", Indented("Lain", 1)
    pages = {"1_1": sheet(3, *rows(12, 13)[:4]), "1_2": sheet(3, *rows(12, 13)[4:], start=5)}
    found = read(as_xlsx(**{"Th 2020": history, **pages}))
    assert [len(values) for values in found.values()] == [4] * 6
    assert found["Giro / Emas (EM)"]["2020-04"] == 413
    assert found["Lain / Rupiah dan Valas"]["2020-01"] == 210


def test_pages_may_be_known_by_their_names(read):
    pages = {"4.2_1": sheet(3, ["A", 103, 104]), "4.2_2": sheet(3, ["B", 202, 204])}
    assert read(as_xlsx(**{"Th 2020": OLD, **pages}))["A"] == JOINED
    assert len(read(as_xlsx(**{"Th 2020": OLD, **pages}))["B"]) == 4


def test_a_history_of_mostly_other_rows_still_continues_those_that_remain(read):
    old = sheet(1, ["A", 100, 101, 102], ["X", 1, 2, 3], ["Y", 1, 2, 3])
    new = sheet(3, ["A", 103, 104], ["B", 1, 2], ["C", 1, 2])
    assert read(as_xlsx(**{"Th 2020": old, "4.2": new}))["A"] == JOINED


def test_histories_on_different_bases_are_not_mixed(read):
    book = as_xlsx(**{"Th 2019": OLD, "Th 2020": sheet(3, ["A", 50, 51], ["B", 60, 61])})
    assert read(book, series="A").keys() == {"A / Th 2019", "A / Th 2020"}


def test_a_series_that_stops_long_before_its_source_is_a_warning(read):
    book = as_xlsx(sheet(1, ["A", *range(1, 13)], ["B", 1, 2, 3], ["C", *range(1, 10)]))
    assert "2020-03" in read.warnings(book, series="B")["stops_early"]
    assert read.warnings(book, series="C") == read.warnings(book, until="2020-06") == {}
