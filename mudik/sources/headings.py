"""The names of a table's value columns, from the header rows above them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mudik.sources import words
from mudik.sources.cells import MISSING, NUMBER, TEXT
from mudik.sources.columns import Roles
from mudik.sources.observations import join_name
from mudik.sources.tables import Table, counts_up


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""


def name_columns(table: Table, roles: Roles, years: Mapping[int, int]) -> dict[int, Heading]:
    """Name each value column by its own headings, adding those further out only as needed
    to tell columns apart. `years` are the columns' years, which are no part of a name."""
    grid, columns = table.grid, roles.values
    levels = _levels(table, columns, table.header, bool(years))
    if grid.turned and not any(grid.kinds[row, columns].max() >= TEXT for row in levels):
        behind = range(table.rows[-1] + 1, table.stop)
        worded = [row for row in behind if (grid.kinds[row, columns] >= TEXT).mean() > 0.5]
        levels = _levels(table, columns, worded[:1], bool(years)) or levels
    units = [""] * len(columns)
    for row in list(levels)[1:]:
        is_headed_unit = words.means(
            grid.text(row, table.panel.axis), frozenset({"satuan", "unit"})
        )
        if is_headed_unit or all(words.is_unit(text) for text in levels[row] if text):
            units = [text.strip("()[]-") for text in levels.pop(row)]

    inner = _inner_rows(table, columns, list(levels))
    names = _compose([levels[row] for row in inner], len(columns), fill_last=bool(years))
    year_of = [years.get(column, 0) for column in columns]
    if _repeats(names, year_of):
        outer = _compose(list(levels.values()), len(columns), fill_last=bool(years))
        names = min(names, outer, key=lambda option: _repeats(option, year_of))
    if _repeats(names, year_of):
        grouped = _under_groups(table, roles, names, year_of)
        names = min(names, grouped, key=lambda option: _repeats(option, year_of))
    return {
        column: Heading(name, unit or words.unit_in(name))
        for column, name, unit in zip(columns, names, units, strict=True)
    }


def _levels(
    table: Table, columns: Sequence[int], rows: Sequence[int], strip_years: bool
) -> dict[int, list[str]]:
    """The texts over the columns in each row that has any. Numbers serve only if nothing else."""
    grid = table.grid
    levels: dict[int, list[str]] = {}
    for row in rows:
        kinds = grid.kinds[row, columns]
        texts = [grid.text(row, column) for column in columns]
        if strip_years:
            texts = [words.without_years(text) for text in texts]
        is_numbering = counts_up(grid, grid.codes[row]) and len(rows) > 1
        is_idle = all(not text or words.means(text, words.YEAR | words.MONTH) for text in texts)
        is_counter = grid.turned and words.means(grid.text(row, table.panel.axis), words.ROW_NUMBER)
        if not (is_numbering or is_idle or is_counter or (kinds.max() == MISSING and levels)):
            levels[row] = texts
    worded = {
        row: texts
        for row, texts in levels.items()
        if (grid.kinds[row, columns] >= TEXT).sum() >= (grid.kinds[row, columns] == NUMBER).sum()
    }
    covered = all(any(texts[i] for texts in worded.values()) for i in range(len(columns)))
    return worded if worded and (covered or grid.turned) else levels


def _inner_rows(table: Table, columns: Sequence[int], rows: list[int]) -> list[int]:
    """Those of `rows` that are the header proper: from the row that heads the months downwards,
    with no blank row among them. Anything above is a title."""
    grid, axis = table.grid, table.panel.axis
    if grid.turned or not rows:
        return rows

    def touch(upper: int, lower: int) -> bool:
        return bool(grid.rows[lower] - grid.rows[upper] == lower - upper)

    lowest = rows[-1]
    bottom = max(row for row in table.header if grid.kinds[row, columns].any())
    heads_months = [row for row in table.header if grid.kinds[row, axis]]
    is_lone = len(grid.texts(lowest)) == 1 and any(lowest < row <= bottom for row in heads_months)
    if is_lone or not touch(lowest, bottom):
        return []
    above = [row for row in heads_months if row <= lowest and touch(row, lowest)]
    says_month = [row for row in above if words.means(grid.text(row, axis), words.DATE)]
    top = (says_month[:1] or above[-1:] or [lowest])[0]
    return [row for row in rows if row >= top]


def _compose(levels: Sequence[list[str]], count: int, fill_last: bool) -> list[str]:
    """Join the levels, outermost first. A blank continues the heading to its left, as under a
    merged cell, if there is a heading below it. A level that all columns share is left out."""
    carried = [""] * len(levels)
    parts = []
    for index in range(count):
        own = [level[index] for level in levels]
        filled = [depth for depth, text in enumerate(own) if text]
        if filled:
            carried = carried[: filled[0]] + own[filled[0] :]
        parts.append(carried if filled or fill_last else own)
    varying = [depth for depth in range(len(levels)) if len({part[depth] for part in parts}) > 1]
    kept = varying or list(range(len(levels)))[-1:]
    return [join_name(*(part[depth] for depth in kept)) for part in parts]


def _repeats(names: Sequence[str], years: Sequence[int]) -> int:
    return len(names) - len(set(zip(names, years, strict=True)))


def _under_groups(table: Table, roles: Roles, names: list[str], years: list[int]) -> list[str]:
    """Add to each repeated name the nearest heading before it that has no values itself."""
    groups = [column for column in roles.empty if table.headings[column]]
    counts = Counter(zip(names, years, strict=True))
    nearest = np.searchsorted(groups, roles.values).tolist()
    return [
        join_name(name, table.headings[groups[at - 1]]) if at and counts[name, year] > 1 else name
        for name, year, at in zip(names, years, nearest, strict=True)
    ]
