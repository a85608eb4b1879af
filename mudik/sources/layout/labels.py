"""Which label columns tell a table's series apart, and which are mere remarks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Ints
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.grid import MISSING, NUMBER
from mudik.sources.layout.columns import Roles
from mudik.sources.layout.periods import fill_down
from mudik.sources.layout.row_groups import Table
from mudik.sources.layout.years import spread


@dataclass(frozen=True, eq=False)
class Label:
    """A column as an index into `texts` for each row, with merged cells filled."""

    column: int
    heading: str
    ids: Ints
    texts: list[str]
    blanks: int

    @property
    def count(self) -> int:
        return len(self.texts) - 1

    @property
    def is_identity(self) -> bool:
        return words.mentions(self.heading, words.IDENTITY) and not self.is_remark

    @property
    def is_remark(self) -> bool:
        return words.mentions(self.heading, words.REMARK | words.DATE | words.QUARTER)


def read_label(table: Table, column: int) -> Label:
    marks, texts = table.grid.labels(table.rows, column)
    blanks = int((marks == 0).sum())
    if not marks[0] and table.grid.turned:
        marks = spread(marks, table.dates[:, 1])
    heading = "" if table.grid.turned else table.headings[column]
    return Label(column, heading, fill_down(marks) if blanks else marks, texts, blanks)


def without_patchy_codes(table: Table, labels: Sequence[Label]) -> list[Label]:
    """The labels less those, such as a code beside a name, that say what another says and are
    blank in some rows. Such a blank is no merged cell."""
    kept = list(labels)
    for label in labels:
        is_written = table.grid.kinds[table.rows, label.column] > MISSING
        if table.grid.turned or is_written.all() or 2 * is_written.sum() < len(is_written):
            continue
        own = replace(label, ids=label.ids[is_written])
        nothing = np.zeros_like(own.ids)
        for other in (other for other in kept if other is not label and not other.is_remark):
            theirs = replace(other, ids=other.ids[is_written])
            count = count_distinct([theirs], nothing)
            is_whole = table.grid.kinds[table.rows[~is_written], other.column].all()
            if is_whole and 1 < count == count_distinct([own, theirs], nothing) <= len(nothing) / 2:
                kept.remove(label)
                break
    return kept


def combine(labels: Sequence[Label], start: Ints) -> Ints:
    """One number for each distinct combination of `start` and the labels."""
    key = start
    for label in labels:
        if key.max() > 2**31:
            key = np.unique(key, return_inverse=True)[1]
        key = key * len(label.texts) + label.ids
    return key


def count_distinct(labels: Sequence[Label], start: Ints) -> int:
    return int(np.count_nonzero(np.diff(np.sort(combine(labels, start))))) + 1


def choose_keys(table: Table, roles: Roles, labels: Sequence[Label], stamps: Ints) -> list[Label]:
    """The fewest labels under which no series has a date twice. `stamps` numbers the dates.

    A column headed as a name or a code is kept even if no date repeats, unless the other
    keys already imply it.
    """
    keys = [label for label in labels if label.count > 1 or not label.ids.all()]
    nothing = np.zeros_like(stamps)

    def dispensable_first(label: Label) -> tuple[bool, bool, bool, int, int]:
        is_code = table.grid.kinds[table.rows[0], label.column] == NUMBER
        is_main = words.fold(label.heading) == "unique_id"
        return is_main, not label.is_remark, not is_code, label.count, label.column

    for label in sorted(keys, key=dispensable_first):
        rest = [key for key in keys if key is not label]
        is_aside = 2 * label.blanks > len(stamps) and label.column > max(roles.values)
        if label.is_identity and label.count < len(stamps) and not is_aside:
            needed = not rest or count_distinct(keys, nothing) > count_distinct(rest, nothing)
        else:
            clashes = count_distinct(keys, stamps) - count_distinct(rest, stamps)
            minority = len(stamps) - np.bincount(label.ids).max()
            needed = clashes >= max(len(stamps) / 4 if label.is_remark else minority / 2, 1)
            needed &= label.count < len(stamps) or len(np.unique(stamps)) == 1
            if not needed and not label.is_remark:
                _warn_if_it_changes(table, label, rest)
        keys = keys if needed else rest
    if len(roles.values) > 1 and not table.grid.turned:
        keys += _numeric_key(table, roles, keys, stamps)
    for key in keys:
        _warn_of_stray_blanks(table, key)
    return sorted(keys, key=lambda key: key.column)


def _numeric_key(table: Table, roles: Roles, keys: list[Label], stamps: Ints) -> list[Label]:
    """A column of whole numbers, such as a shop's, that alone explains why dates repeat."""
    if count_distinct(keys, stamps) > 0.6 * len(stamps):
        return []
    for column in roles.values[:-1][:10]:
        whole = table.grid.lexicon.whole[table.grid.codes[table.rows, column]]
        if np.isfinite(whole).all() and 3 * len(np.unique(whole)) <= len(whole):
            label = read_label(table, column)
            if count_distinct([*keys, label], stamps) == len(stamps):
                roles.values.remove(column)
                return [label]
    return []


