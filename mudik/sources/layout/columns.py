"""What each column of a table is for: values, labels, years, days or a count of rows."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mudik.arrays import Floats, Ints
from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.grid import BLANK, MISSING, NUMBER, TEXT
from mudik.sources.layout.axis import runs_like_years
from mudik.sources.layout.row_groups import Table, counts_up

_NUMBER_LIKE = re.compile(r"\W?\d[\d.,]*( ?[^\W\d]+)?\W*")


@dataclass
class Roles:
    """Columns by their use. `empty` ones have a heading and nothing under it."""

    values: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    years: list[int] = field(default_factory=list)
    days: list[int] = field(default_factory=list)
    counters: list[int] = field(default_factory=list)
    empty: list[int] = field(default_factory=list)


def find_roles(table: Table) -> Roles:
    grid, roles = table.grid, Roles()
    kinds = grid.kinds[table.rows]
    numbers, missing = (kinds == NUMBER).sum(axis=0), (kinds == MISSING).sum(axis=0)
    filled = (kinds != BLANK).sum(axis=0)
    years = (grid.lexicon.year[grid.codes[table.rows]] > 0).sum(axis=0)
    values_follow = bool(numbers[table.panel.axis + 1 :].any())
    captions = _take_captions(table, kinds) if grid.turned else set()
    margin = grid.width if grid.turned else _margin(table, numbers, filled)
    for column, heading in enumerate(table.headings[:margin]):
        texts = filled[column] - numbers[column] - missing[column]
        is_above = grid.turned and column < table.panel.axis and values_follow
        if column in table.panel.others or (grid.turned and words.is_footnote(heading)):
            continue
        if is_above and not filled[column] and _has_year_before(table, column):
            roles.years.append(column)
        elif not filled[column] or column in captions:
            roles.empty.append(column)
        elif _holds_years(table, column, years[column] / filled[column], is_above):
            roles.years.append(column)
        elif is_above:
            roles.labels += [column] if texts else []
        elif grid.turned:
            _sort_row(table, column, roles, has_number=numbers[column] > 0, has_text=texts > 0)
        elif texts > numbers[column] or words.fold(heading) == "unique_id":
            roles.labels.append(column)
        else:
            _sort_numbers(table, column, roles)
    _check_fields(table)
    if not roles.values and not roles.empty:
        roles.values = roles.counters
    if not grid.turned:
        _leave_out_side_columns(table, roles, filled)
    return roles


def _has_year_before(table: Table, column: int) -> bool:
    """A merged year may start on the year's own figure, just before the first month."""
    grid, row = table.grid, table.rows[0] - 1
    return bool(row >= 0 and grid.lexicon.year[grid.codes[row, column]] and row not in table.header)


def _take_captions(table: Table, kinds: NDArray[np.uint8]) -> set[int]:
    """With the months across, the captions of blocks may stand under a month rather than beside
    the labels. They become the headings of their lines."""
    columns, after = np.arange(table.grid.width), table.panel.axis
    valued = np.flatnonzero((kinds == NUMBER).any(axis=0) & (columns > after))
    is_lone = ((kinds != BLANK).sum(axis=0) == 1) & (kinds == TEXT).any(axis=0)
    is_lone &= (columns > after) & (columns < valued.max(initial=0)) & (len(kinds) > 2)
    lone = [column for column in np.flatnonzero(is_lone).tolist() if not table.headings[column]]
    if not lone or lone[-1] < valued[0]:
        return set()
    for column in lone:
        table.headings[column] = table.grid.text(table.rows[kinds[:, column].argmax()], column)
    return set(lone)


def _margin(table: Table, numbers: Ints, filled: Ints) -> int:
    """Where the notes beside a table start: past a blank column, with words, and mostly blank."""
    grid = table.grid
    last_full = max(np.flatnonzero(2 * filled >= len(table.rows)), default=grid.width)
    for column in range(last_full + 1, grid.width):
        is_apart = grid.columns[column] - grid.columns[column - 1] > 1
        if is_apart and filled[column] > 2 * numbers[column] and numbers[:column].any():
            cell = grid.cell(table.rows[0], column).rstrip("0123456789")
            note = Note(
                "side_notes",
                f"In {grid.origin}, the notes beside the table, from column {cell}, were not read.",
                f"Di {grid.origin}, catatan di samping tabel, mulai kolom {cell}, tidak dibaca.",
                warning=bool(numbers[column:].any()),
            )
            table.notes.append(note)
            return column
    return grid.width


def _leave_out_side_columns(table: Table, roles: Roles, filled: Ints) -> None:
    """Beside `unique_id` and `y`, other numbers are regressors. Beside headed columns, a few
    numbers without a heading are someone's calculation."""
    headings = [words.fold(heading) for heading in table.headings]
    is_headed = table.grid.kinds[table.header].sum(axis=0) > 0
    if "unique_id" in headings and any(headings[column] == "y" for column in roles.values):
        aside = [column for column in roles.values if headings[column] != "y"]
    elif is_headed[roles.values].any():
        aside = [c for c in roles.values if not is_headed[c] and 2 * filled[c] < len(table.rows)]
    else:
        return
    if aside:
        roles.values = sorted(set(roles.values) - set(aside))
        cells = (table.grid.cell(table.rows[0], column) for column in aside[:8])
        letters = ", ".join(cell.rstrip("0123456789") for cell in cells)
        en = f"In {table.grid.origin}, the numbers in column {letters} were not read as a series."
        id_ = f"Di {table.grid.origin}, angka pada kolom {letters} tidak dibaca sebagai data."
        table.notes.append(Note("side_columns", en, id_))


