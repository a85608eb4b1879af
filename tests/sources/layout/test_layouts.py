"""Small invented tables in the shapes that analysts' files have."""

import pytest

ONE = {"2019-11": 11, "2019-12": 12, "2020-01": 13}
OTHER = {"2019-11": 21, "2019-12": 22, "2020-01": 23}
PAIR = {"A": ONE, "B": OTHER}

SINGLE_SERIES = {
    "date and value": "ds,y | 2019-11,11 | 2019-12,12 | 2020-01,13",
    "no header": "2019-11,11,, | 2019-12,12,, | 2020-01,13,,",
    "value first, newest first": "y,ds | 13,2020-01 | 12,2019-12 | 11,2019-11",
    "year and month number": "Tahun,Bulan,y | 2019,11,11 | 2019,12,12 | 2020,1,13",
    "year last": "index,y,Tahun | November,11,2019 | December,12,2019 | January,13,2020",
    "merged year": "Tahun,Bulan,y | 2019,Nov,11 | ,Des,12 | 2020,Jan,13",
    "year in the middle of its months": "Tahun,Bulan,y | ,Nov,11 | 2019,Des,12 | 2020,Jan,13",
    "short years": "Thn,Bln,y | 19,11,11 | 19,12,12 | 20,1,13",
    "year on each first month": "Periode,y | Nov 2019,11 | Des,12 | Jan 2020,13",
    "year rows": "Periode,y | 2019,99 | Nov,11 | Des,12 | 2020,98 | Jan,13",
    "year captions": "Tahun 2019 | Bulan,y | Nov,11 | Des,12 |  | Tahun 2020 | Bulan,y | Jan,13",
    "two year columns": "Tahun,Bulan,y,Year | 2019,Nov,11,2019 | "
    "2019,Des,12,2019 | 2020,Jan,13,2020",
    "date beside year and month": "Tanggal,Tahun,Bulan,y | 2019-11-01,2019,11,11 | "
    "2019-12-01,2019,12,12 | 2020-01-01,2020,1,13",
    "year and month after the value": "date,y,month,year | 2019-11-30,11,11,2019 | "
    "2019-12-31,12,12,2019 | 2020-01-31,13,1,2020",
    "text columns": "ds,y,Keterangan,Sumber | 2019-11,11,,BPS | 2019-12,12,Natal,BPS | "
    "2020-01,13,,BPS",
    "status column": "ds,status,y | 2019-11,final,11 | 2019-12,final,12 | 2020-01,sementara,13",
    "row numbers": "No,ds,y | 1,2019-11,11 | 2,2019-12,12 | 3,2020-01,13",
    "index of pandas": ",ds,y | 0,2019-11,11 | 1,2019-12,12 | 2,2020-01,13",
    "late start": "ds,y | 2019-09,- | 2019-10,- | 2019-11,11 | 2019-12,12 | 2020-01,13 | 2020-02,",
    "totals and footnotes": "ds,y | 2019-11,11 | 2019-12,12 | Jumlah 2019,23 | 2020-01,13 | "
    "Rata-rata,12 |  | Catatan: angka sementara | Sumber: BPS, 2020",
    "title, date and signature": "Laporan | 5 Maret 2020 |  | ds,y | 2019-11,11 | 2019-12,12 | "
    "2020-01,13 |  | 6 Maret 2020",
    "repeated header": "ds,y | 2019-11,11 | 2019-12,12 | ds,y | 2020-01,13",
    "column numbers": "Bulan,y | (1),(2) | Nov 2019,11 | Des 2019,12 | Jan 2020,13",
    "units row": "Bulan,y | ,(orang) | Nov 2019,11 | Des 2019,12 | Jan 2020,13",
    "title over months down, years across": "Penumpang 2019-2020 |  | Bulan,2019,2020 | "
    "Januari,,13 | Februari,, | November,11, | Desember,12, | Total,23,13",
    "years across, with an average": "Bulan,Tahun,, | ,2019,2020*,Rata-rata | 1,,13,13 | "
    "11,11,,11 | 12,12,,12",
    "months across, years down": "Tahun,Jan,Nov,Des,Tahunan | 2019,-,11,12,23 | 2020,13,-,-,-",
    "month numbers across": "Tahun,1,2,3,4,5,6,7,8,9,10,11,12 | 2019,,,,,,,,,,,11,12 | 2020,13",
    "dates across": "2019-11,2019-12,2020-01 | 11,12,13",
    "years side by side": "Tahun,Bulan,y,Tahun,Bulan,y | 2019,Nov,11,2020,Jan,13 | "
    "2019,Des,12,2020,Feb,",
    "a stamp of the last update": "periode,y,diperbarui | 2019-11,11,2024-05-02 | "
    "2019-12,12,2024-05-02 | 2020-01,13,2024-05-02",
    "month codes": "Tahun,Bulan,y | 2019,M11,11 | 2019,M12,12 | 2020,M01,13",
    "a corner that names both axes": "Bulan/Tahun,2019,2020 | 1,,13 | 11,11, | 12,12,",
    "an average beside a merged heading": "Bulan,Tahun,,Rata-rata | ,2019,2020, | Jan,,13,13 | "
    "Nov,11,,11 | Des,12,,12",
    "a total under numbered years": "No,Tahun,Jan,Nov,Des | 1,2019,,11,12 | 2,2020,13,, | "
    "Total,,13,11,12",
    "spaces": "ds y | 2019-11   11 | 2019-12   12 | 2020-01   13",
    "markdown": "|ds|y|\n|---|---|\n|2019-11|11|\n|2019-12|12|\n|2020-01|13|",
    "whole lines in quotes": '"ds,y" | "2019-11,11" | "2019-12,12" | "2020-01,13"',
}

