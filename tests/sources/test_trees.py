"""Row labels that form a tree, in invented tables."""

import pytest
from table_files import Indented, as_csv, as_html, as_xls, as_xlsx

HEADER = "Uraian,2020-01,2020-02,2020-03"


def table(*rows):
    """A row is a label, which gets values that add up to nothing, or a whole line."""
    lines = (
        row if "," in row else f"{row},{1000 + 37 * n * n},{900 + 7 * n},{5000 - 11 * n}"
        for n, row in enumerate(rows)
    )
    return " | ".join([HEADER, *lines])


TREES = {
    "spaces": (
        ["Aset", "  Kas", "  Lain", "Utang", "  Bank", "    Lain", "  Lain"],
        "Aset; Kas / Aset; Lain / Aset; Utang; Bank / Utang; Lain / Bank / Utang; Lain / Utang",
    ),
    "numbering": (
        ["I. Aset", "1. Bank", "a. Lain", "2. Lain", "II. Utang", "1. Lain", "Jumlah semua"],
        "I. Aset; 1. Bank; Lain / Bank / Aset; Lain / Aset; II. Utang; Lain / Utang; Jumlah semua",
    ),
    "decimal numbering": (
        ["1. Aset", "1.1 Bank", "1.1.1 Lain", "1.2 Lain", "2. Utang", "2.1 Lain"],
        "1. Aset; 1.1 Bank; Lain / Bank / Aset; Lain / Aset; 2. Utang; Lain / Utang",
    ),
    "plain rows above and below the numbers": (
        ["Rupiah", "1. Umum", "Giro", "2. Desa", "Giro", "Valas 1)", "1. Umum", "Giro"],
        "Rupiah; Umum / Rupiah; Giro / Umum / Rupiah; 2. Desa; Giro / Desa / Rupiah; Valas 1); "
        "Umum / Valas; Giro / Umum / Valas",
    ),
    "dashes": (
        ["Jawa", "- Kopi", "- Lain", "Bali", "- Teh", "- Lain"],
        "Jawa; - Kopi; Lain / Jawa; Bali; - Teh; Lain / Bali",
    ),
    "repeats at two depths": (
        ["Rp", "U", "a1", "a2", "D", "a1", "a2", "USD", "U", "a1", "a2", "D", "a1", "a2"],
        "Rp; USD; U / Rp; D / Rp; U / USD; D / USD; a1 / U / Rp; a2 / U / Rp; a1 / D / Rp; "
        "a2 / D / Rp; a1 / U / USD; a2 / U / USD; a1 / D / USD; a2 / D / USD",
    ),
    "repeats around a label of its own": (
        ["P", "a", "b", "Q", "a", "new", "b", "R", "a", "b"],
        "P; Q; R; new; a / P; b / P; a / Q; b / Q; a / R; b / R",
    ),
    "headings on headings": (
        ["Ekspor,", "Laut,", "Lain", "Udara,", "Lain", "Impor,", "Laut,", "Lain"],
        "Lain / Laut / Ekspor; Lain / Udara / Ekspor; Lain / Laut / Impor",
    ),
    "a blank row that has values elsewhere": (
        ["Umum,", "Giro,", "Tabungan", "Desa,", "Giro", "Tabungan"],
        "Tabungan / Umum; Giro / Desa; Tabungan / Desa",
    ),
    "sums": (
        ["Aset,9,7,5", "Kas,5,4,3", "Lain,4,3,2", "Utang,80,60,40", "Bank,9,9,9", "Lain,71,51,31"],
        "Aset; Kas; Lain / Aset; Utang; Bank; Lain / Utang",
    ),
    "sums below": (
        ["Teh,5,4,3", "Kopi,4,3,2", "Jawa,9,7,5", "Teh,9,9,9", "Kopi,71,51,31", "Bali,80,60,40"],
        "Jawa; Teh / Jawa; Kopi / Jawa; Bali; Teh / Bali; Kopi / Bali",
    ),
    "sums that correct an indent": (
        ["Aset,9,7,5", " Kas,5,4,3", " Lain,4,3,2", " Utang,8,6,4", " Bank,1,1,1", " Lain,7,5,3"],
        "Aset; Kas / Aset; Lain / Aset; Utang; Bank / Utang; Lain / Utang",
    ),
    "an old and a new scheme in turn": (
        ["Lama,9,,", "Baru,,8,7", " Bank,3,,", " Bank,,2,1"],
        "Lama; Baru; Bank / Lama; Bank / Baru",
    ),
    "lengths of time": (["Sukuk", " 7 Hari", " 3 Bulan"], "Sukuk; 7 Hari / Sukuk; 3 Bulan / Sukuk"),
    "no label twice": (["Jawa", "  1. Banten", "Bali 2)"], "Jawa; 1. Banten; Bali 2)"),
}


