"""From a grid in any layout to the observations of its series.

Once the months run downwards, every layout is the same: a value has the month of its row,
the year of its row or column, and a name made of its row's labels and its column's headings.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Ints
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.errors import NoTable
from mudik.sources.grid import NUMBER, TEXT, Grid, resembles_date
from mudik.sources.layout.axis import find_panels
from mudik.sources.layout.columns import Roles, find_roles, unread_numbers
from mudik.sources.layout.headings import Heading, name_columns
from mudik.sources.layout.labels import Label, choose_keys, combine, constant_names, read_label
from mudik.sources.layout.numbers import NumberReader, Numbers
from mudik.sources.layout.row_groups import Table, find_tables
from mudik.sources.layout.years import (
    RowYears,
    carry_over,
    column_years,
    context_year,
    drop_hidden_year,
    row_years,
    warn_of_split_years,
)
from mudik.sources.observations import DAYS, Observations, join_name, tell_apart
from mudik.sources.read_options import ReadOptions


def read_grid(grid: Grid, options: ReadOptions, names: Sequence[str]) -> list[Observations]:
    """`names` are those of the sheet and the file, which may hold the year."""
    panels = find_panels(grid, options) if grid.height else []
    tables = [table for panel in panels for table in find_tables(panel)]
    captions = [[words.without_years(text) for text in table.captions] for table in tables]
    shared = set.intersection(*map(set, captions)) if captions else set()
    captioned = []
    for table, own in zip(tables, captions, strict=True):
        # The titles over the first table's own caption belong to every table with a caption.
        outer = tables[0].captions[1:] if table.captions else []
        surroundings = names if table.captions or len(tables) == 1 else []
        found = _read_table(table, options, outer, surroundings)
        titles = [*own, *(part.title for part in found[:1])]
        captioned.append(
            (next((text for text in titles if text and text not in shared), ""), found)
        )
    every = tell_apart(captioned)
    if not any(len(part.values) for part in every):
        raise _no_table(grid, has_months=bool(panels))
    return every


def _no_table(grid: Grid, has_months: bool) -> NoTable:
    if not grid.height:
        return NoTable(f"{grid.origin} is empty.")
    texts = [(r, c, grid.text(r, c)) for r, c in np.argwhere(grid.kinds[:200, :200] == TEXT)[:400]]
    for row, column, text in texts:
        if words.mentions(text, words.QUARTER) and not has_months:
            return NoTable(
                f"{grid.place(row, column)}: {words.quoted(text)} suggests quarterly figures, and "
                "there are no months. mudik needs a value for each month."
            )
    for row, column, text in texts:
        if resembles_date(text) and any(character.isdigit() for character in text):
            cause = "has no numbers beside its months" if has_months else "has no readable dates"
            return NoTable(
                f"{grid.origin} {cause}: cell {grid.cell(row, column)} holds {words.quoted(text)}. "
                "Write months as 2020-01 or Januari 2020, and values as plain numbers."
            )
    if has_months or NUMBER not in grid.kinds:
        return NoTable(f"{grid.origin} has no values: no numbers stand beside or under months.")
    return NoTable(
        f"{grid.origin} has values but no dates: no row or column holds months. Yearly figures "
        "cannot be used; for monthly ones, add a column of months such as 2020-01."
    )


def _read_table(
    table: Table, options: ReadOptions, outer_titles: Sequence[str], names: Sequence[str]
) -> list[Observations]:
    roles = find_roles(table)
    if not roles.values:
        return []
    reader = NumberReader(table, [*roles.values], options.decimal)
    drop_hidden_year(table, roles)
    known = row_years(table, roles)
    by_column = {} if known else _grid_years(table, roles)
    labels = [read_label(table, column) for column in roles.labels]
    if not known:
        titles = [*_titles(table, labels), *outer_titles]
        year = 0 if by_column else options.year or context_year(table, titles, names)
        known = RowYears(np.full(len(table.rows), year), np.full(len(table.rows), bool(by_column)))
    rows = _index_rows(table, roles, labels, known, year_given=bool(options.year))

    numbers = {column: reader.read(column) for column in roles.values}
    if by_column:
        warn_of_split_years(table, rows.groups[0])
    elif any(rows.labels) and len(numbers) > 1 and not table.grid.turned:
        _drop_attributes(table, roles, numbers, rows.groups)
    headings = name_columns(table, roles, by_column)
    is_one_year = len(set(by_column.values())) == 1 and all(h.name for h in headings.values())
    is_daily = any(heading.day for heading in headings.values())
    if (is_one_year or not by_column) and not (options.duplicates or is_daily):
        headings = _number_repeats(table, headings, numbers)
    is_only = len({heading.name for heading in headings.values()}) == 1
    return [
        _named(
            _observe(numbers[column], rows, group, by_column.get(column, 0), heading),
            label,
            table.grid.turned,
            is_only,
        )
        for group, label in zip(rows.groups, rows.labels, strict=True)
        for column, heading in headings.items()
    ]


@dataclass(frozen=True, eq=False)
class _Rows:
    """A table's rows in `groups` under their `labels`. The months are of year 0 in a grid."""

    months: Ints
    days: Ints
    groups: list[Ints]
    labels: list[str]
    title: str


