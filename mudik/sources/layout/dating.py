"""The date of each row of a panel, from the best of its columns of dates."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mudik.arrays import Ints, Mask
from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.grid import (
    NUMBER,
    Date,
    Grid,
    number_as_date,
    settle,
)
from mudik.sources.read_options import ReadOptions


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column that may hold the months. `reader` is set if they are written as numbers."""

    column: int
    rows: Ints
    heading: str
    distinct: int
    reader: Callable[[str], Date | None] | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """A grid with one axis. For each row, `dates` has year, month and day; 0 where unknown.
    `others` are further columns of dates, which hold no series."""

    grid: Grid
    axis: int
    heading: str
    dates: Ints
    others: frozenset[int]
    notes: tuple[Note, ...]


def date_panel(grid: Grid, group: list[Candidate], options: ReadOptions) -> Panel:
    """Choose among a table's columns of dates: by heading, then by the number of months."""
    most_rows = max(len(axis.rows) for axis in group)
    most_distinct = max(axis.distinct for axis in group)
    chosen, *rest = sorted(
        (axis for axis in group if 2 * len(axis.rows) > most_rows),
        key=lambda axis: (
            axis.distinct < min(most_distinct, 2),
            not words.means(axis.heading, words.PERIOD),
            axis.column if options.is_ledger else 0,  # A sale's date comes before its delivery's.
            -axis.distinct,
        ),
    )
    dates, notes = _dates(grid, chosen, options), []
    for axis in rest:
        try:
            other = _dates(grid, axis, options)
        except MudikError:
            continue  # Only the dates that are used must be readable.
        both = (dates[:, :2] > 0) & (other[:, :2] > 0)
        differing = np.flatnonzero((both & (dates[:, :2] != other[:, :2])).any(axis=1))
        if not len(differing) and np.count_nonzero(other) > np.count_nonzero(dates):
            chosen, dates = axis, np.where(other > 0, other, dates)
        elif len(differing) and axis.distinct > 1:
            ours, theirs = (12 * d[chosen.rows, 0] + d[chosen.rows, 1] for d in (dates, other))
            slips = chosen.rows[follows_neighbours(ours, theirs)]
            dates[slips] = other[slips]
            row = slips[0] if len(slips) else differing[0]
            cells = [(row, chosen.column), (row, axis.column)]
            notes.append(disagreement(grid, *(cells[::-1] if len(slips) else cells)))
    others = frozenset(axis.column for axis in group)
    notes += _doubts(grid, chosen, options)
    return Panel(grid, chosen.column, chosen.heading, dates, others, tuple(notes))


def _dates(grid: Grid, axis: Candidate, options: ReadOptions) -> Ints:
    ids, texts = grid.labels(axis.rows, axis.column)

    def place(index: int) -> str:
        return grid.place(axis.rows[np.argmax(ids == index + 1)], axis.column)

    if axis.reader:
        read = [axis.reader(text) for text in texts[1:]]
    else:
        read = list(settle(texts[1:], options.date_order, place))
    dates = np.zeros((grid.height, 3), np.int64)
    dates[axis.rows] = np.array([(0, 0, 0), *read])[ids]
    years = dates[axis.rows, 0]
    if not axis.reader and years.all():  # A date cell that lost its format shows as a number.
        for row in np.flatnonzero(grid.kinds[:, axis.column] == NUMBER).tolist():
            date = number_as_date(grid.text(row, axis.column))
            if date and years.min() - 1 <= date.year <= years.max() + 1:
                dates[row] = date
    return dates


def follows_neighbours(months: Ints, others: Ints) -> Mask:
    """Where one of `months` breaks a run of consecutive months, and that of `others` mends it."""
    found = np.zeros(len(months), bool)
    if len(months) < 4:
        return found
    for step in (1, -1):
        before = np.r_[months[2] - 3 * step, months[:-1]]
        after = np.r_[months[1:], months[-3] + 3 * step]
        found |= (others == before + step) & (others == after - step)
    found &= months != others
    return found


def disagreement(grid: Grid, used: tuple[int, int], other: tuple[int, int]) -> Note:
    one, two = (f"{grid.cell(*cell)} ({words.quoted(grid.text(*cell))})" for cell in (used, other))
    return Note(
        "dates_disagree",
        f"In {grid.origin}, cells {one} and {two} disagree about the date; the first was used.",
        f"Di {grid.origin}, tanggal pada sel {one} dan {two} berbeda; yang pertama dipakai.",
    )


def _doubts(grid: Grid, axis: Candidate, options: ReadOptions) -> Iterator[Note]:
    """Signs that the dates are a month off."""
    if options.shift:
        return
    if words.mentions(axis.heading, words.RELEASE):
        heading = words.quoted(axis.heading)
        yield Note(
            "release_dates",
            f"The dates are headed {heading}. If they are release dates, each figure describes an "
            "earlier month: give --shift -1.",
            f"Kolom tanggal berjudul {heading}. Jika itu tanggal rilis, setiap angka "
            "menggambarkan bulan sebelumnya: gunakan --shift -1.",
        )
    first = grid.text(axis.rows[0], axis.column)
    if re.search(r"-(2[89]|3[01])[T ]1[5-7]:00:00(\.0+)?( ?UTC|Z|\+00(:?00)?)?$", first):
        yield Note(
            "utc_dates",
            f"{first} in UTC is the first of the next month in Indonesia. If that month is meant, "
            "give --shift 1.",
            f"{first} dalam UTC adalah tanggal 1 bulan berikutnya di Indonesia. Jika bulan itu "
            "yang dimaksud, gunakan --shift 1.",
        )