@pytest.mark.parametrize(("rows", "names"), TREES.values(), ids=TREES)
def test_a_label_that_recurs_is_named_by_its_path(read, rows, names):
    assert sorted(read(table(*rows))) == sorted(names.split("; "))
    assert not {"same_name", "guessed_parent"} & read.warnings(table(*rows)).keys()


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_html, as_csv])
def test_each_format_shows_its_indents(read, write):
    labels = ["Aset", Indented("Kas", 1), Indented("Lain", 2), Indented("Lain", 1)]
    rows = [[], ["", "Uraian", "2020-01", "2020-02"]]
    rows += [["", label, n, 9] for n, label in enumerate(labels, 5)]
    found = {name: values["2020-01"] for name, values in read(write(rows)).items()}
    assert found == {"Aset": 5, "Kas / Aset": 6, "Lain / Kas / Aset": 7, "Lain / Aset": 8}


@pytest.mark.parametrize(
    "text",
    [
        "Uraian,,2020-01,2020-02 | Rp,,1,1 |  Umum,,2,2 | ,Giro,3,9 | USD,,4,4 |  Umum,,5,5 | "
        ",Giro,6,9",
        "No,Uraian,2020-01,2020-02 | I,Rp,1,1 | 1,Umum,2,2 | a,Giro,3,9 | II,USD,4,4 | "
        "1,Umum,5,5 | a,Giro,6,9",
        "No,Uraian,2020-01,2020-02,Items | 1,Rp,1,1,IDR | 2, Umum,2,2,All | 3,  Giro,3,9,Demand | "
        "4,USD,4,4,USD | 5, Umum,5,5,Any | 6,  Giro,6,9,Current",
    ],
    ids=["a column for the deepest", "numbering in its own column", "a loose translation"],
)
def test_the_tree_may_stand_in_other_columns(read, text):
    found = read(text)
    assert (found["Giro / Umum / Rp"]["2020-01"], found["Giro / Umum / USD"]["2020-01"]) == (3, 6)


def test_columns_form_trees_too(read):
    text = "ds,Jawa,Teh,Kopi,Bali,Teh,Kopi | 2020-01,9,1,2,8,3,4 | 2020-02,9,5,6,8,7,8"
    assert read(text)["Teh / Bali"] == {"2020-01": 3, "2020-02": 7}


@pytest.mark.parametrize("options", [{}, {"duplicates": "sum"}])
def test_rows_that_only_share_their_last_label_are_never_joined(read, options):
    text = table("Lama,9,9,9", "Besar,1,2,", "Kecil,3,3,3", "Baru,,,8", "Besar,,,5", "Kecil,,,1")
    found = read(text, **options)
    assert found["Besar / Lama"] == {"2020-01": 1, "2020-02": 2}
    assert (found["Besar / Baru"], found["Kecil / Baru"]) == ({"2020-03": 5}, {"2020-03": 1})


def test_nor_are_they_from_file_to_file(read):
    files = [
        read.write(f"Nama,{year}-01,{year}-02 | {fleet},, | Besar,1,2", f"{year}.csv")
        for year, fleet in ((2019, "Lama"), (2020, "Baru"))
    ]
    assert list(read(files)) == ["Besar / Baru", "Besar / Lama"]


def test_a_row_that_is_blank_for_a_year_heads_nothing(read):
    files = [
        read.write("Nama,2019-11,2019-12 | A,, | B,1,2 | C,3,4", "2019.csv"),
        read.write("Nama,2020-01,2020-02 | A,5,6 | B,, | C 1),7,8", "2020.csv"),
    ]
    assert {name: len(values) for name, values in read(files).items()} == {
        "A": 2,
        "B": 2,
        "C 1)": 4,
    }


def test_a_row_that_takes_over_from_its_namesake_is_joined_with_a_warning(read):
    text = table("Aset", " Kas,1,,", " Kas,,2,3")
    assert read(text)["Kas"] == {"2020-01": 1, "2020-02": 2, "2020-03": 3}
    assert "A3 and A4" in read.warnings(text)["row_continues"]


def test_a_parent_that_nothing_confirms_is_a_warning(read):
    text = table("Dalam,90,80,70", "Lain,1,2,3", "Luar,60,50,40", "Lain,4,5,6")
    assert read(text)["Lain / Luar"]["2020-01"] == 4
    assert "guessed_parent" in read.warnings(text)