def _index_rows(
    table: Table, roles: Roles, labels: Sequence[Label], known: RowYears, year_given: bool
) -> _Rows:
    days = table.dates[:, 2]
    if roles.days and not days.any():
        whole = table.grid.lexicon.whole[table.grid.codes[table.rows, roles.days[0]]]
        days = np.nan_to_num(whole).astype(np.int64)
    keys = choose_keys(table, roles, labels, (known.years * 12 + table.dates[:, 1]) * DAYS + days)
    _warn_of_unread_numbers(table, [label for label in labels if label not in keys])
    groups = _groups(keys, len(table.rows))
    months = carry_over(table, known, groups, year_given) * 12 + table.dates[:, 1] - 1
    constants, title = constant_names(table, roles, labels)
    if table.grid.turned or not keys:
        keys = sorted([*keys, *constants], key=lambda key: key.column)
    names = [join_name(*(key.texts[key.ids[group[0]]] for key in keys)) for group in groups]
    return _Rows(months, days, groups, names, title or next(iter(table.captions), ""))


def _titles(table: Table, labels: Sequence[Label]) -> list[str]:
    over_months = [label.texts[1] for label in labels if table.grid.turned and label.count == 1]
    return [*over_months[::-1], *table.captions, table.panel.heading]


def _grid_years(table: Table, roles: Roles) -> dict[int, int]:
    """The year of each column in a grid of months by years. The columns without one go."""
    years = column_years(table, roles)
    if years:
        others = [table.headings[column] for column in roles.values if column not in years]
        roles.values = [column for column in roles.values if column in years]
        if unexplained := [heading for heading in others if not words.is_summary(heading)]:
            origin, names = table.grid.origin, words.listed(unexplained)
            note = Note(
                "no_year",
                f"In {origin}, the figures headed {names} have no year and were left out.",
                f"Di {origin}, angka berjudul {names} tidak bertahun dan tidak dipakai.",
            )
            table.notes.append(note)
    return years


def _groups(keys: Sequence[Label], count: int) -> list[Ints]:
    """The rows of each series, in the order in which the series first appear."""
    key = combine(keys, np.zeros(count, np.int64))
    order = np.argsort(key, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(key[order])) + 1), key=lambda g: g[0])


def _warn_of_unread_numbers(table: Table, unused: Sequence[Label]) -> None:
    grid = table.grid
    for label in unused:
        is_numbering = words.means(label.heading, words.ROW_NUMBER)
        if (
            not (label.is_remark or is_numbering)
            and (row := unread_numbers(table, label.column)) is not None
        ):
            cell, text = grid.cell(row, label.column), words.quoted(grid.text(row, label.column))
            note = Note(
                "not_numbers",
                f"In {grid.origin}, {text} in cell {cell} and others like it are not plain "
                "numbers, so they were not read as a series.",
                f"Di {grid.origin}, {text} pada sel {cell} dan yang serupa bukan angka biasa, "
                "jadi tidak dibaca sebagai deret.",
            )
            table.notes.append(note)


