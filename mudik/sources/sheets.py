"""Which sheets of a workbook to read, and which of them are one table.

A table may continue downwards, on the next page, and backwards, in sheets of history.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mudik.errors import MudikError
from mudik.sources import words
from mudik.sources.errors import NoTable
from mudik.sources.gathering import has_series
from mudik.sources.grid import Grid
from mudik.sources.layout import read_grid
from mudik.sources.naming import name_by_path
from mudik.sources.observations import Edition, Observations, tell_apart, tell_formerly_apart
from mudik.sources.outline import Outline, gist
from mudik.sources.read_options import ReadOptions

Outcomes = Mapping[str, list[Observations] | MudikError]

_REVISED = 0.2  # A revision changes most figures by less than this share.
_SAME = 0.001


def read_sheets(
    grids: Mapping[str, Grid], hidden: Collection[str], origin: str, stem: str, options: ReadOptions
) -> list[Observations]:
    """Read the sheets that were asked for, or those of the only table with monthly values."""
    asked = _asked_for(grids, hidden, origin, options)
    outcomes: dict[str, list[Observations] | MudikError] = {}
    for name in asked or [name for name in grids if name not in hidden]:
        try:
            outcomes[name] = read_grid(grids[name], options, [name, stem])
        except MudikError as error:
            outcomes[name] = error
    if not outcomes:
        raise MudikError(f"{origin} has no visible sheet. Name a hidden one with --sheet.")
    named = [name for name in asked if words.fold(name) in map(words.fold, options.sheets)]
    likely = {*_likely(outcomes), *named}
    fullest = max(outcomes, key=lambda name: grids[name].codes.size)
    chosen = [name for name in outcomes if name in likely] or [fullest]
    read = {name: found for name in chosen if isinstance(found := outcomes[name], list)}
    formerly = tell_formerly_apart([(words.without_years(n), found) for n, found in read.items()])
    sheets = [_Sheet([name], found) for name, found in zip(read, formerly, strict=True)]
    tables = _tables(_with_their_pages(sheets))
    faults = {name: fault for name in chosen if isinstance(fault := outcomes[name], MudikError)}
    if not asked:
        if options.series and len(tables) + len(faults) > 1:
            having = [table for table in tables if _has_series(table, options.series)]
            tables = having if having or faults else tables
        _check_choice(tables, list(faults), chosen, origin)
    if faults:
        raise next(iter(faults.values()))
    return _told_apart(tables, chosen)


def _asked_for(
    grids: Mapping[str, Grid], hidden: Collection[str], origin: str, options: ReadOptions
) -> list[str]:
    asked = set()
    for wanted in options.sheets if "" not in grids else ():
        named = {name for name in grids if words.fold(name) == words.fold(wanted)}
        if not named and words.fold(wanted) != "all":
            raise MudikError(
                f"{origin} has no sheet {wanted!r}. --sheet can be {words.listed(grids, 20)}."
            )
        asked |= named or grids.keys() - set(hidden)
    return [name for name in grids if name in asked]


def _likely(outcomes: Outcomes) -> list[str]:
    """The sheets that may be meant. One that is refused for a fault may be; a cover is not."""
    tables = {name: found for name, found in outcomes.items() if not isinstance(found, NoTable)}

    def is_likely(name: str, found: list[Observations] | MudikError) -> bool:
        if isinstance(found, MudikError) or words.years_in(name):
            return True
        return any(len(part.values) > 1 for part in found)

    likely = [name for name, found in tables.items() if is_likely(name, found)] or list(tables)
    # In January, the current sheet has a single month.
    known = {p.name for name in likely if isinstance(found := tables[name], list) for p in found}
    return likely + [
        name
        for name, found in tables.items()
        if isinstance(found, list) and words.is_plain_sheet_name(name)
        if name not in likely and 2 * sum(part.name in known for part in found) > len(found)
    ]


@dataclass(eq=False)
class _Sheet:
    """A sheet with the pages that continue it downwards."""

    names: list[str]
    parts: list[Observations]

    @property
    def caption(self) -> str:
        return words.without_years(self.names[0])

    @cached_property
    def span(self) -> tuple[int, int]:
        months = np.concatenate([part.months for part in self.parts])
        return int(months.min()), int(months.max())

    @cached_property
    def by_label(self) -> dict[str, list[Observations]]:
        found: dict[str, list[Observations]] = {}
        for part in self.parts:
            label = part.branch.line.label if part.branch else part.name
            found.setdefault(gist(label), []).append(part)
        return found

    @property
    def outlines(self) -> list[Outline]:
        return list(dict.fromkeys(part.branch.outline for part in self.parts if part.branch))


def _with_their_pages(sheets: Sequence[_Sheet]) -> list[_Sheet]:
    """A page has the months of the sheet before it, and carries on its running numbers or its
    name, as `1.17_2` does."""
    found: list[_Sheet] = []
    for sheet in sheets:
        above = {outline.months: outline for outline in found[-1].outlines} if found else {}
        pages = [(above.get(page.months), page) for page in sheet.outlines]
        if pages and all(
            upper and (_carries_on(upper, page) or _is_next_page(found[-1], sheet))
            for upper, page in pages
        ):
            for upper, page in pages:
                page.above = upper
            found[-1] = _Sheet(found[-1].names + sheet.names, found[-1].parts + sheet.parts)
        else:
            found.append(sheet)
    return found


def _is_next_page(upper: _Sheet, lower: _Sheet) -> bool:
    match = re.fullmatch(r"(\w+\.\w+_)(\d)", upper.names[-1])
    is_named_so = match and lower.names[0] == f"{match[1]}{int(match[2]) + 1}"
    return bool(is_named_so) and upper.by_label.keys() != lower.by_label.keys()


def _carries_on(upper: Outline, lower: Outline) -> bool:
    """Hidden rows have numbers too, so the next page may go back a little."""
    last, first = max(line.number for line in upper.lines), lower.lines[0].number
    return max(upper.lines[0].number, last / 2) < first <= last + 2


def _tables(sheets: Sequence[_Sheet]) -> list[list[_Sheet]]:
    """The sheets of each table, the newest first."""

    def age(sheet: _Sheet) -> tuple[int, bool, int]:
        return -sheet.span[1], bool(words.years_in(sheet.names[0])), -sheet.span[0]

    tables: list[list[_Sheet]] = []
    for sheet in sorted(sheets, key=age) if len(sheets) > 1 else sheets:
        gaps = [
            min(_gap(newer, sheet) for newer in _reaching(table, sheet.span[1]) or table[-1:])
            for table in tables
        ]
        if min(gaps, default=np.inf) < np.inf:
            tables[int(np.argmin(gaps))].append(sheet)
        else:
            tables.append([sheet])
    return tables


def _reaching(table: Sequence[_Sheet], month: int) -> list[_Sheet]:
    return [sheet for sheet in table if sheet.span[0] <= month]


def _gap(newer: _Sheet, older: _Sheet) -> float:
    """How far the figures of two sheets of one table differ; infinity if they are two tables.

    The sheets must not have the same months, and must share most labels, or any if one is named
    by its years. Where they overlap, their figures must agree: roughly if their names could be
    those of one table, and otherwise exactly.
    """
    shared = newer.by_label.keys() & older.by_label.keys()
    names = newer.names[0], older.names[0]
    has_years = any(map(words.years_in, names))
    least = 1 if has_years else min(len(newer.by_label), len(older.by_label)) / 2
    if newer.span == older.span or len(shared) < least:
        return np.inf
    is_dated = has_years or newer.span[1] != older.span[1]
    is_plain = all(map(words.is_plain_sheet_name, names))
    are_akin = words.fold(newer.caption) == words.fold(older.caption) or (is_plain and is_dated)
    changes = [
        min(found)
        for label in sorted(shared)[:50]
        for new in newer.by_label[label][:5]
        if (
            found := [c for old in older.by_label[label][:50] if (c := new.change(old)) is not None]
        )
    ]
    if not changes:
        return _REVISED if are_akin else np.inf
    change = float(np.median(changes))
    is_history = has_years or _is_mostly_before(older, newer)
    return change if change <= (_REVISED if are_akin and is_history else _SAME) else np.inf


def _is_mostly_before(older: _Sheet, newer: _Sheet) -> bool:
    return 2 * newer.span[0] > older.span[0] + older.span[1]


def _has_series(table: Sequence[_Sheet], wanted: Sequence[str]) -> bool:
    return has_series(name_by_path([part for sheet in table for part in sheet.parts]), wanted)


def _check_choice(
    tables: Sequence[Sequence[_Sheet]], faulty: list[str], order: list[str], origin: str
) -> None:
    """Sheets whose names differ only by a year need no choice, even if their labels differ."""
    kinds = {words.fold(words.without_years(n)) for n in faulty + [t[0].names[0] for t in tables]}
    if len(kinds) > 1:
        names = {*faulty, *(name for table in tables for sheet in table for name in sheet.names)}
        listed = words.listed((name for name in order if name in names), 20)
        raise MudikError(
            f"{origin} has monthly values in several sheets: {listed}. Choose one with --sheet "
            "NAME, or join them with --sheet all."
        )


def _told_apart(tables: Sequence[Sequence[_Sheet]], order: list[str]) -> list[Observations]:
    """Each table's series, in the order of the workbook and with the table's name if needed."""
    spans: dict[str, set[tuple[int, int]]] = {}
    for newest, *_ in tables:
        spans.setdefault(newest.caption, set()).add(newest.span)
    # Two histories that do not agree differ only by the years in their names.
    captions = [t[0].names[0] if len(spans[t[0].caption]) > 1 else t[0].caption for t in tables]
    placed = [
        (caption, sheet, Edition(table[0], age) if len(table) > 1 else None)
        for caption, table in zip(captions, tables, strict=True)
        for age, sheet in enumerate(table)
    ]
    placed.sort(key=lambda entry: order.index(entry[1].names[0]))
    return tell_apart(
        [
            (caption, [replace(part, edition=edition) for part in sheet.parts])
            for caption, sheet, edition in placed
        ]
    )