def test_a_label_that_may_be_a_parent_or_a_child_is_a_warning(read):
    text = table("Rp", "Umum", "a", "b", "Desa", "a", "b", "USD", "Umum", "a", "b")
    assert "guessed_parent" in read.warnings(text)


def test_indents_outlast_a_row_without_a_label_and_padded_fields(read):
    text = table(",1,1,1", "Aset", "  Kas", "    Lain", "  Lain").replace(",", ", ")
    assert {"Lain / Kas / Aset", "Lain / Aset"} <= read(text).keys()


def test_a_regency_and_a_city_of_one_name_get_no_parent(read):
    places = ["Jabar", "Bogor", "Sukabumi", "Garut", "Bandung", "Subang"]
    found = read(table(*places, "Bogor", "Sukabumi", "Bandung", "Depok"))
    assert {"Bogor (1)", "Bogor (2)", "Bandung (2)"} <= found.keys()


def test_the_children_of_numbered_rows_stay_apart(read):
    found = read(table("Bank", " Giro", "Bank", " Giro"))
    assert list(found) == ["Bank (1)", "Bank (2)", "Giro / Bank (1)", "Giro / Bank (2)"]


def test_a_label_for_rows_in_two_units_gains_the_unit(read):
    text = (
        "Kartu,Satuan,2020-01,2020-02 | Debit,Ribu,1,2 | ,Rp,3,4 | Kredit,Ribu,5,6 | Kredit,Rp,7,8"
    )
    assert list(read(text)) == ["Debit / Ribu", "Debit / Rp", "Kredit / Ribu", "Kredit / Rp"]


def test_a_label_that_a_long_table_has_twice_every_month_is_not_sent_to_be_mixed(read):
    rows = (f"2020-0{month},Bogor,{value}" for month in (1, 2, 3) for value in (5, 9))
    assert "different labels" in read.refusal(" | ".join(["ds,Kota,y", *rows]))


def test_numbered_rows_are_followed_past_a_blank_column(read):
    text = ",2019,,2020,2020, | ,Nov,Des,,Jan,Feb | A,1,2,,0,0 | A,3,4,,0,0"
    assert [len(values) for values in read(text).values()] == [4, 4]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["Rp100.000", "Rp50.000", "Logam"], ["Logam", "Rp100.000", "Rp50.000"]),
        (["1000", "500", "Semua"], ["1000", "500", "Semua"]),
        (["1 Bulan", "3 Bulan", "1 Tahun"], ["1 Bulan", "1 Tahun", "3 Bulan"]),
        (["5%", "10%", "20%"], ["10%", "20%", "5%"]),
    ],
)
def test_labels_may_look_like_numbers(read, labels, names):
    rows = (f"{n},{label},Ton,{n},9" for n, label in enumerate(labels, 1))
    assert list(read(" | ".join([",Jenis,Satuan,2020-01,2020-02", *rows]))) == names


def test_a_column_headed_by_a_length_of_time_holds_values(read):
    text = "ds,7 Hari,3 Bulan | 2020-01,4,5 | 2020-02,4,6"
    assert read(text)["7 Hari"] == {"2020-01": 4, "2020-02": 4}
    assert list(read(text)) == ["3 Bulan", "7 Hari"]


@pytest.mark.parametrize(
    ("text", "former", "name"),
    [
        (table("Jawa", "Teh", "Kopi", "Bali", "Teh", "Kopi"), "Teh (2)", "Teh / Bali"),
        (table("Jawa", " Teh", " 1. Kopi", "Bali", " Teh"), "1. Kopi", "Kopi / Jawa"),
        (",Masa,2020-01,2020-02 | 4,1 Bulan,1,2 | 5,3 Bulan,3,4", "5", "3 Bulan"),
        ("Jenis,Unit,2020-01,2020-02 | Rp500,Ton,1,2 | Rp100,Ton,3,4", "Ton (2)", "Rp100"),
    ],
)
def test_the_name_that_the_first_release_gave_is_kept_and_selects(read, text, former, name):
    (series,) = read.series(text, series=former)
    assert (series.name, series.former_names) == (name, (former,))


def test_the_name_of_rows_that_were_spliced_passes_to_the_latest_only(read):
    text = table("Lama,9,9,9", " Besar,1,2,", "Baru,9,9,8", " Besar,,,5")
    found = {series.name: series.former_names for series in read.series(text, series="Besar")}
    assert found == {"Besar / Lama": (), "Besar / Baru": ("Besar",)}
