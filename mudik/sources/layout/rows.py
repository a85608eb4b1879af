"""The date of each row of a table, and the series that it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Ints
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.layout import ledgers
from mudik.sources.layout.columns import Roles, unread_numbers
from mudik.sources.layout.labels import (
    Label,
    choose_keys,
    combine,
    constant_names,
    without_patchy_codes,
)
from mudik.sources.layout.row_groups import Table
from mudik.sources.layout.years import RowYears, carry_over
from mudik.sources.observations import DAYS, join_name
from mudik.sources.read_options import ReadOptions


@dataclass(frozen=True, eq=False)
class Rows:
    """A table's rows in `groups` under their `labels`, which release 0.1 gave as `former`. The
    months are of year 0 in a grid. `calendar` and `is_ledger` are those of `Observations`."""

    months: Ints
    days: Ints
    groups: list[Ints]
    labels: list[str]
    former: list[str]
    title: str
    calendar: Ints | None
    is_ledger: bool


def index_rows(
    table: Table,
    roles: Roles,
    labels: Sequence[Label],
    by: list[Label] | None,
    known: RowYears,
    options: ReadOptions,
) -> Rows:
    """`by` are the labels that tell the series apart, if the user has chosen them."""
    days = table.dates[:, 2]
    if roles.days and not days.any():
        whole = table.grid.lexicon.whole[table.grid.codes[table.rows, roles.days[0]]]
        days = np.nan_to_num(whole).astype(np.int64)
    stamps = (known.years * 12 + table.dates[:, 1]) * DAYS + days
    keys, former_keys = _keys(table, roles, labels, stamps) if by is None else (by, by)
    unused = [label for label in labels if label not in keys]
    groups = _groups(keys, len(table.rows))
    months = carry_over(table, known, groups, bool(options.year)) * 12 + table.dates[:, 1] - 1
    stamps = months * DAYS + days

    may_be_ledger = options.aggregate and not options.duplicates and not table.grid.turned
    is_ledger = by is not None or bool(may_be_ledger and ledgers.is_ledger(keys, unused, stamps))
    if by is None:
        _warn_of_unread_numbers(table, unused)
    if is_ledger or options.aggregate or options.duplicates:
        ledgers.report_unused(table, keys, unused, months, chosen=by is not None)
    if is_ledger:
        ledgers.report_copies(table, roles.values)
        groups = [group[::-1] for group in groups] if stamps[0] > stamps[-1] else groups

    constants, title = constant_names(table, roles, labels)
    if table.grid.turned or (not keys and by is None):
        keys = former_keys = sorted([*keys, *constants], key=lambda key: key.column)
    names, former = (
        [join_name(*(key.texts[key.ids[group[0]]] for key in found)) for group in groups]
        for found in (keys, former_keys)
    )
    title = title or next(iter(table.captions), "")
    return Rows(months, days, groups, names, former, title, _calendar(stamps, days), is_ledger)


def _calendar(stamps: Ints, days: Ints) -> Ints | None:
    """The distinct dates, if they are days, and not just the one day that stands for a month."""
    if not days.all() or days.max() > 31:
        return None
    dates = np.unique(stamps)
    return None if np.diff(dates // DAYS).all() else dates


def _keys(
    table: Table, roles: Roles, labels: Sequence[Label], stamps: Ints
) -> tuple[list[Label], list[Label]]:
    """The labels that name the series, and those that did while patchy codes were among them."""
    whole = without_patchy_codes(table, labels)
    former = None
    if len(whole) < len(labels):
        unseen = replace(table, notes=[])
        former = choose_keys(unseen, replace(roles, values=[*roles.values]), labels, stamps)
    keys = choose_keys(table, roles, whole, stamps)
    return keys, keys if former is None else former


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
                "jadi tidak dibaca sebagai data.",
            )
            table.notes.append(note)
