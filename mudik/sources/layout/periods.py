"""What a panel's headings say about its months as a whole: fiscal years, and months set aside."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from mudik.arrays import Ints, Mask
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.grid import NUMBER, TEXT, Grid
from mudik.sources.layout.dating import Panel


def fill_down(marks: Ints) -> Ints:
    """Repeat each mark over the zeros after it."""
    return marks[np.maximum.accumulate(np.where(marks > 0, np.arange(len(marks)), 0))]


def is_fiscal(grid: Grid, row: int, column: int) -> bool:
    is_year = grid.lexicon.year[grid.codes[row, column]] > 0
    return bool(is_year and words.fiscal_year(grid.text(row, column)))


def with_fiscal_years(panel: Panel) -> Panel:
    """Date the months that follow a heading such as `2020-21`. The fiscal year starts with the
    first month of its fullest runs, and earlier months of the calendar are in its second year."""
    grid, months = panel.grid, panel.dates[:, 1]
    if panel.dates[:, 0].any():
        return panel
    years = np.where(grid.kinds == TEXT, grid.lexicon.year[grid.codes], 0).astype(np.int64)
    column = int(np.count_nonzero(years, axis=0).argmax())
    if np.count_nonzero(years, axis=1).max() > 1:
        return panel  # A grid, whose columns have the years.
    marked = np.flatnonzero(years[:, column]).tolist()
    if not len(marked) or not all(is_fiscal(grid, row, column) for row in marked):
        return panel
    rows = np.flatnonzero(months)
    first_years = fill_down(years[:, column])[rows]
    if not first_years.all() or NUMBER in grid.kinds[rows, column]:
        return panel
    runs = np.split(months[rows], np.flatnonzero(np.diff(first_years)) + 1)
    starts = Counter[int]()
    for run in runs[1:] or runs:  # The table may begin in the middle of a year.
        is_backwards = np.count_nonzero(np.diff(run) % 12 == 11) > len(run) / 2
        starts[int(run[-1] if is_backwards else run[0])] += len(run)
    ((start, _),) = starts.most_common(1)
    dates = panel.dates.copy()
    dates[rows, 0] = first_years + (months[rows] < start)
    note = fiscal_note(grid, marked[0], column, start)
    return replace(panel, dates=dates, others=panel.others | {column}, notes=(*panel.notes, note))


def fiscal_note(grid: Grid, row: int, column: int, start: int) -> Note:
    """A warning if the months start in January, and so do not show where the year turns."""
    text = grid.text(row, column)
    first = f"{words.fiscal_year(text)}-{start:02d}"
    return Note(
        "fiscal_year",
        f"In {grid.origin}, {text!r} was read as the fiscal year that starts in {first}.",
        f"Di {grid.origin}, {text!r} dibaca sebagai tahun buku yang dimulai pada {first}.",
        warning=start == 1,
    )


def without_months_aside(panel: Panel) -> Panel:
    """Leave out the last months of a table if they alone are headed by words,
    as with a `Change` for November and December."""
    grid, is_month = panel.grid, panel.dates[:, 1] > 0
    if not grid.turned or not panel.axis:
        return panel
    found = _after_the_years(panel, is_month) or _dated_again(panel, is_month)
    if not found:
        return panel
    start, column = found
    heading = grid.text(np.flatnonzero(grid.kinds[: start + 1, column] == TEXT)[-1], column)
    if not re.search(r"[^\W\d_]{3}|%", heading):
        return panel  # A mistyped year, which is refused.
    cell, text = grid.cell(start, panel.axis), words.quoted(heading)
    note = Note(
        "no_year",
        f"In {grid.origin}, the months from cell {cell} are headed {text}, unlike the others, "
        "and were left out.",
        f"Di {grid.origin}, bulan mulai sel {cell} berjudul {text}, tidak seperti yang lain, "
        "dan tidak dipakai.",
    )
    kept = replace(grid, codes=grid.codes[:start], rows=grid.rows[:start])
    return replace(panel, grid=kept, dates=panel.dates[:start], notes=(*panel.notes, note))


def _after_the_years(panel: Panel, is_month: Mask) -> tuple[int, int] | None:
    """The first month under words that follow the last year, and the years' column. Words over
    a total count only if the month after them does not follow on from the one before."""
    grid, rows = panel.grid, np.flatnonzero(is_month)
    is_year = grid.lexicon.year[grid.codes[:, : panel.axis]] > 0
    column = int(is_year.sum(axis=0).argmax())
    last_year = np.flatnonzero(is_year[:, column]).max(initial=-1)
    for row in np.flatnonzero(grid.kinds[:, column] == TEXT) if last_year >= 0 else ():
        position = np.searchsorted(rows, row)
        if row > last_year and 0 < position < len(rows):
            before, after = panel.dates[rows[position - 1 : position + 1], 1]
            if is_month[row] or (after - before) % 12 != 1:
                return int(rows[position]), column
    return None


def _dated_again(panel: Panel, is_month: Mask) -> tuple[int, int] | None:
    """The first of a few last months that go back in time, under the only words over any month."""
    rows = np.flatnonzero(is_month)
    years, months = panel.dates[rows, :2].T
    back = np.flatnonzero(np.diff(12 * years + months) <= 0) + 1
    if not years.all() or not len(back) or 3 * back[0] < 2 * len(rows):
        return None
    last, start = rows[back[0] - 1], int(rows[back[0]])
    kinds = panel.grid.kinds[:, : panel.axis]
    is_new = (kinds[last + 1 : start + 1] == TEXT).any(axis=0) & ~kinds[rows[: back[0]]].any(axis=0)
    return (start, int(is_new.argmax())) if is_new.any() else None
