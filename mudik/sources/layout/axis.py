"""Finding the months: the one mechanism behind every layout.

The axis is the row or column that holds the most distinct months. The grid is turned so that
it runs downwards, and a sheet with tables side by side is cut into one panel for each axis.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mudik.arrays import Ints, Mask
from mudik.months import month_of
from mudik.sources import words
from mudik.sources.grid import (
    BLANK,
    DATE,
    MISSING,
    NUMBER,
    TEXT,
    Date,
    Grid,
    number_as_date,
)
from mudik.sources.layout.dating import Candidate, Panel, date_panel
from mudik.sources.layout.respelling import respell_months
from mudik.sources.read_options import ReadOptions

_NUMERIC_SEARCH = 60  # Months written as plain numbers are sought in this many rows and columns.


def find_panels(grid: Grid, options: ReadOptions) -> list[Panel]:
    """The tables in a grid, turned so that their months run downwards."""
    view, axes = _find_axes([grid, grid.turn()])
    if _strength(axes) < (3, 0):
        respelt = _find_axes([respell_months(grid), respell_months(grid.turn())])
        view, axes = max((view, axes), respelt, key=lambda pair: _strength(pair[1]))
    return [date_panel(part, group, options) for part, group in _cut(view, axes)] if axes else []


def _find_axes(views: list[Grid]) -> tuple[Grid, list[Candidate]]:
    """Of a grid as it is and turned, the one with the most months in a column, and its axes."""
    found = [_written_axes(view) for view in views]
    for view, axes in zip(views, found, strict=True):
        # Under a row of dates, a row headed `Bulan` is a series like any other.
        stop = axes[0].column if axes and view.turned else view.width
        axes += _numeric_axes(view.between(0, stop), headed=True)
    if max(map(_strength, found)) < (3, 0):
        for view, axes in zip(views, found, strict=True):
            axes += _numeric_axes(view, headed=False)
    view, axes = max(zip(views, found, strict=True), key=lambda pair: _strength(pair[1]))
    if not view.turned and _strength(axes) == (1, 1) and _values_lie_below(view, axes[0]):
        return views[1], found[1]
    return view, axes


def _strength(axes: list[Candidate]) -> tuple[int, int]:
    return max(((axis.distinct, len(axis.rows)) for axis in axes), default=(0, 0))


def _values_lie_below(grid: Grid, axis: Candidate) -> bool:
    row = axis.rows[0]
    return NUMBER in grid.kinds[row + 1 :, axis.column] and NUMBER not in grid.kinds[row]


def _heading(grid: Grid, column: int, first_row: int) -> str:
    above = np.flatnonzero(grid.kinds[:first_row, column] == TEXT)
    return grid.text(above[-1], column) if len(above) else ""


def _written_axes(grid: Grid) -> list[Candidate]:
    is_date = grid.kinds == DATE
    counts = is_date.sum(axis=0)
    columns = np.flatnonzero(counts >= min(max(counts.max(initial=0), 1), 2))
    if not len(columns) or _only_cross_an_axis(grid, is_date, len(columns), counts.max()):
        return []
    has_value = ((grid.kinds == NUMBER) | (grid.kinds == MISSING)).any(axis=1)
    found = []
    for column in columns.tolist():
        rows = _beside_values(is_date[:, column], has_value)
        if len(rows):
            heading = _heading(grid, column, rows[0])
            if words.fold(heading) != "unique_id":
                found.append(
                    Candidate(column, rows, heading, len(grid.labels(rows, column)[1]) - 1)
                )
    return found


def _only_cross_an_axis(grid: Grid, is_date: Mask, columns: int, longest: int) -> bool:
    """Whether very many columns each have a date or two because a row of dates crosses them."""
    row = np.argmax(is_date.sum(axis=1))
    crossing = grid.codes[row, is_date[row]]
    if columns <= 4 * longest or 2 * len(crossing) < columns:
        return False
    return bool(longest <= 2 or len(np.unique(crossing)) > longest)


def _beside_values(is_date: Mask, has_value: Mask) -> Ints:
    """The rows with a date, less those that stand apart in a title or a signature."""
    run = np.cumsum(~is_date)
    live = np.bincount(run, is_date & has_value) > 0
    return np.flatnonzero(is_date & live[run])


def _month_number(text: str) -> Date | None:
    match = re.fullmatch(r"(0?[1-9]|1[0-2])([.,]0+)?", text)
    return Date(0, int(match[1])) if match else None


def _numeric_axes(grid: Grid, headed: bool) -> Iterator[Candidate]:
    """Columns of month numbers or date numbers: under a heading that says so, or else in an
    order that values would hardly have."""
    for column in range(min(grid.width, _NUMERIC_SEARCH)):
        rows = np.flatnonzero(grid.kinds[:, column] == NUMBER)
        if not len(rows) or (rows[0] and grid.kinds[rows[0] - 1, column] == DATE):
            continue  # Numbers under a month are its values, even below the heading `Bulan`.
        heading = _heading(grid, column, rows[0])
        for reader in _readers(heading, headed):
            sample = [reader(grid.text(row, column)) for row in rows[:_NUMERIC_SEARCH]]
            if sample.count(None) > len(sample) / 4:
                continue
            ids, texts = grid.labels(rows, column)
            dates = [reader(text) for text in texts]
            known = [date for date in dates if date]
            if headed or (len(known) == len(texts) - 1 and _are_consecutive(known, ids)):
                is_date = np.array([date is not None for date in dates])
                yield Candidate(column, rows[is_date[ids]], heading, len(known), reader)


def _readers(heading: str, headed: bool) -> Iterator[Callable[[str], Date | None]]:
    """The ways to read numbers that a heading asks for or, if not `headed`, does not rule out."""
    says_date = words.means(heading, words.DATE | words.YEAR | words.RELEASE)
    if not headed or (says_date and not words.means(heading, words.YEAR)):
        yield number_as_date
    says_month = says_date and words.mentions(heading, words.MONTH)
    says_other = words.means(heading, words.ROW_NUMBER | words.DAY | words.QUARTER)
    if says_month if headed else not says_other:
        yield _month_number


def _are_consecutive(dates: list[Date], ids: Ints) -> bool:
    months = {month_of(date.year, date.month) for date in dates}
    if not dates[0].year:
        steps = np.diff(np.array([date.month for date in dates])[ids - 1]) % 12
        return len(months) == 12 and max(np.mean(steps == 1), np.mean(steps == 11)) > 0.8
    on_one_day = len({min(date.day, 28) for date in dates}) == 1
    return on_one_day and len(months) >= max(3, 0.7 * (max(months) - min(months)))


def holds_values(grid: Grid, rows: Ints) -> Mask:
    """Which columns hold numbers on these rows, rather than text or a few years."""
    codes, kinds = grid.codes[rows], grid.kinds[rows]
    numbers, missing = (kinds == NUMBER).sum(axis=0), (kinds == MISSING).sum(axis=0)
    texts = (kinds >= TEXT).sum(axis=0)
    mask: Mask = (numbers + missing > 0) & (numbers + missing * (numbers > 0) >= texts)
    only_years = (grid.lexicon.year[codes] > 0).sum(axis=0) == (kinds != BLANK).sum(axis=0)
    for column in np.flatnonzero(mask & only_years).tolist():
        mask[column] = not runs_like_years(grid, rows, column)
    return mask


def runs_like_years(grid: Grid, rows: Ints, column: int) -> bool:
    """Whether a column of numbers near 2000 holds the years of these rows, and not values."""
    years = grid.lexicon.year[grid.codes[rows, column]]
    years = years[years > 0]
    heading = _heading(grid, column, rows[0])
    if words.means(heading, words.YEAR):
        return not grid.lexicon.year[grid.codes[: rows[0], column]].any()
    repeats = 2 * len(np.unique(years)) <= len(rows)
    changes = np.count_nonzero(np.diff(years))
    is_steady = 2 * changes < len(years) and len(years) == len(rows)
    if not grid.kinds[: rows[0], column].any():
        return bool(repeats or is_steady)
    if words.mentions(heading, words.YEAR) or words.means(heading, words.DATE):
        return repeats
    return bool(heading and not grid.turned and changes and is_steady and repeats)


def _cut(grid: Grid, axes: list[Candidate]) -> Iterator[tuple[Grid, list[Candidate]]]:
    """Cut the grid before each axis that has values of its own."""
    main = max(axes, key=lambda axis: (axis.distinct, len(axis.rows)))
    by_column = {axis.column: axis for axis in reversed(axes) if axis is main or _solid(grid, axis)}
    first, *later = (by_column[column] for column in sorted(by_column))
    start, group = 0, [first]
    for axis, stop in zip(later, [*(a.column for a in later[1:]), grid.width], strict=False):
        last = group[-1]
        before = holds_values(grid.between(last.column + 1, axis.column), last.rows)
        after = holds_values(grid.between(axis.column + 1, stop), axis.rows)
        if before.any() and after.any():
            edge = _edge(grid, last.column + 1 + np.flatnonzero(before), axis)
            is_apart = grid.columns[axis.column] - grid.columns[edge - 1] > axis.column - edge + 1
            if grid.turned or is_apart or words.tokens(axis.heading) == words.tokens(last.heading):
                yield _part(grid, start, edge, group)
                start, group = edge, []
        group.append(axis)
    yield _part(grid, start, grid.width, group)


def _part(grid: Grid, start: int, stop: int, axes: list[Candidate]) -> tuple[Grid, list[Candidate]]:
    return grid.between(start, stop), [replace(axis, column=axis.column - start) for axis in axes]


def _solid(grid: Grid, axis: Candidate) -> bool:
    """Whether the dates fill their column, unlike a few labels that read as months."""
    stretch = grid.kinds[axis.rows[0] : axis.rows[-1] + 1, axis.column]
    return bool(2 * len(axis.rows) > np.count_nonzero(stretch))


def _edge(grid: Grid, value_columns: Ints, axis: Candidate) -> int:
    """Where the table of `axis` starts: after the last values of the table before it."""
    for column in value_columns[::-1].tolist():
        if not words.means(_heading(grid, column, axis.rows[0]), words.ROW_NUMBER | words.YEAR):
            return int(column) + 1
    return int(value_columns[0])
