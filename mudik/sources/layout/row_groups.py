"""Sorting a panel's rows into months, headings and totals, and cutting it where headings recur."""

from collections.abc import Container
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mudik.arrays import Ints, Mask
from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.grid import BLANK, DATE, MONTH_NAMES, NUMBER, TEXT, Grid, resembles_date
from mudik.sources.layout.axis import holds_values
from mudik.sources.layout.dating import Panel
from mudik.sources.layout.periods import fill_down


@dataclass(eq=False)
class Table:
    """The `rows` of a panel that have a month, under their `header` rows.

    `dates` has a year, month and day for each of `rows`. `captions` are the titles around the
    table, the nearest first. `stop` is the row at which the next table's headings start.
    `undated` is the first of many rows with values that follow the last month.
    """

    panel: Panel
    rows: Ints
    dates: Ints
    header: list[int]
    captions: list[str]
    stop: int
    notes: list[Note] = field(default_factory=list)
    undated: int | None = None

    @property
    def grid(self) -> Grid:
        return self.panel.grid

    @cached_property
    def headings(self) -> list[str]:
        """The lowest heading over each column that is neither a unit nor a number."""
        found = [""] * self.grid.width
        for row in self.header:
            for column in np.flatnonzero(self.grid.kinds[row] >= TEXT).tolist():
                text = self.grid.text(row, column)
                if not (found[column] and words.is_unit(text)):
                    found[column] = text
        return found


def find_tables(panel: Panel) -> list[Table]:
    grid = panel.grid
    is_value = holds_values(grid, np.flatnonzero(panel.dates[:, 1]))
    is_value[list(panel.others)] = False
    if grid.turned and is_value[panel.axis :].any():
        is_value[: panel.axis] = False
    if not is_value.any():
        return []
    dates = _fill_merged_months(panel, is_value)
    rows = np.flatnonzero(dates[:, 1])
    headings, strays = _sort_other_rows(panel, dates[:, 1], is_value)
    are_many = len(strays) > max(len(rows) / 3, 5)
    if are_many and sum(row < rows[-1] for row in strays) > 5:
        raise no_months(panel, strays[0])
    notes = [_strays_note(grid, strays, panel.axis)] if strays else []

    groups: dict[int, list[int]] = {0: []}
    for position, row in zip(np.searchsorted(rows, headings).tolist(), headings, strict=True):
        groups.setdefault(position, []).append(row)
    header = groups.pop(0)
    groups.pop(len(rows), None)
    starts = [(0, header, _captions(panel, header, is_value), 0)]
    has_labels = len(groups) > 0 and _has_labels(panel, rows, is_value)
    for position, group in groups.items():
        captions = _captions(panel, group, is_value)
        is_header = any(2 * _named(grid, row, is_value) > is_value.sum() for row in group)
        if is_header and _wording(grid, group) != _wording(grid, header[-len(group) :]):
            header = group
        elif not captions or (has_labels and dates[rows, 0].all()):
            continue
        starts.append((position, header, captions, group[0]))
    ends = [(position, top) for position, _, _, top in starts[1:]] + [(len(rows), grid.height)]
    dates = dates[rows[0] : rows[-1] + 1] if rows[-1] - rows[0] < len(rows) else dates[rows]
    tables = [
        Table(panel, rows[first:end], dates[first:end], header, captions, stop, [*notes])
        for (first, header, captions, _), (end, stop) in zip(starts, ends, strict=True)
    ]
    if are_many:
        tables[-1].undated = next((row for row in strays if row > rows[-1]), strays[0])
    return tables


def no_months(panel: Panel, row: int, remedy: str = "delete them") -> MudikError:
    return MudikError(
        f"{panel.grid.place(row, panel.axis)}: many values have no month, starting here. Give "
        f"each its month, or {remedy}."
    )


def _fill_merged_months(panel: Panel, is_value: Mask) -> Ints:
    """Repeat a month that is written once for several labelled rows."""
    kinds = panel.grid.kinds
    is_blank = kinds[:, panel.axis] == BLANK
    if not is_blank.any():
        return panel.dates
    above = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(kinds))))
    is_month = panel.dates[:, 1] > 0
    labels = np.where(kinds[:, ~is_value] == TEXT, panel.grid.codes[:, ~is_value], 0)
    follows = is_blank & is_month[above] & ((labels > 0) & (labels != labels[above])).any(axis=1)
    follows &= (kinds[:, is_value] != BLANK).any(axis=1)
    if 2 * len(np.unique(above[follows])) <= is_month.sum():
        return panel.dates
    dates = np.unique(panel.dates[is_month], axis=0)
    if len(dates) > len(np.unique(dates[:, :2], axis=0)):  # A day's sales may be of one thing.
        follows = is_blank & is_month[above] & labels.any(axis=1) & kinds[:, is_value].any(axis=1)
    return np.where(follows[:, None], panel.dates[above], panel.dates)


