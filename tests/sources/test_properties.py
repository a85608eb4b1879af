"""Seeded tables survive every layout, and damaged files only give mudik's own error."""

import calendar
import json
import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from itertools import product

import pandas as pd
import pytest
from bps_server import MONTHS, THIS_YEAR, data_reply, simulated_tables
from table_files import Indented, as_csv, as_html, as_ods, as_parquet, as_xls, as_xlsx

from mudik.errors import MudikError

NAMES = ["Tanjung Priok", "Ngurah Rai, Bali", 'KM "Kelud"', "Jawa (Non-DKI)", "Total", "Café; 7"]
MONTH_STYLES = [
    lambda month: MONTHS[month - 1],
    lambda month: MONTHS[month - 1][:3].upper(),
    lambda month: date(2000, month, 1).strftime("%B"),
]
DATE_STYLES = [
    lambda year, month: f"{year}-{month:02d}",
    lambda year, month: f"{MONTHS[month - 1]} {year}",
    lambda year, month: f"{MONTHS[month - 1][:3]}-{year % 100:02d}",
    lambda year, month: f"{month:02d}/01/{year}",
    lambda year, month: f"01/{month:02d}/{year}",
    lambda year, month: date(year, month, calendar.monthrange(year, month)[1]),
    lambda year, month: (date(year, month, 1) - date(1899, 12, 30)).days,
    lambda year, month: 100 * year + month,
]
NUMBER_STYLES = [
    lambda value: f"{value:.2f}",
    lambda value: f"{value:,.2f}",
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", " ,")),
    lambda value: f"{value:.2f} %",
]


