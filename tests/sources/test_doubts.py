"""What is refused, what is warned about, and how series are chosen and joined."""

import pytest

from mudik.errors import MudikError
from mudik.sources import ReadOptions

RAIL = (
    "Nama,2020-01,2020-02 | Jabodetabek,1,2 | Non Jabodetabek (Jawa),3,4 | "
    "Jawa (Jabodetabek+Non Jabodetabek),5,6 | Kereta Bandara,7,8"
)
TWICE = "ds,y | 2020-01,1 | 2020-02,2 | 2020-01,5"
DAILY = " | ".join(["Tanggal,y", *(f"2021-0{m}-{d:02d},{d}" for m in (2, 3) for d in range(1, 29))])


def monthly(values):
    rows = (f"{2010 + i // 12}-{i % 12 + 1:02d},{value}" for i, value in enumerate(values))
    return " | ".join(["ds,y", *rows])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("unique_id,ds,y", "has no values"),
        ("Penumpang | 120 | 135 | 150", "values but no dates"),
        ("No,y | " + " | ".join(f"{n},{n * 7}" for n in range(1, 13)), "values but no dates"),
        ("Tahun,y | 2018,5 | 2019,6 | 2020,7", "Yearly figures"),
        ("Periode,y | 2020Q1,5 | 2020Q2,6", "quarterly"),
        ("Tahun,Triwulan,y | 2020,1,5 | 2020,2,6 | 2020,3,6", "quarterly"),
        ("ds,y | 2020-03-31,5 | 2020-06-30,6 | 2020-09-30,7", "quarterly"),
        ("ds,y | 2018-12-31,5 | 2019-12-31,6 | 2020-12-31,7", "yearly"),
        ("<html><body><div id='app'>Memuat...</div></body></html>", "web page without a table"),
        ('ds,y | 2020-01,1 | 2020-02,"2 | 2020-03,3', "line 3: a quote is not closed"),
        ("ds,y | 2020-01,12 ribu | 2020-02,13 ribu", "'12 ribu'"),
        ("ds,y | 1850-01,1 | 2020-01,2 | 2020-02,3", "limit of 150 years"),
        ("%PDF-1.7", "PDF"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(read, text, cause):
    refusal = read.refusal(text)
    assert cause in refusal
    assert "data.csv" in refusal


def test_one_month_with_two_values_names_both_places_and_the_option(read):
    refusal = read.refusal(TWICE)
    assert all(part in refusal for part in ("2020-01", "row 2,", "row 4,", "--duplicates"))


def test_a_remark_does_not_make_a_revised_month_another_series(read):
    rows = [f"2020-0{month},{month},tetap" for month in range(1, 9)]
    text = " | ".join(["ds,y,Keterangan", *rows, "2020-08,9,revisi"])
    assert "--duplicates" in read.refusal(text)


def test_a_year_twice_in_a_grid_is_a_conflict(read):
    assert "--duplicates" in read.refusal("Tahun,Jan,Feb | 2019,1,2 | 2020,3,4 | 2020,5,6")


@pytest.mark.parametrize(("how", "value"), [("first", 1), ("last", 5), ("sum", 6), ("mean", 3)])
def test_duplicates_settles_a_month_with_two_values(read, how, value):
    assert read(TWICE, duplicates=how) == {"data": {"2020-01": value, "2020-02": 2}}


def test_a_repeated_row_counts_once_with_a_warning(read):
    text = "ds,y | 2020-01,1 | 2020-01,1 | 2020-02,2"
    assert read(text) == {"data": {"2020-01": 1, "2020-02": 2}}
    assert "2020-01" in read.warnings(text)["duplicates"]


@pytest.mark.parametrize(("how", "value"), [("sum", 406), ("mean", 14.5), ("last", 28)])
def test_daily_rows_need_an_aggregation(read, how, value):
    assert "--aggregate" in read.refusal(DAILY)
    assert read(DAILY, aggregate=how) == {"data": {"2021-02": value, "2021-03": value}}
    assert read.warnings(DAILY, aggregate=how)["partial_months"].endswith(": 2021-03.")


def test_days_in_their_own_column_are_daily_rows_too(read):
    rows = [f"2021,{month},{day},{day * 2}" for month in (1, 2) for day in (1, 2, 3)]
    text = " | ".join(["Tahun,Bulan,Tanggal,y", *rows])
    assert "--aggregate" in read.refusal(text)
    assert read(text, aggregate="sum") == {"data": {"2021-01": 12, "2021-02": 12}}


@pytest.mark.parametrize(
    ("text", "code", "detail"),
    [
        (monthly([5, "", "-", 6, 7]), "gaps", "2010-02..2010-03"),
        (monthly([0, 0, 5, 6, 0]), "zero_ends", "2010-01..2010-02, 2010-05"),
        (monthly([1500, 1620, 1580, 161, 1700, 1650]), "lost_digit", "2010-04 (161)"),
        (monthly([1500, 1620, 1580, 1610, 1700, 16500]), "lost_digit", "2010-06 (16500)"),
        (
            "Tanggal Rilis,y | 02/01/2025,1 | 03/02/2025,2 | 03/03/2025,3",
            "release_dates",
            "--shift",
        ),
        ("ds,y | 2019-12-31T17:00:00Z,1 | 2020-01-31T17:00:00Z,2", "utc_dates", "--shift 1"),
        ("ds,y | 2020-01,1 | 2020-02,2 | ,3", "no_month", "A4"),
        ("ds,y | 2020-01,#DIV/0! | 2020-02,2 | 2020-03,3", "formula_errors", "B2"),
        ("Tahun,Okt,Nov,Des,Jan | 2019,1,2,3,4", "split_years", "wrap round"),
        ("ds,A,, | 2020-01,1,Rerata,2 | 2020-02,2,, | 2020-03,3,,", "side_columns", "column D"),
        ("ds,y | awal,1 | 2020-02,2 | 2020-03,3", "no_month", "'awal'"),
        ("Nama,ds,y | Jumlah,2020-01,1 | Jumlah,2020-02,2 | Jumlah,,3", "no_month", "B4"),
        ("ds,y | ,1 | 2020-02,2 | 2020-03,3", "no_month", "A2"),
        ("ds,Tahun,y | 2020-01,2020,1 | 2020-02,2021,2", "dates_disagree", "B3"),
        ("ds,A,B | 2020-01,1,2 ribu | 2020-02,2,3 ribu", "not_numbers", "C2"),
        ("ds,A,B | 2020-01,1,- | 2020-02,2,-", "left_out", "'B'"),
        ("Bulan,2019,2020,Target | Jan,1,2,3 | Feb,4,5,6", "no_year", "'Target'"),
    ],
)
def test_what_looks_wrong_but_can_be_read_is_a_warning(read, text, code, detail):
    assert detail in read.warnings(text)[code]


def test_a_collapse_or_a_yearly_peak_is_not_a_lost_digit(read):
    assert read.warnings(monthly([2800, 2300, 1700, 290, 35, 280, 620, 890, 900])) == {}
    assert read.warnings(monthly([900 if i % 12 == 5 else 100 for i in range(48)])) == {}


def test_shift_moves_release_dates_and_ends_the_warning(read):
    text = "Release date,y | 2025-01-02,1 | 2025-02-03,2"
    assert read(text, shift=-1) == {"data": {"2024-12": 1, "2025-01": 2}}
    assert read.warnings(text, shift=-1) == {}


def test_an_exact_name_wins_over_names_that_contain_it(read):
    assert list(read(RAIL, series="jabodetabek")) == ["Jabodetabek"]


def test_a_row_name_takes_its_blocks_and_order_is_as_asked(read):
    text = "Port,Arah,2020-01,2020-02 | A,In,1,2 | A,Out,3,4 | B,In,5,6"
    assert list(read(text, series=["b/in", "A"])) == ["B / In", "A / In", "A / Out"]


def test_part_of_a_name_is_taken_only_if_it_is_unique_and_with_a_warning(read):
    assert "partial_name" in read.warnings(RAIL, series="Bandara")
    assert "fits several series" in read.refusal(RAIL, series="Jawa")


def test_an_unknown_name_lists_the_close_matches(read):
    assert "Close matches: 'Jabodetabek'" in read.refusal(RAIL, series="Jabotabek")
    assert "'Kereta Bandara'" in read.refusal(RAIL, series="zzz")


def test_a_fault_stops_only_those_who_ask_for_that_series_and_month(read):
    text = "ds,A,B | 2020-01,1,5 | 2020-02,2,6 | 2020-03,3,oops"
    assert "'oops'" in read.refusal(text)
    assert list(read(text, series="A")) == ["A"]
    assert list(read(text, until="2020-02")) == ["A", "B"]


def test_a_series_that_starts_after_until_is_named_and_left_out(read):
    text = "ds,A,B | 2020-01,1, | 2020-02,2, | 2020-03,3,4"
    assert read(text, until="2020-02") == {"A": {"2020-01": 1, "2020-02": 2}}
    assert "'B'" in read.warnings(text, until="2020-02")["left_out"]
    assert "2020-03" in read.refusal(text, until="2020-02", series="B")


def test_files_a_folder_and_a_glob_join_into_one_series(read):
    paths = [
        read.write("Nama,Nov,Des | TOTAL,1,2", "yearly/kapal, 2019.csv"),
        read.write("Nama,Jan,Feb | Total,3,-", "yearly/kapal, 2020.csv"),
    ]
    read.write("not a table", "yearly/~$kapal.xlsx")
    expected = {"TOTAL": {"2019-11": 1, "2019-12": 2, "2020-01": 3}}
    for sources in (paths, [paths[0].parent], [str(paths[0].parent / "*.csv")]):
        assert read(sources) == expected


def test_unnamed_series_join_by_year_and_stay_apart_when_they_overlap(read):
    first = read.write("2019-11,1 | 2019-12,2", "priok_2019.csv")
    assert list(read([first, read.write("2020-01,3 | 2020-02,4", "priok_2020.csv")])) == ["priok"]
    other = read.write("2019-11,3 | 2019-12,4", "perak.csv")
    assert list(read([first, other])) == ["perak", "priok_2019"]


def test_files_that_disagree_are_both_named(read):
    paths = [read.write(f"ds,A | 2020-01,1 | 2020-02,{n}", f"{n}.csv") for n in (2, 3)]
    assert "2.csv, row 3" in read.refusal(paths)
    assert "3.csv, row 3" in read.refusal(paths)


def test_joining_an_index_on_two_bases_is_a_warning(read):
    paths = [
        read.write(f"Kota,, | ,IHK ({base}=100), | ,{year}, | ,Jan,Feb | A,1,2", f"{year}.csv")
        for base, year in ((2018, 2023), (2022, 2024))
    ]
    assert "2022=100" in read.warnings(paths)["tables_differ"]


@pytest.mark.parametrize("name", ["absent.csv", "*.xlsx", "", "x" * 5000])
def test_a_source_that_names_no_file_is_refused(read, name):
    assert read.refusal([str(read.folder / name)]).startswith(str(read.folder))


def test_a_file_named_example_wins_over_the_bundled_series(read, monkeypatch):
    monkeypatch.chdir(read.folder)
    assert "imulated" in read.series(["example"])[0].source
    read.write("2020-01,1 | 2020-02,2", "example")
    assert read(["example"]) == {"example": {"2020-01": 1, "2020-02": 2}}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[("series", [1]), ("until", "2020"), ("sheet", 1), ("decimal", ",")],
        *[("date_order", "iso"), ("year", 20019), ("shift", True), ("duplicates", "drop")],
        *[("aggregate", "max"), ("text_encoding", "rot13")],
        *[("sheet", ["a", 1]), ("value", " "), ("by", [None]), ("query", 1)],
    ],
)
def test_a_bad_option_is_refused_by_name(field, value):
    with pytest.raises(MudikError, match=f"--{field.replace('_', '-')} must"):
        ReadOptions(**{field: value})