def _whole(table: Table, column: int) -> Floats:
    """The column's filled cells as whole numbers, with NaN for any other."""
    codes = table.grid.codes[table.rows, column]
    whole: Floats = table.grid.lexicon.whole[codes[table.grid.lexicon.kind[codes] != BLANK]]
    return whole


def _holds_years(table: Table, column: int, share: float, is_above: bool) -> bool:
    """`share` of the filled cells are years. Mistyped ones count, so that they get refused."""
    grid, heading = table.grid, table.headings[column]
    if is_above:
        whole = _whole(table, column)
        is_mistyped = (whole >= 100).all() and 2 * len(np.unique(whole)) <= len(table.rows)
        if share >= 0.5 or is_mistyped:
            return True
    if words.means(heading, words.YEAR):
        has_own_year = grid.lexicon.year[grid.codes[table.header, column]].any()
        may_be_short = is_above or not grid.turned
        is_short = may_be_short and bool(np.isfinite(_whole(table, column)).all())
        return not has_own_year and (share > 0 or is_short)
    if share < 0.5:
        return False
    years = grid.lexicon.year[grid.codes[table.rows, column]]
    if not table.dates[:, 0].all():
        return share > 0.8 and runs_like_years(grid, table.rows, column)
    is_same = np.array_equal(years, table.dates[:, 0]) and len(years) > 2
    return is_same or (share == 1 and words.mentions(heading, words.YEAR))


def _sort_row(table: Table, column: int, roles: Roles, has_number: bool, has_text: bool) -> None:
    """In a table with its months across, labels stand right under the months or not at all."""
    if counts_up(table.grid, table.grid.codes[:, column]) and not roles.values:
        return
    if has_number or not has_text:
        roles.values.append(column)
    elif not roles.values:
        roles.labels.append(column)
    elif table.headings[column] and table.grid.kinds[table.rows, column].all():
        roles.values.append(column)  # No footnote fills a whole row: its cells will be refused.


def _sort_numbers(table: Table, column: int, roles: Roles) -> None:
    """A column of numbers holds a series, unless both heading and content say otherwise."""
    heading, whole = table.headings[column], _whole(table, column)
    is_whole = bool(np.isfinite(whole).all())
    if words.means(heading, words.ROW_NUMBER) or heading == "#":
        return
    if is_whole and words.means(heading, words.QUARTER) and whole.max() <= 4:
        return
    if is_whole and words.means(heading, words.DAY) and 1 <= whole.min() <= whole.max() <= 53:
        roles.days.append(column)
        return
    is_unheaded_first = not heading and column < table.panel.axis
    if is_whole and (words.means(heading, words.COUNTER) or is_unheaded_first):
        is_unique = len(np.unique(whole)) == len(whole) > 1
        counts = whole.min() in (0, 1) and whole.max() - whole.min() == len(whole) - 1
        if is_unique and (counts or re.fullmatch(r"id|unnamed.*", heading, re.IGNORECASE)):
            roles.counters.append(column)
            return
    is_code = words.mentions(heading, words.CODE) and (is_whole or "kode" in words.tokens(heading))
    if is_code and 2 * len(np.unique(whole)) <= len(whole):
        roles.labels.append(column)
    else:
        roles.values.append(column)


def _check_fields(table: Table) -> None:
    """Refuse a line with more fields than the header, as an unquoted `12,5` makes."""
    grid = table.grid
    if grid.fields is None or not table.header:
        return
    if grid.turned:
        most = grid.fields[grid.columns[: table.panel.axis + 1]].max()
        beyond = np.argwhere((grid.kinds == NUMBER) & (grid.rows >= most)[:, None])
    else:
        if not any(np.count_nonzero(grid.kinds[row]) > 1 for row in table.header):
            return
        most = grid.fields[grid.rows[table.header]].max()
        beyond = np.argwhere((grid.kinds[table.rows] == NUMBER) & (grid.columns >= most))
        beyond[:, 0] = table.rows[beyond[:, 0]]
    if len(beyond):
        raise MudikError(
            f"{grid.place(*beyond[0])}: the line has more fields than the header. Put quotes "
            'around a number or name that holds the separator ("12,5"), or add the heading.'
        )


def unread_numbers(table: Table, column: int) -> int | None:
    """The first row of a text column whose cells mostly look like numbers, such as `12 ribu`."""
    grid = table.grid
    rows = table.rows[grid.kinds[table.rows, column] == TEXT][:20]
    like = [r for r in rows if _NUMBER_LIKE.fullmatch(grid.text(r, column))]
    has_numbers = 4 * (grid.kinds[table.rows, column] == NUMBER).sum() > len(table.rows)
    if 2 * len(like) > len(rows) or (has_numbers and len(rows)):
        return int((like or rows)[0])
    return None