TWO_SERIES = {
    "long": "unique_id,ds,y | A,2019-11,11 | B,2019-11,21 | B,2020-01,23 | A,2020-01,13 | "
    "A,2019-12,12 | B,2019-12,22",
    "long with merged labels": "Kapal,Bulan,Jumlah | A,2019-11,11 | ,2019-12,12 | ,2020-01,13 | "
    "B,2019-11,21 | ,2019-12,22 | ,2020-01,23",
    "long, of a regional open data portal": "id,kode_provinsi,nama_provinsi,kode_kota,nama_kota,"
    "bulan,jumlah,satuan,tahun | 1,32,JABAR,3201,A,NOVEMBER,11,ORANG,2019 | "
    "2,32,JABAR,3201,A,DESEMBER,12,ORANG,2019 | 3,32,JABAR,3201,A,JANUARI,13,ORANG,2020 | "
    "4,32,JABAR,3202,B,NOVEMBER,21,ORANG,2019 | 5,32,JABAR,3202,B,DESEMBER,22,ORANG,2019 | "
    "6,32,JABAR,3202,B,JANUARI,23,ORANG,2020",
    "long with coordinates": "Kota,ds,y,lat | A,2019-11,11,-6.2 | A,2019-12,12,-6.2 | "
    "A,2020-01,13,-6.2 | B,2019-11,21,-7.1 | B,2019-12,22,-7.1 | B,2020-01,23,-7.1",
    "long with merged months": "Bulan,Arah,y | 2019-11,A,11 | ,B,21 | 2019-12,A,12 | ,B,22 | "
    "2020-01,A,13 | ,B,23",
    "a column each": "Bulan,A,B | 2019-11,11,21 | 2019-12,12,22 | 2020-01,13,23",
    "a column each under a group": "Laporan,, | Bulan,Pelabuhan, | ,A,B | ,orang,ton | "
    "2019-11,11,21 | 2019-12,12,22 | 2020-01,13,23",
    "a date column each": "Bulan,A,,Bulan,B | 2019-11,11,,2020-01,23 | 2019-12,12,,2019-12,22 | "
    "2020-01,13,,2019-11,21",
    "one table under another": "A | Bulan,y | 2019-11,11 | 2019-12,12 | 2020-01,13 |  | "
    "B | Bulan,y | 2019-11,21 | 2019-12,22 | 2020-01,23",
    "years side by side, in English": "Port,,,,, | ,Passengers (People),,,, | ,2019,,,2020, | "
    ",November,December,Annually,January,Annually | A,11,12,23,13,- | B,21,22,43,23,- |  | "
    "Note: provisional | Source Url: https://example.org/17/69/1/ | Access Time: June 23, 2022",
    "a table for each year": "Tahun 2019 | No,Nama,Nov,Des,Jumlah | 1,A,11,12,23 | 2,B,21,22,43 | "
    " | Tahun 2020 | No,Nama,Jan,Feb,Jumlah | 1,A,13,,13 | 2,B,23,,23",
    "a row for each year": "Nama,Tahun,Jan,Nov,Des | A,2019,,11,12 | ,2020,13,, | "
    "B,2019,,21,22 | ,2020,23,,",
    "years as group rows": "Nama,Jan,Nov,Des | 2019,,, | A,,11,12 | B,,21,22 | 2020,,, | "
    "A,13,, | B,23,,",
    "codes and units beside the labels": "No,Kode,Uraian,Satuan,Nov-19,Dec-19,Jan-20 | "
    "(1),(2),(3),(4),(5),(6),(7) | 1,101,A,orang,11,12,13 | 2,102,B,ton,21,22,23",
    "quarters over the months": "Nama,2019,,2020 | ,Triwulan IV,,Triwulan I | ,Nov,Des,Jan | "
    "A,11,12,13 | B,21,22,23",
    "titles with the year over the months": ",Penumpang 2019,,Penumpang 2020 | ,Nov,Des,Jan | "
    "A,11,12,13 | B,21,22,23",
    "month and year in each heading": "No,Komoditas (Rp),11/ 2019,12/ 2019,01/ 2020 | "
    "I,A,11,12,13 | 1,B,21,22,23",
    "labels on the right": "2020-01,2019-12,2019-11,Nama | 13,12,11,A | 23,22,21,B",
    "years under each series": "Bulan,A,,B, | ,2019,2020,2019,2020 | Jan,,13,,23 | "
    "Nov,11,,21, | Des,12,,22,",
    "series under each year": "Bulan,2019,,2020, | ,A,B,A,B | Jan,,,13,23 | Nov,11,21,, | "
    "Des,12,22,,",
    "the year in each heading": "Bulan,A 2019,A 2020,B 2019,B 2020 | Jan,,13,,23 | Nov,11,,21, | "
    "Des,12,,22,",
    "one grid under another": "A | Tahun,Jan,Nov,Des | 2019,,11,12 | 2020,13,, |  | "
    "B | Tahun,Jan,Nov,Des | 2019,,21,22 | 2020,23,,",
}


