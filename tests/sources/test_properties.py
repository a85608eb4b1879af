"""Seeded tables survive every layout, and damaged files only give mudik's own error."""

import calendar
import json
import random
from contextlib import suppress
from datetime import date

import pytest
from bps_server import MONTHS, THIS_YEAR, data_reply, simulated_tables
from table_files import as_csv, as_html, as_ods, as_parquet, as_xls, as_xlsx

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
