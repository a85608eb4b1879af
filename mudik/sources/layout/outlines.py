"""A table's columns as the lines of an outline, from which their tree is found."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.sources import words
from mudik.sources.grid import BLANK
from mudik.sources.layout.columns import Roles
from mudik.sources.layout.row_groups import Table
from mudik.sources.outline import MARKER, Branch, Line, Outline, marker_of

_ONLY_A_MARKER = re.compile(rf"\(?({MARKER})[.)]?")


def make_lines(
    table: Table,
    roles: Roles,
    names: Mapping[int, str],
    levels: Sequence[int],
    values: Mapping[int, Floats],
) -> dict[int, Line]:
    """A line for each value column, and for each blank one that may head some. `levels` are the
    rows of the labels. If no column is labelled in two of them, they are steps of indent. A
    column of values without a label keeps the indent before it."""
    grid, columns = table.grid, roles.values
    first = table.panel.axis if grid.turned else -1
    blank = [column for column in roles.empty if first < column]
    is_stair = bool(levels) and bool(((grid.kinds[levels][:, columns] > 0).sum(axis=0) <= 1).all())
    before = [row for row in table.header if grid.turned and row < min(levels, default=0)]
    markers = _markers(table, before, columns)
    lines, indent = {}, (min(levels, default=0) if is_stair else 0, 0)
    for column in sorted([*columns, *blank]):
        name = names[column] if column in names else words.without_years(table.headings[column])
        row = next((row for row in levels if grid.kinds[row, column] != BLANK), None)
        label = name
        if row is not None:
            indent = (row if is_stair else 0, grid.lexicon.indent(grid.codes[row, column]))
            if is_stair and len(levels) > 1 and grid.text(row, column) in name:
                label = grid.text(row, column)
        depth = (-1, 0) if row is None and is_stair and column not in names else indent
        numbers = [grid.lexicon.whole[grid.codes[r, column]] for r in before]
        number = next((int(n) for n in numbers if 0 < n < 1000), 0)
        marker = marker_of(label) or markers.get(column, "")
        place = grid.cell(table.rows[0] if row is None else row, column)
        # After the last values come footnotes, or a numbered heading for the next page.
        if column in names or (label and (column < columns[-1] or number)):
            lines[column] = Line(label, name, depth, marker, number, values.get(column), place)
    return lines


def _markers(table: Table, rows: Sequence[int], columns: Sequence[int]) -> dict[int, str]:
    """The numbering that stands before the labels, if it is more than a running number."""
    grid = table.grid
    found: dict[int, str] = {}
    for row in rows:
        whole = grid.lexicon.whole[grid.codes[row, columns]]
        if np.isfinite(whole).all() and np.count_nonzero(whole == 1) < 2:
            continue
        for column in np.flatnonzero(grid.kinds[row]).tolist():
            if match := _ONLY_A_MARKER.fullmatch(grid.text(row, column)):
                found[column] = match[1]
    return found


def make_branches(
    table: Table, lines: Mapping[int, Line], years: Mapping[int, int], months: Ints, number: bool
) -> dict[int, Branch]:
    """Each value column's place in its outline. In a grid, each year has an outline of its own."""
    by_year: dict[int, dict[int, Line]] = {}
    blank: dict[int, Line] = {}
    for is_blank, run in groupby(lines.items(), lambda item: item[1].values is None):
        if is_blank:
            blank = dict(run)
            continue
        for column, line in run:
            own = by_year.setdefault(years.get(column, 0), {})
            if next(iter(blank), None) not in own:
                own |= blank
            own[column] = line
    found: dict[int, Branch] = {}
    for year, own in by_year.items():
        own |= {} if years else blank
        span = int(months.min()) + 12 * year, int(months.max()) + 12 * year, len(months)
        outline = Outline(list(own.values()), span, table.grid.origin, number)
        found |= {column: Branch(outline, line) for column, line in own.items()}
    return found
