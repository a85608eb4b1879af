"""Marks on dates, other languages, and what stands around a table, in invented tables."""

import pytest
from babel.dates import get_month_names

ONE = {"2019-11": 11, "2019-12": 12, "2020-01": 13}
ACROSS = "Nama,2019,,{year} | ,Nov,{month},Jan | A,11,12,13"

READ_IN_SILENCE = {
    **{
        f"month {mark}": ACROSS.format(year=2020, month=mark)
        for mark in ["DesR", "Decp", "Des(r)", "Des R", "Desember*)", "Des¹"]
    },
    **{
        f"year {mark}": ACROSS.format(year=mark, month="Des")
        for mark in ["2020 r", "2020R", "2020(1)", "2020 (p)", "2020**", "2020 (sementara)"]
    },
    "marked dates": "ds,A | 2019-11,11 | 2019-12r,12 r | 2020M01p,13",
    "marked years of a grid": "Tahun,Nama,Jan,Nov,Des | 2019(1),A,,11,12 | 2020 r,A,13,nav,nav",
    "the year's figure first": "Nama,2019,,,2020, | ,,Nov,Des,,Jan | A,23,11,12,13,13",
    "the year's figure last": "Nama,2019,,,2020 | ,Nov,Des,,Jan | A,11,12,23,13",
    "notes beside the table": "ds,A,,Stasiun,Bukit | 2019-09,,,Lintang,utara | 2019-10,,,, | "
    "2019-11,11,,Catatan:, | 2019-12,12,,, | 2020-01,13,,,",
    "fiscal years above their months": "Masa,A | 2018-19,99 | 2019-20,36 | Nov,11 | Des,12 | "
    "Jan,13",
    "fiscal years among dated months": "Masa,A | 2010-11,99 | 2019-20,36 | Nov-19,11 | "
    "Des-19,12 | Jan-20,13",
    "fiscal years without figures": "Masa,A,B | 2018-19,, | Nov,, | 2019-20,, | Nov,11, | "
    "Des,12, | Jan,13,",
    "months in two languages": "Yıl,Ay,A | 2019,Kasım-November,11 | ,Dis / Dec,12 | "  # noqa: RUF001
    "2020,Ocak-January,13",
    "a column of fiscal years": "Tahun,Bulan,A | 2019/2020,Nov,11 | ,Des,12 | ,Jan,13",
    "fiscal years over the months": "Nama,FY 2019/20,, | ,Nov,Des,Jan | A,11,12,13",
    "a grid of fiscal years": "Nama,Tahun,Nov,Des,Jan | A,2018-19,,, | A,2019-20,11,12,13",
    "fiscal years across": "Bulan,2018/2019,2019/2020 | Nov,-,11 | Des,-,12 | Jan,-,13",
}


@pytest.mark.parametrize("text", READ_IN_SILENCE.values(), ids=READ_IN_SILENCE)
def test_marks_and_margins_change_nothing(read, text):
    assert read(text, "A.csv") == {"A": ONE}
    assert read.warnings(text, "A.csv") == {}


def test_a_fiscal_year_may_look_like_a_month_and_begin_before_the_table(read):
    text = "Masa,A | 2010-11,9 | Mar,1 | 2011-12,5 | Apr,2 | Mei,3"
    assert read(text) == {"A": {"2011-03": 1, "2011-04": 2, "2011-05": 3}}
    assert read("ds,A | 2010-11,1 | 2010-12,2") == {"A": {"2010-11": 1, "2010-12": 2}}


@pytest.mark.parametrize("options", [{}, {"year": 2019}])
@pytest.mark.parametrize(
    "text",
    [
        "Nama,2019,,2020,Items,,Perubahan, | ,Nov,Des,Jan,,,Des,Jan* | A,11,12,13,a,,1,1",
        "Nama,2019,,2020,% (mtm), | ,Nov,Des,Jan,Des,Jan | A,11,12,13,9,8",
        "Nama,2019,,2020,Pertumbuhan 2020 | ,Nov,Des,Jan,Jan | A,11,12,13,8",
        "Nama,2019,,2020,Pertumbuhan | ,Nov-19,Des-19,Jan-20,Jan-20 | A,11,12,13,8",
        "Nama,,,,Pertumbuhan (%) | ,Nov-19,Des-19,Jan-20,Jan-20 | A,11,12,13,8",
    ],
)
def test_changes_beside_a_table_are_left_out_with_a_warning(read, text, options):
    assert read(text, **options) == {"A": ONE}
    assert "no_year" in read.warnings(text, **options)


