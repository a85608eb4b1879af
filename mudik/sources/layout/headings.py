"""The names of a table's value columns, from the header rows above them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mudik.arrays import Mask
from mudik.sources import words
from mudik.sources.grid import MISSING, NUMBER, TEXT
from mudik.sources.layout.columns import Roles
from mudik.sources.layout.row_groups import Table, counts_up, runs_on
from mudik.sources.observations import join_name


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str
    day: int


Levels = dict[int, list[str]]
"""For each row of headings, its text over each value column."""


def name_columns(
    table: Table, roles: Roles, years: Mapping[int, int]
) -> tuple[dict[int, Heading], list[int]]:
    """Each value column's heading, and the rows that the names come from. `years` are the
    columns' years, which are no part of a name."""
    columns = roles.values
    levels = find_levels(table, columns, table.header, bool(years))
    if table.grid.turned and not any(_is_indented(table, row, columns) for row in levels):
        levels = with_labels_behind(table, columns, levels, bool(years))
    names, units, rows = compose_names(table, columns, levels, years)
    # A label that heads all the others is left out of their names, but is its own row's name.
    names = [name or join_name(*(levels[row][i] for row in rows)) for i, name in enumerate(names)]
    names = _with_units(names, units)
    headings = {
        column: Heading("" if day and name.isdigit() else name, unit or words.unit_in(name), day)
        for column, name, unit, day in zip(
            columns, names, units, _days(table, columns), strict=True
        )
    }
    return headings, rows


def _with_units(names: list[str], units: Sequence[str]) -> list[str]:
    """A label that stands for neighbouring rows in different units gains the unit."""
    found, label = list(names), ""
    for index, (name, unit) in enumerate(zip(names, units, strict=True)):
        if label and name in ("", label) and "" != unit != units[index - 1] != "":
            found[index - 1], found[index] = (
                join_name(label, u) for u in units[index - 1 : index + 1]
            )
        else:
            label = name
    return found


def compose_names(
    table: Table, columns: Sequence[int], levels: Levels, years: Mapping[int, int]
) -> tuple[list[str], list[str], list[int]]:
    """Name each column by its own headings, adding those further out only as needed to tell
    columns apart. Also gives the units, and the rows that were used."""
    units = [""] * len(columns)
    for row in list(levels)[1:]:
        if _holds_units(table, row, levels[row]):
            units = [text.strip("()[]-") for text in levels.pop(row)]
    inner = _inner_rows(table, columns, list(levels))
    year_of = [years.get(column, 0) for column in columns]
    options = [
        (_compose([levels[row] for row in rows], len(columns), fill_last=bool(years)), rows)
        for rows in dict.fromkeys([tuple(inner), tuple(levels)])
    ]
    names, rows = min(options, key=lambda option: count_repeats(option[0], year_of))
    return names, units, list(rows)


def _holds_units(table: Table, row: int, texts: Sequence[str]) -> bool:
    return _is_headed(table, row, words.UNIT) or all(words.is_unit(t) for t in texts if t)


def _is_indented(table: Table, row: int, columns: Sequence[int]) -> bool:
    codes = table.grid.codes[row, columns]
    return len(set(map(table.grid.lexicon.indent, codes[codes > 0].tolist()))) > 1


def _days(table: Table, columns: Sequence[int]) -> list[int]:
    """The day of each column, in a calendar with the months across and the days down; else 0."""
    grid = table.grid
    for row in table.header if grid.turned else ():
        if _is_headed(table, row, words.DAY):
            whole = grid.lexicon.whole[grid.codes[row, columns]]
            return [int(day) if 1 <= day <= 31 else 0 for day in whole.tolist()]
    return [0] * len(columns)


def _is_headed(table: Table, row: int, meanings: frozenset[str]) -> bool:
    """Whether a row's heading, which may be merged from before the months, means this."""
    grid, axis = table.grid, table.panel.axis
    filled = np.flatnonzero(grid.kinds[row, : axis + 1]) if grid.turned else [axis]
    return any(words.means(grid.text(row, column), meanings) for column in filled[-1:])


