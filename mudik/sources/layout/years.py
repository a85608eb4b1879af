"""The year of each month that is written without one.

It comes from the nearest place that has one: the row, the heading of the column, a title,
the name of the sheet, the name of the file. `--year` overrides the last three.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mudik.arrays import Ints, Mask
from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.grid import BLANK, NUMBER, TEXT, full_year
from mudik.sources.layout.columns import Roles
from mudik.sources.layout.dating import disagreement, follows_neighbours
from mudik.sources.layout.periods import fill_down, fiscal_note, is_fiscal
from mudik.sources.layout.row_groups import Table


@dataclass(frozen=True, eq=False)
class RowYears:
    """A year for each row. Those that are not `written` may still pass into the next year."""

    years: Ints
    written: Mask


def spread(marks: Ints, months: Ints) -> Ints:
    """Give a mark to its whole pass through the months, wherever in the pass it stands."""
    steps = np.sign(np.diff(months))
    passes = np.r_[0, np.cumsum(steps == (-1 if steps.sum() >= 0 else 1))]
    positions = np.arange(len(marks))
    before = np.maximum.accumulate(np.where(marks > 0, positions, 0))
    after = np.minimum.accumulate(np.where(marks > 0, positions, len(marks) - 1)[::-1])[::-1]
    earlier = np.where(passes[before] == passes, marks[before], 0)
    return np.where(earlier > 0, earlier, np.where(passes[after] == passes, marks[after], 0))


def drop_hidden_year(table: Table, roles: Roles) -> None:
    """Date cells that show only their month all hold some year. Years over the columns win."""
    grid, years = table.grid, table.dates[:, 0]
    if not years[0] or len(years) > 12 or (years != years[0]).any():
        return
    for row in table.header:
        over = grid.lexicon.year[grid.codes[row, roles.values]]
        found = np.unique(over[over > 0])
        # Regencies have codes such as 1901 and 2171.
        if len(found) > max(len(over) / 2, 1) and np.abs(found - years[0]).max() < 50:
            cell = grid.cell(table.rows[0], table.panel.axis)
            note = Note(
                "hidden_year",
                f"In {grid.origin}, the dates from cell {cell} are all in {years[0]}, but their "
                "values are headed by several years. Those years were used.",
                f"Di {grid.origin}, semua tanggal mulai sel {cell} bertahun {years[0]}, tetapi "
                "nilainya berjudul beberapa tahun. Tahun pada judul yang dipakai.",
            )
            table.notes.append(note)
            table.dates = np.where([False, True, True], table.dates, 0)
            return


def row_years(table: Table, roles: Roles) -> RowYears | None:
    """The years that the dates or a column of years give, if they give any."""
    marks, column = table.dates[:, 0], table.panel.axis
    candidates = {c: _year_marks(table, c, strict=False) for c in roles.years}
    if not marks.all() and roles.years:
        column = max(roles.years, key=lambda c: _merit(table, c, candidates[c]))
        marks = np.where(marks > 0, marks, _year_marks(table, column, strict=True))
        marks = _with_years_of_totals(table, column, marks)
    elif not marks.any() and table.grid.turned:
        marks = _years_in_titles(table, roles)
    if not marks.any():
        return None
    for other, theirs in candidates.items():
        differing = np.flatnonzero((marks > 0) & (theirs > 0) & (marks != theirs))
        if len(mended := _slips(table, marks, theirs)):
            marks = marks.copy()
            marks[mended] = fill_down(spread(theirs, table.dates[:, 1]))[mended]
            source = np.flatnonzero(theirs == marks[mended[0]])[0]
            cells = (table.rows[source], other), (table.rows[mended[0]], column)
            table.notes.append(disagreement(table.grid, *cells))
        elif len(differing) and len(np.unique(theirs[theirs > 0])) > 1:
            row = table.rows[differing[0]]
            table.notes.append(disagreement(table.grid, (row, column), (row, other)))
    if marks.all():
        return RowYears(marks, marks > 0)
    is_single = len(np.unique(marks[marks > 0])) == 1
    if (
        is_single
        and len(np.unique(table.dates[:, 1])) == len(marks)
        and not _direction(table.dates[:, 1])
    ):
        return RowYears(np.full_like(marks, marks.max()), np.ones(len(marks), bool))
    marks = spread(marks, table.dates[:, 1])
    if not marks[0]:
        place = table.grid.place(table.rows[0], column)
        raise MudikError(f"{place}: the first months have no year, though later ones do. Add it.")
    return RowYears(fill_down(marks), marks > 0)


def _slips(table: Table, marks: Ints, others: Ints) -> Ints:
    """The rows whose year is out of step with their neighbours, where the other year is not."""
    if not marks.all():
        return np.zeros(0, np.int64)
    months = table.dates[:, 1]
    others = fill_down(spread(others, months))
    return np.flatnonzero(follows_neighbours(marks * 12 + months, others * 12 + months))


def _with_years_of_totals(table: Table, column: int, marks: Ints) -> Ints:
    """A merged year may start on a quarter or a total just before its first month."""
    grid, above = table.grid, np.maximum(table.rows - 1, 0)
    years = grid.lexicon.year[grid.codes[above, column]]
    is_lead = np.isin(grid.kinds[above, table.panel.axis], (TEXT, BLANK)) & ~np.isin(years, marks)
    return np.where(is_lead & (spread(marks, table.dates[:, 1]) == 0), years, marks)


def _merit(table: Table, column: int, marks: Ints) -> tuple[bool, int, bool, int]:
    is_headed = words.means(table.headings[column], words.YEAR)
    return bool(marks.any()), len(np.unique(marks[marks > 0])), is_headed, int((marks > 0).sum())


def _year_marks(table: Table, column: int, strict: bool) -> Ints:
    grid = table.grid
    codes = grid.codes[table.rows, column]
    marks: Ints = grid.lexicon.year[codes].astype(np.int64)
    if not strict:
        return marks
    filled, whole = grid.lexicon.kind[codes] != BLANK, grid.lexicon.whole[codes]
    if ((whole[filled] >= 0) & (whole[filled] < 100)).all():
        marks[filled] = [full_year(int(short)) for short in whole[filled]]
    if (wrong := np.flatnonzero(filled & (marks == 0))).size:
        raise _not_a_year(table, table.rows[wrong[0]], column)
    return marks


def _not_a_year(table: Table, row: int, column: int) -> MudikError:
    text = words.quoted(table.grid.text(row, column))
    return MudikError(f"{table.grid.place(row, column)}: {text} is not a year. Correct it.")


def _years_in_titles(table: Table, roles: Roles) -> Ints:
    """Years from a row of titles such as `Penumpang 2019`, `Penumpang 2020` over the months."""
    for column in reversed(roles.labels):
        ids, texts = table.grid.labels(table.rows, column)
        years = [words.years_in(text) for text in texts[1:]]
        if len(years) > 1 and all(len(found) == 1 for found in years):
            roles.labels.remove(column)
            return np.array([0, *map(min, years)])[ids]
    return table.dates[:, 0]


def column_years(table: Table, roles: Roles) -> dict[int, int]:
    """The year over each value column that has one, from the header row with the most years."""
    grid, values = table.grid, set(roles.values)
    # With the months across, a column of years may also stand after them.
    behind = range(table.rows[-1] + 1, table.stop) if grid.turned else range(0)
    rows = [row for row in behind if grid.lexicon.year[grid.codes[row, roles.values]].all()]
    best: dict[int, int] = {}
    best_count = best_row = 0
    for row in [*rows * (len(values) > 1), *table.header]:
        found, count = _years_in_row(table, roles, row)
        if found and 2 * len(found.keys() & values) >= len(values) and count >= best_count:
            best, best_count, best_row = found, count, row
    for column in roles.values if best else ():
        if column not in best and grid.kinds[best_row, column] == NUMBER:
            raise _not_a_year(table, best_row, column)
    return best


def _years_in_row(table: Table, roles: Roles, row: int) -> tuple[dict[int, int], int]:
    """The year that one row gives each column, and how many of its cells hold a year.

    A merged cell's year covers the next columns that are headed in the same other row as its
    own, unless they are only totals. A year without values of its own covers all that follow.
    """
    grid = table.grid
    is_headed = grid.kinds[[other for other in table.header if other != row]] != BLANK
    found, own, source, is_group = {}, [], None, False
    for column in sorted([*roles.values, *roles.empty]):
        text = grid.text(row, column)
        years = words.years_in(text)
        if len(years) == 1 or is_fiscal(grid, row, column):
            found[column], source = min(years), column
            own.append(column)
            is_group = grid.turned and not grid.kinds[table.rows, column].any()
        elif text and not is_group:
            source = None
        elif source is not None and (is_group or is_headed[:, [source, column]].all(axis=1).any()):
            found[column] = found[source]
    if len(own) > 1 and all(words.is_summary(table.headings[c]) for c in found.keys() - set(own)):
        found = {column: found[column] for column in own}
    return found, len(own)


def context_year(table: Table, titles: Sequence[str], names: Sequence[str]) -> int:
    """The one year in the nearest of the titles, or else of the sheet's and file's names."""
    for text in [*titles, *names]:
        years = words.years_in(text)
        if len(years) > 1:
            break
        if years:
            (year,) = years
            note = Note(
                "year",
                f"The year {year} was taken from {words.quoted(text)}; --year overrides it.",
                f"Tahun {year} diambil dari {words.quoted(text)}; --year menggantinya.",
                warning=text not in titles,
            )
            table.notes.append(note)
            return year
    raise _no_year(table, "the months have no year")


def _no_year(table: Table, problem: str) -> MudikError:
    place = table.grid.place(table.rows[0], table.panel.axis)
    return MudikError(f"{place}: {problem}. Give the year of the first month with --year YYYY.")


def _direction(months: Ints) -> int:
    """1 if the months mostly follow the calendar, -1 if they run backwards, otherwise 0."""
    steps = np.diff(months) % 12
    steps = steps[steps > 0]
    forwards, backwards = (steps == 1).sum(), (steps == 11).sum()
    return 0 if max(forwards, backwards) <= 0.6 * len(steps) else 1 if forwards > backwards else -1


def second_years(table: Table, columns: Sequence[int], group: Ints) -> Mask:
    """Which rows of a grid are in the year after the one that heads them, as the last months of
    a fiscal year are. Under a plain year, October to March may be meant so too."""
    months = table.dates[group, 1]
    direction = _direction(months)
    for row in table.header:
        if fiscal := [column for column in columns if is_fiscal(table.grid, row, column)]:
            start = int(months[-1] if direction < 0 else months[0])
            table.notes.append(fiscal_note(table.grid, row, fiscal[0], start))
            return table.dates[:, 1] < start
    if (np.diff(months) * direction < 0).any():
        origin = table.grid.origin
        en = f"In {origin}, the months wrap round, yet each was given the year that heads it."
        id_ = f"Di {origin}, bulan melewati Desember, tetapi tetap diberi tahun pada judulnya."
        table.notes.append(Note("split_years", en, id_))
    return np.zeros(len(table.rows), bool)


def carry_over(table: Table, known: RowYears, groups: Sequence[Ints], year_given: bool) -> Ints:
    """Start a new year where a series' months wrap round and no year is written."""
    years = known.years.copy()
    for group in groups if not known.written.all() else ():
        months, written = table.dates[group, 1], known.written[group]
        direction = _direction(months)
        wraps = np.cumsum(np.r_[False, np.diff(months) * direction < 0] & ~written)
        years[group] += direction * (wraps - np.maximum.accumulate(np.where(written, wraps, 0)))
    moved = np.flatnonzero(years != known.years)
    if len(moved) and not year_given:
        if not known.written.any():
            raise _no_year(table, "the months run through more than one year")
        cell, year = table.grid.cell(table.rows[moved[0]], table.panel.axis), years[moved[0]]
        note = Note(
            "year",
            f"In {table.grid.origin}, the months from cell {cell} have no year and were taken to "
            f"continue in {year}.",
            f"Di {table.grid.origin}, bulan mulai sel {cell} tidak bertahun dan dianggap "
            f"berlanjut pada {year}.",
        )
        table.notes.append(note)
    return years