@pytest.mark.parametrize("layout", SINGLE_SERIES)
def test_one_series_is_found_without_a_warning(read, layout):
    assert read(SINGLE_SERIES[layout]) == {"data": ONE}
    assert read.warnings(SINGLE_SERIES[layout]) == {}


@pytest.mark.parametrize("layout", TWO_SERIES)
def test_two_series_are_told_apart_without_a_warning(read, layout):
    assert read(TWO_SERIES[layout]) == PAIR
    assert read.warnings(TWO_SERIES[layout]) == {}


@pytest.mark.parametrize(
    "text",
    [
        "Port,,,, | ,Judul,,, | ,In,,Out, | ,2020,,2020, | ,Jan,Feb,Jan,Feb | A,1,2,3,4",
        "Tahun 2020 | Port,Jan,,Feb, | ,In,Out,In,Out | A,1,3,2,4",
        "Bulan,A,,B | ,In,Out,In | 2020-01,1,3,5 | 2020-02,2,4,6",
        "Kota,Bulan,In,Out | A,2020-01,1,3 | A,2020-02,2,4 | B,2020-01,5,7 | B,2020-02,6,8",
        "Port,Arah,2020-01,2020-02 | A,In,1,2 | ,Out,3,4 | B,In,5,6",
        "Port,Arah,ds,y | A,In,2020-01,1 | A,In,2020-02,2 | A,Out,2020-01,3 | A,Out,2020-02,4 | "
        "B,In,2020-01,5",
    ],
)
def test_a_series_in_a_block_is_named_row_slash_block(read, text):
    found = read(text)
    assert found["A / In"] == {"2020-01": 1, "2020-02": 2}
    assert found["A / Out"] == {"2020-01": 3, "2020-02": 4}


@pytest.mark.parametrize("name", ["007", "2020", "NA", "-", "Total", "Mei", "2020-01", "1.50"])
def test_a_unique_id_is_a_name_whatever_it_looks_like(read, name):
    text = f"unique_id,ds,y | {name},2020-01,1 | {name},2020-02,2 | Z,2020-03,3 | Z,2020-04,4"
    assert read(text) == {name: {"2020-01": 1, "2020-02": 2}, "Z": {"2020-03": 3, "2020-04": 4}}


def test_names_that_differ_only_in_case_stay_apart_within_a_table(read):
    assert list(read("ds,a,A | 2020-01,1,2 | 2020-02,3,4")) == ["A", "a"]


def test_a_column_of_shop_numbers_is_a_label(read):
    rows = [f"{shop},2020-0{m},{shop * 10 + m}" for shop in (1, 2) for m in (1, 2, 3)]
    assert read(" | ".join(["gerai,ds,y", *rows]))["2"]["2020-03"] == 23


@pytest.mark.parametrize(
    "values", [(1990, 2010, 2005, 1985), (1, 2, 3, 4), (43831, 43900, 44000, 43500), (7, 7, 7, 7)]
)
@pytest.mark.parametrize("header", ["Tahun,Bulan,A", "Tahun,Bulan,Penumpang per bulan"])
def test_values_that_look_like_years_months_or_dates_are_values(read, header, values):
    rows = [f"2020,{month},{value}" for month, value in enumerate(values, 5)]
    (found,) = read(" | ".join([header, *rows])).values()
    assert found == {f"2020-0{month}": value for month, value in enumerate(values, 5)}


