"""From a grid in any layout to the observations of its series.

Once the months run downwards, every layout is the same: a value has the month of its row,
the year of its row or column, and a name made of its row's labels and its column's headings.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Ints
from mudik.months import format_month, parse_month
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.errors import NoTable
from mudik.sources.grid import NUMBER, TEXT, Grid, resembles_date
from mudik.sources.layout import former, ledgers
from mudik.sources.layout.axis import find_panels
from mudik.sources.layout.columns import Roles, find_roles
from mudik.sources.layout.dating import Panel
from mudik.sources.layout.headings import Heading, name_columns
from mudik.sources.layout.labels import Label, read_label
from mudik.sources.layout.numbers import NumberReader, Numbers
from mudik.sources.layout.outlines import make_branches, make_lines
from mudik.sources.layout.periods import with_fiscal_years, without_months_aside
from mudik.sources.layout.row_groups import Table, find_tables, no_months
from mudik.sources.layout.rows import Rows, index_rows
from mudik.sources.layout.years import (
    RowYears,
    column_years,
    context_year,
    drop_hidden_year,
    row_years,
    second_years,
)
from mudik.sources.observations import Observations, join_name, tell_apart, tell_formerly_apart
from mudik.sources.outline import Branch
from mudik.sources.read_options import ReadOptions

_LANGUAGES = "Month names may be Indonesian, English, Malay, Turkish or French."


def read_grid(grid: Grid, options: ReadOptions, names: Sequence[str]) -> list[Observations]:
    """`names` are those of the sheet and the file, which may hold the year."""
    panels = find_panels(grid, options) if grid.height else []
    tables = [table for panel in panels for table in find_tables(_prepared(panel))]
    captions = [[words.without_years(text) for text in table.captions] for table in tables]
    shared = set.intersection(*map(set, captions)) if captions else set()
    captioned = []
    for table, own in zip(tables, captions, strict=True):
        # The titles over the first table's own caption belong to every table with a caption.
        outer = tables[0].captions[1:] if table.captions else []
        surroundings = names if table.captions or len(tables) == 1 else []
        found = _read_table(table, options, outer, surroundings)
        titles = [*own, *(part.title for part in found[:1])]
        caption = next((text for text in titles if text and text not in shared), "")
        captioned.append(("" if options.is_ledger else caption, found))
    formerly = zip(captioned, tell_formerly_apart(captioned), strict=True)
    every = tell_apart([(caption, found) for (caption, _), found in formerly])
    if not any(len(part.values) for part in every):
        raise _no_table(grid, has_months=bool(panels))
    return every


def _prepared(panel: Panel) -> Panel:
    return with_fiscal_years(without_months_aside(panel))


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
                "Write months as 2020-01 or Januari 2020, and values as plain numbers. "
                + _LANGUAGES
            )
    if has_months or NUMBER not in grid.kinds:
        return NoTable(f"{grid.origin} has no values: no numbers stand beside or under months.")
    return NoTable(
        f"{grid.origin} has values but no dates: no row or column holds months. Yearly figures "
        f"cannot be used; for monthly ones, add a column of months such as 2020-01. {_LANGUAGES}"
    )


def _read_table(
    table: Table, options: ReadOptions, outer_titles: Sequence[str], names: Sequence[str]
) -> list[Observations]:
    roles = find_roles(table)
    reader = NumberReader(table, [*roles.values], options.decimal)
    by = ledgers.take_columns(table, roles, options) if options.is_ledger else None
    if not roles.values:
        return []
    drop_hidden_year(table, roles)
    known = row_years(table, roles)
    by_column = {} if known else _grid_years(table, roles)
    labels = [read_label(table, column) for column in roles.labels]
    if not known:
        titles = [*_titles(table, labels), *outer_titles]
        year = 0 if by_column else options.year or context_year(table, titles, names)
        known = RowYears(np.full(len(table.rows), year), np.full(len(table.rows), bool(by_column)))
    rows = index_rows(table, roles, labels, by, known, options)
    _check_undated(table, rows, options)

    numbers = {column: reader.read(column) for column in roles.values}
    if by_column:
        later = second_years(table, roles.values, rows.groups[0])
        rows = replace(rows, months=rows.months + 12 * later)
    elif any(rows.labels) and len(numbers) > 1 and not table.grid.turned:
        _drop_attributes(table, roles, numbers, rows.groups)
    columns = _describe_columns(table, roles, numbers, by_column, rows, options)
    is_only = len({(column.heading.name, column.former) for column in columns}) == 1
    return [
        _named(_observe(column, rows, group), label, former_label, table.grid.turned, is_only)
        for group, label, former_label in zip(rows.groups, rows.labels, rows.former, strict=True)
        for column in columns
    ]


def _check_undated(table: Table, rows: Rows, options: ReadOptions) -> None:
    """Many values without a month are refused, unless they come after `--until`."""
    if table.undated is None:
        return
    last = int(rows.months[-1]) + options.shift
    if table.undated < table.rows[-1] or rows.months[-1] < max(rows.months.max(), 12):
        raise no_months(table.panel, table.undated)
    if not options.until or parse_month(options.until) > last:
        raise no_months(table.panel, table.undated, f"stop with --until {format_month(last)}")


@dataclass(frozen=True, eq=False)
class _Column:
    numbers: Numbers
    year: int
    heading: Heading
    former: str
    branch: Branch


def _describe_columns(
    table: Table,
    roles: Roles,
    numbers: Mapping[int, Numbers],
    years: Mapping[int, int],
    rows: Rows,
    options: ReadOptions,
) -> list[_Column]:
    headings, levels = name_columns(table, roles, years)
    values = {column: numbers[column].values for column in headings}
    names = {column: heading.name for column, heading in headings.items()}
    is_one_year = len(set(years.values())) == 1 and all(names.values())
    is_daily = any(heading.day for heading in headings.values())
    may_number = (is_one_year or not years) and not (options.duplicates or is_daily)
    formerly = names if is_daily else former.former_headings(table, roles, years)
    if may_number and len(names) > 1:
        names = _name_unheaded(table, names)
        formerly = former.numbered(_name_unheaded(table, formerly), values)
    lines = make_lines(table, roles, names, levels, values)
    branches = make_branches(table, lines, years, rows.months, may_number)
    return [
        _Column(numbers[c], years.get(c, 0), replace(h, name=names[c]), formerly[c], branches[c])
        for c, h in headings.items()
    ]


def _name_unheaded(table: Table, names: Mapping[int, str]) -> dict[int, str]:
    line = "row" if table.grid.turned else "column"
    return {c: name or f"({line} {table.grid.columns[c] + 1})" for c, name in names.items()}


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
            f"Di {origin}, {names} tidak berubah dalam satu rangkaian data dan tidak dibaca.",
            warning=not all(words.mentions(table.headings[c], words.POSITION) for c in fixed),
        )
        table.notes.append(note)


def _observe(column: _Column, rows: Rows, group: Ints) -> Observations:
    numbers, heading = column.numbers, column.heading
    table = numbers.table
    filled = group[~np.isnan(numbers.values[group])]
    return Observations(
        heading.name,
        rows.months[filled] + 12 * column.year,
        np.maximum(rows.days[filled], heading.day),
        numbers.values[filled],
        table.grid.origin,
        place=lambda index: numbers.place(filled[index]),
        fault=lambda index: numbers.fault(filled[index]),
        title=words.without_years(rows.title),
        unit=heading.unit or words.unit_in(rows.title),
        notes=(*table.panel.notes, *table.notes, *numbers.notes),
        former=column.former,
        branch=column.branch,
        calendar=None if column.year else rows.calendar,
        is_ledger=rows.is_ledger,
    )


def _named(
    part: Observations, label: str, former_label: str, turned: bool, is_only: bool
) -> Observations:
    """A name is `row / column` as the file has them. A long table's only value column, or one
    that is just headed `y`, adds nothing to it."""
    if turned:
        name, formerly = join_name(part.name, label), join_name(part.former, former_label)
        return replace(part, name=name, former=formerly)
    if is_only and (label or part.name.casefold() == "y"):
        aliases = (join_name(label, part.name),)
        return replace(part, name=label, former=former_label, aliases=aliases, branch=None)
    name, formerly = join_name(label, part.name), join_name(former_label, part.former)
    branch = part.branch and replace(part.branch, prefix=label)
    return replace(part, name=name, former=formerly, branch=branch)