def with_labels_behind(
    table: Table, columns: Sequence[int], levels: Levels, strip_years: bool, formerly: bool = False
) -> Levels:
    """With the months across, labels may also follow them. They count if none come before, or
    if they tell apart rows of one name. A translation does so only here and there."""
    grid = table.grid
    behind = [
        row
        for row in range(table.rows[-1] + 1, table.stop)
        if (grid.kinds[row, columns] >= TEXT).mean() > 0.5
        and not _is_headed(table, row, words.REMARK)
    ]
    for row, texts in find_levels(table, columns, behind, strip_years, formerly).items():
        names = _compose(list(levels.values()), len(columns), fill_last=strip_years)
        pairs = len(set(zip(names, texts, strict=True)))
        is_translation = pairs < 1.2 * min(len(set(names)), len(set(texts))) and not formerly
        if not any(_is_worded(table, r, columns, formerly).any() for r in levels):
            levels = {row: texts}
        elif pairs > len(set(names)) and not is_translation:
            levels = levels | {row: texts}
    return levels


def _is_worded(table: Table, row: int, columns: Sequence[int], formerly: bool) -> Mask:
    """Which cells have words, as `Rp50.000` has although it is a number."""
    grid = table.grid
    is_worded: Mask = grid.kinds[row, columns] >= TEXT
    for index in () if formerly else np.flatnonzero(grid.kinds[row, columns] == NUMBER).tolist():
        is_worded[index] = bool(re.search(r"^\D{2}|%", grid.text(row, columns[index])))
    return is_worded


def find_levels(
    table: Table,
    columns: Sequence[int],
    rows: Sequence[int],
    strip_years: bool,
    formerly: bool = False,
) -> Levels:
    """The texts over the columns in each row that has any. Numbers serve only if nothing else
    does but units. `formerly`, labels such as `3 Bulan` and `Rp50.000` were overlooked."""
    grid = table.grid
    says = words.has_only if formerly else words.means
    levels: Levels = {}
    for row in rows:
        kinds = grid.kinds[row, columns]
        texts = [grid.text(row, column) for column in columns]
        if strip_years:
            only_year = (grid.lexicon.year[grid.codes[row, columns]] > 0).tolist()
            texts = [
                "" if y else words.without_years(t) for t, y in zip(texts, only_year, strict=True)
            ]
        is_numbering = counts_up(grid, grid.codes[row]) and len(rows) > 1
        is_idle = all(not text or says(text, words.YEAR | words.MONTH) for text in texts)
        is_counter = grid.turned and _is_headed(table, row, words.ROW_NUMBER)
        if not (is_numbering or is_idle or is_counter or (kinds.max() == MISSING and levels)):
            levels[row] = texts
    worded = {
        row: texts
        for row, texts in levels.items()
        if 2 * _is_worded(table, row, columns, formerly).sum()
        >= (grid.kinds[row, columns] >= NUMBER).sum()
    }
    if grid.turned and not formerly and all(_holds_units(table, *item) for item in worded.items()):
        named = [r for r in levels if r not in worded and not runs_on(grid, grid.codes[r, columns])]
        worded = {row: levels[row] for row in sorted([*named[-1:], *worded])}
    covered = all(any(texts[i] for texts in worded.values()) for i in range(len(columns)))
    if worded and grid.turned and not covered:
        # `Total` is often merged from the column of row numbers across the labels.
        for index, column in enumerate(columns):
            own = [grid.text(row, column) for row in rows if grid.kinds[row, column] == TEXT]
            if own and not any(texts[index] for texts in worded.values()):
                worded[min(worded)][index] = words.without_years(own[0]) if strip_years else own[0]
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


def count_repeats(names: Sequence[str], years: Sequence[int]) -> int:
    return len(names) - len(set(zip(names, years, strict=True)))