def test_rows_with_one_label_are_named_by_their_groups_or_numbered(read):
    grouped = "Pintu,2020-01,2020-02 | Udara,, | Lainnya,1,2 | Laut,, | Lainnya,3,4"
    assert list(read(grouped)) == ["Lainnya / Laut", "Lainnya / Udara"]
    plain = "Kota,2020-01,2020-02 | Bogor,1,2 | Depok,5,6 | Bogor,3,4"
    assert list(read(plain)) == ["Bogor (1)", "Bogor (2)", "Depok"]
    assert "same_name" in read.warnings(plain)


def test_values_near_2000_are_not_years_in_any_layout(read):
    expected = {"A": {"2020-01": 2001, "2020-02": 2001, "2020-03": 2002, "2020-04": 2002}}
    assert read("Tahun,Jan,Feb,Mar,Apr | 2020,2001,2001,2002,2002", "A.csv") == expected
    assert read("Tahun 2020 | Nama,Jan,Feb,Mar,Apr | A,2001,2001,2002,2002") == expected


def test_a_printed_table_has_its_year_in_the_title_and_headings_in_two_languages(read):
    text = (
        "PELABUHAN X | TAHUN 2022 |  | No,Bulan,Datang,Berangkat | ,Month,Arrival,Departure | "
        "(1),(2),(3),(4) | 1.,Januari/January,1 234,2 | 2.,Februari/February,3,4 | ,2021,9,9"
    )
    assert read(text, series="Datang") == {"Datang / Arrival": {"2022-01": 1234, "2022-02": 3}}


def test_y_is_the_series_of_a_unique_id_whatever_stands_beside_it(read):
    text = "unique_id,ds,y,x | a,2020-01,5,1 | a,2020-02,5,2 | a,2020-03,5,3"
    assert read(text) == {"a": {"2020-01": 5, "2020-02": 5, "2020-03": 5}}
    assert "column D" in read.warnings(text)["side_columns"]


def test_tables_under_one_title_share_its_year(read):
    text = "Penumpang 2020 | A | Bulan,y | Jan,1 | Feb,2 |  | B | Bulan,y | Jan,3 | Feb,4"
    assert read(text) == {"A": {"2020-01": 1, "2020-02": 2}, "B": {"2020-01": 3, "2020-02": 4}}


def test_many_small_grids_under_one_another_are_all_read(read):
    grids = (f"Toko {n} | Tahun,Jan,Feb,Mar | 2019,1,2,3 | 2020,4,5,{n}" for n in range(30))
    assert read(" | ".join(grids))["Toko 29"]["2020-03"] == 29


def test_columns_without_headings_are_numbered(read):
    assert list(read("2020-01,1,2 | 2020-02,3,4")) == ["(column 2)", "(column 3)"]


def test_a_single_month_is_read_either_way_round(read):
    assert read("ds,A,B | 2020-01,1,2") == read("Nama,2020-01 | A,1 | B,2")
    assert read("Nama,2020-01 | A,1") == {"A": {"2020-01": 1}}


def test_the_year_comes_from_the_title_before_the_file_name(read):
    text = "IHK (2018=100) Tahun 2021 | Bulan,A | Jan,1 | Feb,2"
    assert list(read(text, "ihk 2024.csv")["A"]) == ["2021-01", "2021-02"]


def test_a_year_from_the_file_name_is_reported_and_can_be_overridden(read):
    text = "Nama,Jan,Feb | A,1,2"
    assert "2025" in read.warnings(text, "kereta, 2025.csv")["year"]
    assert list(read(text, "kereta, 2025.csv", year=2023)["A"]) == ["2023-01", "2023-02"]


@pytest.mark.parametrize("name", ["data.csv", "2019-2020.csv", "unduhan_2024-03-05.csv"])
def test_months_without_a_year_ask_for_one(read, name):
    assert "--year" in read.refusal("Bulan,y | Jan,1 | Feb,2", name)


def test_months_that_run_past_december_need_the_first_year_given(read):
    text = "Bulan,y | Nov,11 | Des,12 | Jan,13"
    assert "--year" in read.refusal(text, "data 2020.csv")
    assert read(text, year=2019) == {"data": ONE}


def test_a_year_written_once_continues_with_a_warning(read):
    text = "Tahun,Bulan,y | 2019,Nov,11 | ,Des,12 | ,Jan,13"
    assert read(text) == {"data": ONE}
    assert "2020" in read.warnings(text)["year"]
