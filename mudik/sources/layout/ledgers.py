"""Tables with a row for each sale: the columns that `--value` and `--by` name, and the others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mudik.arrays import Ints
from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.errors import NoTable
from mudik.sources.grid import MISSING
from mudik.sources.layout.columns import Roles
from mudik.sources.layout.labels import Label, count_distinct, read_label
from mudik.sources.layout.row_groups import Table
from mudik.sources.observations import DAYS
from mudik.sources.read_options import ReadOptions

_BLANK = "(blank)"


def take_columns(table: Table, roles: Roles, options: ReadOptions) -> list[Label]:
    """Keep only the values that were asked for, and give the labels that were."""
    by = list(dict.fromkeys(_column(table, "--by", heading) for heading in options.by))
    if options.value:
        roles.values = [_column(table, "--value", options.value)]
        if roles.values[0] in by:
            raise MudikError(f"--value and --by both name {options.value!r}. Give two columns.")
    roles.values = [column for column in roles.values if column not in by]
    roles.labels = [column for column in roles.labels if column not in by + roles.values]
    _leave_out_totals(table, roles.labels)
    if options.value:
        _report_blanks(table, roles.values[0])
    return [_read_key(table, column) for column in by]


def _leave_out_totals(table: Table, columns: Sequence[int]) -> None:
    """A dated row of totals would count its sales a second time."""
    is_total = np.zeros(len(table.rows), bool)
    for column in columns:
        ids, texts = table.grid.labels(table.rows, column)
        is_total |= np.array([words.has_only(text, words.TOTAL) for text in texts])[ids]
    if is_total.any() and not is_total.all():
        origin, which = table.grid.origin, _rows_named(table, table.rows[is_total])
        en = f"In {origin}, rows that are labelled as totals were left out: {which}."
        id_ = f"Di {origin}, baris yang berlabel jumlah tidak dipakai: {which}."
        table.notes.append(Note("total_rows", en, id_))
        table.rows, table.dates = table.rows[~is_total], table.dates[~is_total]


def _report_blanks(table: Table, column: int) -> None:
    blank = table.rows[table.grid.kinds[table.rows, column] <= MISSING]
    if len(blank):
        origin, which = table.grid.origin, _rows_named(table, blank)
        heading = words.quoted(table.headings[column])
        en = f"In {origin}, rows without a value for {heading} add nothing: {which}."
        id_ = f"Di {origin}, baris tanpa nilai {heading} tidak ikut dihitung: {which}."
        table.notes.append(Note("blank_values", en, id_))


def _rows_named(table: Table, rows: Ints) -> str:
    shown = ", ".join(str(row + 1) for row in table.grid.rows[rows[:5]])
    return f"{shown} (+{len(rows) - 5:,})" if len(rows) > 5 else shown


def _column(table: Table, option: str, wanted: str) -> int:
    grid = table.grid
    if grid.turned:
        raise NoTable(
            f"{grid.origin} has its months across, but {option} is for a table with a row for "
            "each sale. Choose its rows with --series."
        )
    headed = {c: text for c, text in enumerate(table.headings) if c not in table.panel.others}
    found = [column for column, text in headed.items() if text == wanted] or [
        column for column, text in headed.items() if words.fold(text) == words.fold(wanted)
    ]
    if len(found) > 1:
        raise MudikError(f"{grid.origin} has several columns {wanted!r}. Rename all but one.")
    if not found:
        headings = words.listed(filter(None, headed.values()), 20) or "the heading of a column"
        raise NoTable(f"{grid.origin} has no column {wanted!r}. {option} can be {headings}.")
    return found[0]


def _read_key(table: Table, column: int) -> Label:
    """A blank stands for the label above only if no label is ever written twice running, as with
    merged cells. Otherwise its rows are a series of their own."""
    label = read_label(table, column)
    ids = table.grid.labels(table.rows, column)[0]
    written = ids[ids > 0]
    if not (ids[0] and 2 * label.blanks > len(ids) and np.diff(written).all()):
        label = replace(label, ids=ids, texts=[_BLANK, *label.texts[1:]])
    return _with_one_spelling(table, label)


def _with_one_spelling(table: Table, label: Label) -> Label:
    """Labels that were typed in different cases take the most frequent of them."""
    usual: dict[str, int] = {}
    for index in np.argsort(-np.bincount(label.ids, minlength=len(label.texts)), kind="stable"):
        usual.setdefault(words.fold(label.texts[index]), int(index))
    chosen = np.array([usual[words.fold(text)] for text in label.texts])
    if others := [text for index, text in enumerate(label.texts) if chosen[index] != index]:
        origin, names = table.grid.origin, words.listed(others)
        en = f"In {origin}, these were counted with a label that differs only in case: {names}."
        id_ = f"Di {origin}, label berikut digabung dengan yang hanya berbeda kapital: {names}."
        table.notes.append(Note("spellings", en, id_))
    return replace(label, ids=chosen[label.ids])


def is_ledger(keys: Sequence[Label], unused: Sequence[Label], stamps: Ints) -> bool:
    """Whether rows of one series and date are several sales, rather than one row given twice.
    They are, unless nothing tells them apart and the table otherwise has a row for each day."""
    dated = count_distinct(keys, stamps)
    if dated == len(stamps):
        return False
    if count_distinct([*keys, *(c for c in unused if not c.is_remark)], stamps) > dated:
        return True
    months = count_distinct(keys, stamps // DAYS)
    return bool((stamps % DAYS).any()) and (dated < 15 * months or dated < 0.9 * len(stamps))


def report_unused(
    table: Table, keys: Sequence[Label], unused: Sequence[Label], months: Ints, chosen: bool
) -> None:
    """Name the columns that tell apart rows of one series and month. Unless the user has
    `chosen` the columns, that is a warning, except for one with a number for every row."""
    series_months = count_distinct(keys, months)
    telling = [
        label
        for label in unused
        if 2 * label.blanks < len(months) and count_distinct([*keys, label], months) > series_months
    ]
    if telling:
        origin = table.grid.origin
        names = words.listed(label.heading or table.grid.cell(0, label.column) for label in telling)
        note = Note(
            "unused_columns",
            f"In {origin}, rows that differ in {names} were taken together; --by COLUMN keeps "
            "them apart.",
            f"Di {origin}, baris yang berbeda pada {names} digabung; --by KOLOM memisahkannya.",
            warning=not chosen and any(label.count < len(months) for label in telling),
        )
        table.notes.append(note)


def report_copies(table: Table, values: Sequence[int]) -> None:
    """Rows that are equal in every cell may be equal sales, or one sale entered twice. The
    `values` differ most, and are compared last, in the few rows that are left."""
    rows, key = table.rows, np.zeros(len(table.rows), np.int64)
    for column in sorted(range(table.grid.width), key=lambda column: column in values):
        ids, texts = table.grid.labels(rows, column)
        _, key, counts = np.unique(key * len(texts) + ids, return_inverse=True, return_counts=True)
        rows, key = rows[counts[key] > 1], key[counts[key] > 1]
    if len(rows):
        copies = np.delete(rows, np.unique(key, return_index=True)[1])
        origin, which = table.grid.origin, _rows_named(table, copies)
        note = Note(
            "equal_rows",
            f"In {origin}, rows that repeat an earlier one in every cell were counted: {which}. "
            "Delete any that were entered twice.",
            f"Di {origin}, baris yang sama persis dengan baris sebelumnya tetap dihitung: {which}. "
            "Hapus yang tercatat dua kali.",
        )
        table.notes.append(note)