def _sort_other_rows(panel: Panel, months: Ints, is_value: Mask) -> tuple[list[int], list[int]]:
    """The rows of headings, and those with numbers but no month. Totals are passed over."""
    grid, axis, is_month = panel.grid, panel.axis, months > 0
    first, annual = int(np.argmax(is_month)), _annual_rows(panel, months)
    has_number = (grid.kinds[:, is_value] == NUMBER).any(axis=1)
    may_be_totals = (has_number & ~is_month).any()
    labels = set(np.unique(grid.codes[is_month][:, ~is_value]).tolist()) if may_be_totals else set()
    headings: list[int] = []
    strays, total = [], -2
    for row in np.flatnonzero(~is_month & (grid.kinds != BLANK).any(axis=1)).tolist():
        text = grid.text(row, axis)
        is_year = grid.lexicon.year[grid.codes[row, axis]] > 0
        if row > first and words.is_footnote(grid.texts(row)[0]):
            continue
        if annual[row] and (has_number[row] or row < first):
            continue
        if not has_number[row]:
            adjoins = row > first and grid.rows[row] - grid.rows[row - 1] == 1
            is_total = adjoins and words.is_summary(text) and not words.years_in(text)
            headings += [] if is_total and not _named(grid, row, is_value) else [row]
        elif _heads_columns(panel, row, is_value):
            headings.append(row)
        elif is_year and not panel.dates[first, 0]:
            headings += [] if grid.turned else [row]  # A year's total, which heads its months.
        elif is_year or _is_total(grid, row, is_value, labels):
            headings += [row] if row < first else []
            total = row
        elif grid.turned and not text and total == row - 1 > first:
            total = row  # The total's heading is merged over several columns.
        elif resembles_date(text):
            raise MudikError(
                f"{grid.place(row, axis)}: {words.quoted(text)} is not a month or a date, but it "
                "has values. Correct it, or delete them."
            )
        elif row < first and (grid.turned or not _has_header(panel, headings, is_value, text)):
            headings.append(row)
        elif text or not (grid.turned and _is_filler(grid, row, is_value)):
            strays.append(row)
    return headings, strays


def _is_filler(grid: Grid, row: int, is_value: Mask) -> bool:
    """Beside the months, sheets repeat their running numbers and keep zeros for months to come."""
    codes = grid.codes[row, is_value]
    numbers = grid.lexicon.whole[codes[grid.kinds[row, is_value] == NUMBER]]
    return runs_on(grid, codes) or bool((numbers == 0).all())


def _annual_rows(panel: Panel, months: Ints) -> Mask:
    """With the months across, a year's own figure often has no heading but the year. It stands
    before the first month, or between a December and a January."""
    grid = panel.grid
    if not grid.turned:
        return np.zeros(grid.height, bool)
    is_blank = grid.kinds[:, panel.axis] == BLANK
    has_year = (grid.lexicon.year[grid.codes[:, : panel.axis]] > 0).any(axis=1)
    is_titled = (grid.kinds[:, : panel.axis] == TEXT).any(axis=1)
    has_words = (grid.kinds[:, panel.axis :] >= TEXT).any(axis=1)
    before, after = fill_down(months), fill_down(months[::-1])[::-1]
    is_between = (before == 12) & (after == 1)
    if (is_blank & is_between).any():
        is_between |= (np.roll(months, 1) == 12) & (after == 0)
    annual: Mask = is_blank & ~has_words & (is_between | (has_year & ~is_titled & (before == 0)))
    return annual


def _has_header(panel: Panel, above: list[int], is_value: Mask, text: str) -> bool:
    """Whether the header is already over, so that a row with `text` and numbers is data."""
    grid = panel.grid
    if not above or words.means(text, words.DATE):
        return False
    is_dated = words.means(grid.text(above[-1], panel.axis), words.DATE)
    return _named(grid, above[-1], is_value) > 0 and (is_dated or not text)