def test_captions_under_the_months_keep_an_index_from_its_changes(read):
    text = "Tahun,Jan,Nov,Des | ,Indeks,, | 2019(1),,11,12 | 2020,13,, | ,Naik (%),, | 2019,,1,2"
    expected = {"Indeks": ONE, "Naik (%)": {"2019-11": 1, "2019-12": 2}}
    assert read(text) == read(text, duplicates="first") == expected


@pytest.mark.parametrize("locale", ["ms", "tr", "fr"])
@pytest.mark.parametrize("width", ["wide", "abbreviated"])
@pytest.mark.parametrize("style", ["{} 2020", "{}-20", "1 {} 2020", "{}"])
def test_months_in_malay_turkish_and_french(read, locale, width, style):
    names = get_month_names(width, locale=locale)
    for spell in (str, str.upper):
        rows = (f"{style.format(spell(names[month]))};{month}" for month in range(1, 13))
        (found,) = read(" | ".join(["Période;A", *rows]), year=2020).values()
        assert found == {f"2020-{month:02d}": month for month in range(1, 13)}


def test_a_month_of_another_language_is_a_label_here(read):
    text = "Bulan,Kas,Mac,Mars | Jan 2020,1,2,3 | Mar 2020,4,5,6 | Apr 2020,7,8,9 | May 2020,1,1,1"
    assert list(read(text)) == ["Kas", "Mac", "Mars"]
    assert list(read("ds,Kas,NAV | 2020-01,1,2 | 2020-02,3,4")) == ["Kas", "NAV"]


def test_a_blank_code_is_not_taken_from_the_row_above(read):
    rows = [
        f"{code if month < 4 else ''},{place},{good},2020-0{month},{month}"
        for month in range(1, 5)
        for code, place in ((11, "Utara"), (12, "Tengah"))
        for good in ("Kopi", "Teh")
    ]
    found = read.series(" | ".join(["Kode,Wilayah,Barang,ds,Harga", *rows]))
    assert [len(series) for series in found] == [4] * 4
    assert (found[-1].name, found[-1].former_names) == ("Utara / Teh", ("11 / Utara / Teh",))


@pytest.mark.parametrize("wrong", [0, 2, 4])
@pytest.mark.parametrize("others", [["dates"], ["years"], ["years", "dates"]])
def test_one_wrong_date_gives_way_to_the_headings_that_agree(read, wrong, others):
    dates = [f"2022-0{month}-01" for month in range(1, 6)]
    slipped = [d.replace("2022", "1900") if i == wrong else d for i, d in enumerate(dates)]
    lines = [["Nama", "2022"]] if "years" in others else []
    lines += [["", *slipped], *([["", *dates]] if "dates" in others else []), ["A", *"56789"]]
    text = " | ".join(",".join(line + [""] * (6 - len(line))) for line in lines)
    assert list(read(text)["A"]) == [day[:7] for day in dates]
    assert "1900" in read.warnings(text)["dates_disagree"]


def test_values_without_months_at_the_end_need_the_until_that_is_named(read):
    text = " | ".join(["ds,y", "2019-11,11", "2019-12,12", "2020-01,13", *[",14"] * 8])
    assert "--until 2020-01" in read.refusal(text)
    assert "--until 2020-01" in read.refusal(text, until="2020-02")
    assert read(text, until="2020-01") == {"data": ONE}


def test_the_last_of_a_month_is_its_latest_date_in_a_newest_first_file(read):
    text = "Tanggal,y | 20 Juni 2023,4 | 29 Mei 2023,3 | 15 Mei 2023,2 | 18 April 2023,1"
    assert "--aggregate last" in read.refusal(text)
    assert read(text, duplicates="last") == read(text, aggregate="last")
    assert read(text, duplicates="last")["data"]["2023-05"] == 3
    assert read(text, duplicates="first")["data"]["2023-05"] == 2