def _drop_attributes(
    table: Table, roles: Roles, numbers: Mapping[int, Numbers], groups: Sequence[Ints]
) -> None:
    """In a long table, a number that is fixed for each series describes it, like a latitude."""
    order, sizes = np.concatenate(groups), [len(group) for group in groups]
    first = np.repeat([group[0] for group in groups], sizes)
    fixed = [
        column
        for column in roles.values
        if np.array_equal(numbers[column].values[order], numbers[column].values[first], True)
        and not np.isinf(numbers[column].values).all()
        and (len(groups) > 1 or words.mentions(table.headings[column], words.POSITION))
    ]
    if fixed and len(fixed) < len(roles.values) and max(sizes) > 2:
        roles.values = [column for column in roles.values if column not in fixed]
        origin, names = table.grid.origin, words.listed(table.headings[c] for c in fixed)
        note = Note(
            "fixed_columns",
            f"In {origin}, {names} never change within a series and were not read as series.",
            f"Di {origin}, {names} tidak pernah berubah dalam satu deret dan tidak dibaca.",
            warning=not all(words.mentions(table.headings[c], words.POSITION) for c in fixed),
        )
        table.notes.append(note)


def _number_repeats(
    table: Table, headings: dict[int, Heading], numbers: Mapping[int, Numbers]
) -> dict[int, Heading]:
    """Name the columns that have no heading, or share one while their values differ."""
    if len(headings) == 1:
        return headings
    first: dict[str, Numbers] = {}
    differing = set()
    for column, heading in headings.items():
        values = first.setdefault(heading.name, numbers[column]).values
        if ((values < numbers[column].values) | (values > numbers[column].values)).any():
            differing.add(heading.name)
    seen: Counter[str] = Counter()
    renamed = {}
    for column, heading in headings.items():
        seen[heading.name] += 1
        if not heading.name:
            line = "row" if table.grid.turned else "column"
            heading = replace(heading, name=f"({line} {table.grid.columns[column] + 1})")
        elif heading.name in differing:
            heading = replace(heading, name=f"{heading.name} ({seen[heading.name]})")
        renamed[column] = heading
    if repeated := words.listed(sorted(differing - {""})):
        note = Note(
            "same_name",
            f"In {table.grid.origin}, {repeated} heads several series, so they were numbered.",
            f"Di {table.grid.origin}, {repeated} menjadi judul beberapa deret, jadi diberi nomor.",
        )
        table.notes.append(note)
    return renamed


def _observe(
    numbers: Numbers, rows: _Rows, group: Ints, year: int, heading: Heading
) -> Observations:
    table = numbers.table
    filled = group[~np.isnan(numbers.values[group])]
    return Observations(
        heading.name,
        rows.months[filled] + 12 * year,
        np.maximum(rows.days[filled], heading.day),
        numbers.values[filled],
        table.grid.origin,
        place=lambda index: numbers.place(filled[index]),
        fault=lambda index: numbers.fault(filled[index]),
        title=words.without_years(rows.title),
        unit=heading.unit or words.unit_in(rows.title),
        notes=(*table.panel.notes, *table.notes, *numbers.notes),
    )


def _named(part: Observations, label: str, turned: bool, is_only: bool) -> Observations:
    """A name is `row / column` as the file has them. A long table's only value column, or one
    that is just headed `y`, adds nothing to it."""
    if turned:
        return replace(part, name=join_name(part.name, label))
    if is_only and (label or part.name.casefold() == "y"):
        return replace(part, name=label, aliases=(join_name(label, part.name),))
    return replace(part, name=join_name(label, part.name))