def _heads_columns(panel: Panel, row: int, is_value: Mask) -> bool:
    """Whether a row with numbers is a header: years, or the numbers of the columns."""
    grid = panel.grid
    text = grid.text(row, panel.axis)
    codes = grid.codes[row, is_value & (grid.kinds[row] == NUMBER)]
    if grid.lexicon.year[codes].all():
        return not text or text == panel.heading or words.means(text, words.DATE | words.YEAR)
    return counts_up(grid, grid.codes[row]) and grid.kinds[row, panel.axis] == NUMBER


def counts_up(grid: Grid, codes: NDArray[np.int32]) -> bool:
    """Whether the cells are (1), (2), (3)..., as under the headings of a printed table."""
    numbers = np.abs(grid.lexicon.whole[codes[grid.lexicon.kind[codes] != BLANK]])
    return len(numbers) > 1 and np.array_equal(numbers, np.arange(1, len(numbers) + 1))


def runs_on(grid: Grid, codes: NDArray[np.int32]) -> bool:
    """Whether the cells are running numbers, which in print may skip one or give one twice."""
    whole = grid.lexicon.whole[codes[grid.lexicon.kind[codes] == NUMBER]]
    return bool(len(whole) > 3 and whole.max() < 1000 and np.mean(np.diff(whole) == 1) > 0.6)


def _is_total(grid: Grid, row: int, is_value: Mask, labels: Container[int]) -> bool:
    """`labels` are the codes of the cells beside months: there, `Jumlah` names a series."""
    worded = grid.codes[row, ~is_value & (grid.kinds[row] == TEXT)].tolist()
    texts = [grid.lexicon.text(code) for code in worded if code not in labels]
    spans_months = any(len(words.tokens(text) & MONTH_NAMES.keys()) > 1 for text in texts)
    is_numbering = grid.turned and counts_up(grid, grid.codes[row])
    return spans_months or is_numbering or any(map(words.is_summary, texts))


def _strays_note(grid: Grid, rows: list[int], axis: int) -> Note:
    cells = ", ".join(
        f"{grid.cell(row, axis)} {words.quoted(grid.text(row, axis))}" for row in rows[:5]
    )
    more = f" (+{len(rows) - 5})" if len(rows) > 5 else ""
    return Note(
        "no_month",
        f"In {grid.origin}, numbers without a month were left out, at {cells}{more}.",
        f"Di {grid.origin}, angka tanpa bulan tidak dipakai, pada {cells}{more}.",
    )


def _named(grid: Grid, row: int, is_value: Mask) -> int:
    """How many value columns have a heading in this row. A year's total has none."""
    is_year = grid.lexicon.year[grid.codes[row]] > 0
    return int((is_value & (is_year | (grid.kinds[row] >= TEXT))).sum())


def _wording(grid: Grid, rows: list[int]) -> list[list[str]]:
    return [[words.fold(grid.text(row, c)) for c in range(grid.width)] for row in rows]


def _has_labels(panel: Panel, rows: Ints, is_value: Mask) -> bool:
    others = (c for c in np.flatnonzero(~is_value).tolist() if c not in panel.others)
    return any(len(panel.grid.labels(rows, column)[1]) > 2 for column in others)


def _captions(panel: Panel, rows: list[int], is_value: Mask) -> list[str]:
    """The titles among these heading rows, the nearest to the months first."""
    grid = panel.grid
    if grid.turned:
        first_value = int(np.argmax(is_value))
        columns = [*range(panel.axis - 1, -1, -1), *range(panel.axis, first_value)]
        return [grid.text(r, c) for c in columns for r in rows if grid.kinds[r, c] >= NUMBER]
    found = []
    for row in reversed(rows):
        texts = grid.texts(row)
        if grid.lexicon.year[grid.codes[row, panel.axis]]:
            found.append(grid.text(row, panel.axis))
        elif len(texts) == 1 and (is_value.sum() > 1 or not _named(grid, row, is_value)):
            is_idle = words.means(texts[0], words.DATE | words.YEAR)
            found += [] if is_idle and not words.years_in(texts[0]) else texts
        elif len(texts) == 2 and words.means(texts[0], words.YEAR) and words.years_in(texts[1]):
            found.append(" ".join(texts))
        elif grid.kinds[row, panel.axis] == DATE:
            found.append(grid.text(row, panel.axis))
    return found