def _warn_if_it_changes(table: Table, label: Label, rest: Sequence[Label]) -> None:
    """One label that gives way to another may be a new name, or another series altogether."""
    changes = np.flatnonzero(np.diff(label.ids))
    is_sparse = label.blanks and not table.grid.turned
    if rest or is_sparse or len(changes) != label.count - 1 or 6 * label.count > len(label.ids):
        return
    if not len(changes) or words.is_summary(label.texts[1]):
        return
    cell = table.grid.cell(table.rows[changes[0] + 1], label.column)
    before, after = (words.quoted(label.texts[i]) for i in label.ids[changes[0] :][:2])
    note = Note(
        "label_changes",
        f"In {table.grid.origin}, the label changes from {before} to {after} at cell {cell}. "
        "No month repeats, so both were read as one series.",
        f"Di {table.grid.origin}, label berubah dari {before} menjadi {after} pada sel {cell}. "
        "Tidak ada bulan yang berulang, jadi keduanya dibaca sebagai satu rangkaian data.",
    )
    table.notes.append(note)


def _warn_of_stray_blanks(table: Table, label: Label) -> None:
    """Merged cells leave most of a column blank. A few blanks are more likely a slip."""
    if 0 < 2 * label.blanks < len(label.ids):
        row = table.rows[np.argmin(table.grid.kinds[table.rows, label.column])]
        cell = table.grid.cell(row, label.column)
        note = Note(
            "blank_label",
            f"In {table.grid.origin}, cell {cell} has no label, so the one before it was used.",
            f"Di {table.grid.origin}, sel {cell} tidak berlabel, jadi label sebelumnya dipakai.",
        )
        table.notes.append(note)


def constant_names(table: Table, roles: Roles, labels: Sequence[Label]) -> tuple[list[Label], str]:
    """Of the labels that never change, those that name the series; and the table's title.

    Over the months of a BPS table, the first such line is its title and the next, above
    the year, its block.
    """
    constant = [label for label in labels if label.count == 1 and label.ids.all()]
    if not table.grid.turned:
        named = [label for label in constant if label.is_identity][::-1]
        named += [c for c in constant if not c.is_remark and c.column < min(roles.values)]
        return sorted(named, key=lambda c: words.fold(c.heading) != "unique_id")[:1], ""
    worded = [c for c in constant if not words.means(c.texts[1], words.DATE | words.YEAR)]
    positions, axis = table.grid.columns, table.panel.axis
    blocks = [
        label
        for label in worded[1:]
        if label.column < min(roles.years, default=axis)
        and positions[axis] - positions[label.column] == axis - label.column
        and not (words.is_unit(label.texts[1]) or words.years_in(label.texts[1]))
    ]
    return blocks, worded[0].texts[1] if worded else ""