class Sample:
    """Random series, and a random way of writing each kind of cell."""

    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        first = 12 * chance.randint(1990, 2024) + chance.randrange(12)
        self.months = [(m // 12, m % 12 + 1) for m in range(first, first + chance.randint(14, 40))]
        self.years = sorted({year for year, _ in self.months})
        self.names = chance.sample(NAMES, chance.randint(2, 4))
        low, high = chance.choice([(1, 12), (1985, 2025), (-5, 5), (40000, 46000), (0, 9e6)])
        digits = chance.choice([0, 2])
        self.values = {
            (name, *month): round(chance.uniform(low, high), digits)
            for name in self.names
            for month in self.months
            if chance.random() < 0.95
        }
        self.month, self.date = chance.choice(MONTH_STYLES), chance.choice(DATE_STYLES)
        self.number = chance.choice(NUMBER_STYLES) if digits else int
        self.missing = chance.choice(["", "-"])

    def cell(self, *key):
        return self.number(self.values[key]) if key in self.values else self.missing

    def cells(self, year, month):
        return [self.cell(name, year, month) for name in self.names]

    def year(self, name, year):
        return [*(self.cell(name, year, month) for month in range(1, 13)), 123456]

    def headings(self):
        return [*map(self.month, range(1, 13)), "Tahunan"]

    def shuffled(self, rows):
        return self.random.sample(rows, len(rows))

    def expected(self):
        found = {}
        for (name, year, month), value in self.values.items():
            found.setdefault(name, {})[f"{year}-{month:02d}"] = value
        return found


def long(s):
    rows = [[name, s.date(*m), s.cell(name, *m)] for name in s.names for m in s.months]
    return [["Trayek", "Periode", "Jumlah"], *s.shuffled(rows)]


def column_per_series(s):
    return [["Periode", *s.names], *s.shuffled([[s.date(*m), *s.cells(*m)] for m in s.months])]


def year_and_month_columns(s):
    written = s.random.choice([int, s.month])
    rows = [[year, written(month), *s.cells(year, month)] for year, month in s.months]
    return [["Tahun", "Bulan", *s.names], *s.shuffled(rows)]


def dates_across(s):
    return [list(line) for line in zip(*column_per_series(s), strict=True)]


def months_across(s):
    years = s.shuffled(s.years)
    return [
        ["Pelabuhan"] + [""] * 13 * len(years),
        ["", "Jumlah Penumpang (Orang)"],
        ["", *(cell for year in years for cell in [year] + [""] * 12)],
        ["", *s.headings() * len(years)],
        *([name, *(cell for year in years for cell in s.year(name, year))] for name in s.names),
    ]


def table_per_year(s):
    rows = []
    for year in s.years:
        rows += [[f"Penumpang Tahun {year}"], ["No", "Nama", *s.headings()]]
        rows += [[number, name, *s.year(name, year)] for number, name in enumerate(s.names, 1)]
    return rows


def grids_of_years_down(s):
    rows = []
    for name in s.names:
        rows += [[name], ["Tahun", *s.headings()]]
        rows += [*s.shuffled([[year, *s.year(name, year)] for year in s.years]), []]
    return rows


def grids_of_years_across(s):
    rows = []
    for name in s.names:
        columns = [["Bulan", *s.headings()], *([year, *s.year(name, year)] for year in s.years)]
        rows += [[name], *map(list, zip(*columns, strict=True)), []]
    return rows


LAYOUTS = [
    *(long, column_per_series, year_and_month_columns, dates_across, months_across),
    *(table_per_year, grids_of_years_down, grids_of_years_across),
]


def written(sample, layout):
    above = sample.random.choice([[], [["Laporan bulanan"], []]])
    below = sample.random.choice([[], [[], ["Sumber: BPS, diolah"], ["*) Angka sementara"]]])
    return above + layout(sample) + below


@pytest.mark.parametrize("layout", LAYOUTS)
def test_generated_tables_round_trip_through_text(read, layout):
    for seed in range(40):
        sample = Sample(seed)
        rows = written(sample, layout)
        separator = sample.random.choice(",;\t")
        content = as_html(rows) if seed % 5 == 0 else as_csv(rows, separator)
        assert read(content) == sample.expected(), seed


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("write", [as_ods, as_xls, as_xlsx])
def test_generated_tables_round_trip_through_workbooks(read, layout, write):
    sample = Sample(f"{layout.__name__} {write.__name__}")
    assert read(write(written(sample, layout))) == sample.expected()


def grown(chance, depth):
    """The paths of a tree in the order of a table. Siblings differ, and cousins share labels."""
    levels = [["Rupiah", "Valas", "Emas"], ["Umum", "Desa", "Asing"], ["Giro", "3 Bulan", "Rp500"]]
    labels = [chance.sample(level, chance.randint(2, 3)) for level in levels[:depth]]
    paths = [path for n in range(1, depth + 1) for path in product(*labels[:n])]
    return sorted(paths, key=lambda path: [labels[n].index(x) for n, x in enumerate(path)])


def drawn(paths, style):
    """Each path's cells. Its depth shows in the `style`, or only in the order."""
    turns = Counter()
    for path in paths:
        turns[path[:-1]] += 1
        depth, turn = len(path) - 1, turns[path[:-1]]
        marker = [f"{'I' * turn}.", f"{turn}.", f"{'abc'[turn - 1]})"][depth]
        yield {
            "indents": [Indented(path[-1], depth)],
            "numbers": [f"{marker} {path[-1]}" if depth else path[-1]],
            "columns": [path[-1] if n == depth else "" for n in range(3)],
            "order": [path[-1]],
        }[style]


def tree_values(chance, paths, months):
    """Parents are sums, or have values of their own, or have none."""
    kind, values = chance.choice(["sums", "own", "none"]), {}
    for path in reversed(paths):
        children = [values[other] for other in values if other[:-1] == path]
        if children and kind == "none":
            values[path] = {}
        elif children and kind == "sums":
            values[path] = {month: sum(child[month] for child in children) for month in months}
        else:
            values[path] = {month: chance.randint(1000, 90000) for month in months}
    return values


def tree_rows(paths, values, months, style):
    labels = list(drawn(paths, style))
    rows = [["", "Uraian", *[""] * (len(labels[0]) - 1), *months]]
    for number, (path, cells) in enumerate(zip(paths, labels, strict=True), 1):
        rows.append([number, *cells, *(values[path].get(month, "") for month in months)])
    return rows


def by_path(found):
    """Labels in a column for each depth are named from the top down if that is enough."""
    return {frozenset(name.split(" / ")): values for name, values in found.items()}


STYLES = ["indents", "numbers", "columns", "order"]
TREE_MONTHS = [f"{year}-{month:02d}" for year in (2021, 2022, 2023) for month in range(1, 13)]


@pytest.mark.parametrize("style", STYLES)
def test_generated_trees_are_named_by_their_paths(read, style):
    for seed in range(30):
        chance = random.Random(seed)
        paths, months = grown(chance, chance.randint(2, 3)), TREE_MONTHS[: chance.randint(3, 20)]
        values = tree_values(chance, paths, months)
        found = read(as_csv(tree_rows(paths, values, months, style)))
        assert by_path(found) == {frozenset(p): v for p, v in values.items() if v}, seed


def test_generated_tables_are_joined_from_their_sheets(read):
    for seed in range(12):
        chance = random.Random(seed)
        paths = grown(chance, chance.randint(2, 3))
        values = tree_values(chance, paths, TREE_MONTHS)
        cut, overlap, page = chance.randint(14, 30), chance.randint(0, 4), chance.randint(3, 5)
        stale = {path: dict(own) for path, own in values.items()}
        for own in filter(None, stale.values()):
            own |= {month: own[month] + 9 for month in TREE_MONTHS[cut:]}
        history = tree_rows(paths, stale, TREE_MONTHS[: cut + overlap], chance.choice(STYLES))
        header, *rows = tree_rows(paths, values, TREE_MONTHS[cut:], chance.choice(STYLES))
        sheets = {"Th 2021-2022": history, "2.1_1": [header, *rows[:page]]}
        sheets["2.1_2"] = [header, *rows[page:]]
        expected = {frozenset(path): own for path, own in values.items() if own}
        assert by_path(read(as_xlsx(**sheets))) == expected, seed


def test_generated_ledgers_add_up_as_pandas_does(read):
    for seed in range(25):
        chance = random.Random(seed)
        days = [date(2023, 11, 1) + timedelta(n) for n in range(chance.choice([61, 92]))]
        sales = pd.DataFrame(
            (
                f"N{n // 2}",
                day,
                chance.choice(NAMES[:3]),
                chance.randint(1, 2),
                chance.randint(1, 3),
            )
            for n, day in enumerate(days + chance.choices(days, k=150))
        ).set_axis(["nota", "tanggal", "barang", "toko", "qty"], axis=1)
        sales = sales.sample(frac=1, random_state=seed).sample(frac=1, random_state=seed, axis=1)
        by = chance.choice([[], ["barang"], ["toko"], ["toko", "barang"]])
        names = [" / ".join(map(str, row)) or "qty" for row in sales[by].to_numpy()]
        totals = sales.qty.groupby([names, [f"{day:%Y-%m}" for day in sales.tanggal]]).sum()
        written = sales.assign(tanggal=[f"{day:%d/%m/%Y}" for day in sales.tanggal])
        found = read(written.to_csv(index=False).encode(), value="qty", by=by, date_order="dmy")
        assert found == {name: totals[name].to_dict() for name in set(names)}, seed


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at, length = chance.randrange(len(content) + 1), chance.choice([1, 1, 8, 200])
        junk = chance.choice([b'"', b",", b"\n", b"9", b"<", b"\0", b"-", chance.randbytes(length)])
        edits = [b"", junk, content[at : at + length] * 2, junk * length]
        content[at : at + chance.choice([0, length, length])] = chance.choice(edits)
    return bytes(content[: chance.choice([None, None, chance.randrange(len(content) + 1)])])


def saved_reply(rows):
    return json.dumps(data_reply(simulated_tables()["0000", 66], 66, [THIS_YEAR])).encode()


def as_text_parquet(rows):
    return as_parquet([list(map(str, row)) for row in long(Sample(0))])


@pytest.mark.parametrize(
    ("write", "count"),
    [
        *[(as_csv, 250), (as_html, 60), (saved_reply, 100), (as_text_parquet, 40)],
        *[(as_ods, 8), (as_xls, 16), (as_xlsx, 8)],
    ],
)
def test_damaged_files_give_series_or_mudiks_own_error(read, write, count):
    outcomes = set()
    for seed in range(count):
        sample = Sample(seed)
        content = damaged(write(written(sample, LAYOUTS[seed % len(LAYOUTS)])), sample.random)
        outcome = "refused"
        with suppress(MudikError):
            outcome = "read" if read(content) else "nothing"
        outcomes.add(outcome)
    assert "refused" in outcomes
    assert "nothing" not in outcomes


def test_jumbles_of_likely_cells_give_series_or_mudiks_own_error(read):
    cells = ["", "", "-", "Jan", "Feb", "Des", "2020", "2021", "2020-01", "2020-02", "1/2/2020"]
    cells += [
        "1",
        "2",
        "12",
        "1.234",
        "1,5",
        "Tahun",
        "Bulan",
        "No",
        "Total",
        "A",
        "B",
        "id",
        "(1)",
    ]
    readable = 0
    for seed in range(600):
        chance = random.Random(seed)
        pools = [chance.sample(cells, 3) for _ in range(chance.randint(1, 5))]
        rows = [[chance.choice(cells) for _ in pools] for _ in range(chance.randrange(3))]
        rows += [[chance.choice(pool) for pool in pools] for _ in range(chance.randint(1, 6))]
        rows = chance.choice([rows, zip(*rows, strict=True)])
        with suppress(MudikError):
            assert read(as_csv(rows), "data 2020.csv", duplicates=chance.choice([None, "sum"]))
            readable += 1
    assert readable > 20
