"""A column's values, once it is settled whether `1.234` is about one or about a thousand."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mudik.arrays import Floats, Mask
from mudik.notes import Note
from mudik.sources.grid import MISSING, TEXT
from mudik.sources.layout.row_groups import Table
from mudik.sources.read_options import Decimal
from mudik.sources.words import quoted

_OTHER: dict[Decimal, Decimal] = {"point": "comma", "comma": "point"}
_MARK_ID = {"point": "titik", "comma": "koma"}


@dataclass(frozen=True, eq=False)
class Numbers:
    """One value for each row of a table: NaN if it is missing, infinity if it is unreadable."""

    table: Table
    column: int
    values: Floats
    mark: Decimal | None
    notes: tuple[Note, ...]

    def place(self, index: int) -> str:
        return self.table.grid.place(self.table.rows[index], self.column)

    def fault(self, index: int) -> str:
        grid = self.table.grid
        code = grid.codes[self.table.rows[index], self.column]
        point, comma = grid.lexicon.point[code], grid.lexicon.comma[code]
        start = f"{self.place(index)}: {quoted(grid.lexicon.text(code))}"
        if np.isnan(point) and np.isnan(comma):
            return f"{start} is not a number. Correct it, or leave the cell blank."
        if np.isnan(point) or np.isnan(comma):
            return (
                f"{start} is not a number with a decimal {self.mark}, which is how the others "
                "are read. Correct it, or check --decimal."
            )
        return (
            f"{start} is {point:.15g} with a decimal point and {comma:.15g} with a decimal comma, "
            "and the other numbers do not settle which. Give --decimal point or --decimal comma."
        )


@dataclass(eq=False)
class NumberReader:
    """Reads a table's value columns. The decimal mark is `decimal`, or else the one that the
    column's own cells show, or else the one that the rest of the table shows."""

    table: Table
    columns: list[int]
    decimal: Decimal | None

    def read(self, column: int) -> Numbers:
        lexicon = self.table.grid.lexicon
        codes = self.table.grid.codes[self.table.rows, column]
        by_mark = {"point": lexicon.point[codes], "comma": lexicon.comma[codes]}
        shows = _evidence(by_mark["point"], by_mark["comma"])
        is_open = np.abs(by_mark["point"] - by_mark["comma"]) > 0
        is_mixed = shows["point"].any() and shows["comma"].any()
        mark = self.decimal
        notes: list[Note] = []
        if not mark and (shows["point"].any() or shows["comma"].any()):
            mark = max(shows, key=lambda option: shows[option].sum())
            if not is_mixed and is_open.sum() >= 2 * shows[mark].sum():
                notes += self._doubt_short_decimals(column, mark, shows[mark], is_open)
        elif not mark and is_open.any():
            mark, notes = self._borrow(column, by_mark, is_open)
        values = by_mark[mark or "point"]
        values[(lexicon.kind[codes] >= TEXT) | shows[_OTHER[mark or "point"]]] = np.inf
        if not mark or (is_mixed and not self.decimal):
            values[is_open] = np.inf
        notes += self._doubt_percent(column) + self._report_errors(column)
        return Numbers(self.table, column, values, mark, tuple(notes))

    @cached_property
    def _shown_elsewhere(self) -> tuple[Decimal, int, int] | None:
        """The one mark that the table shows, totals included, and a cell that shows it."""
        grid, top = self.table.grid, self.table.rows[0]
        codes = grid.codes[top : self.table.stop, self.columns]
        shows = _evidence(grid.lexicon.point[codes], grid.lexicon.comma[codes])
        marks = [mark for mark in shows if shows[mark].any()]
        if len(marks) != 1:
            return None
        row, index = np.argwhere(shows[marks[0]])[0]
        return marks[0], top + row, self.columns[index]

    def _borrow(
        self, column: int, by_mark: dict[str, Floats], is_open: Mask
    ) -> tuple[Decimal | None, list[Note]]:
        first = int(np.argmax(is_open))
        grouping = max(_OTHER, key=lambda mark: abs(by_mark[mark][first]))
        if self._shown_elsewhere:
            mark, row, other = self._shown_elsewhere
            return mark, [self._note(column, first, mark, (row, other), mark != grouping)]
        # 987 beside 1.034 is a series that crosses a thousand, not one that falls to 1.
        sizes = np.abs(by_mark[grouping])
        bare = np.flatnonzero(~is_open & (sizes >= 100))
        if len(bare) and sizes[is_open].min() / 3 < sizes[bare].max():
            witness = (self.table.rows[bare[np.argmax(sizes[bare])]], column)
            return grouping, [self._note(column, first, grouping, witness, warning=True)]
        return None, []

    def _doubt_short_decimals(
        self, column: int, mark: Decimal, shows: Mask, is_open: Mask
    ) -> list[Note]:
        """`12.34` among `12.345` may be a decimal, or a thousand that lost its last digit."""
        rows = self.table.rows[shows]
        texts = (self.table.grid.text(row, column) for row in rows)
        if not all(re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d\d?", text) for text in texts):
            return []
        return [self._note(column, int(np.argmax(is_open)), mark, (rows[0], column), warning=True)]

    def _note(
        self, column: int, index: int, mark: Decimal, witness: tuple[int, int], warning: bool
    ) -> Note:
        grid = self.table.grid
        text, shown = quoted(grid.text(self.table.rows[index], column)), quoted(grid.text(*witness))
        cell = grid.cell(*witness)
        return Note(
            "decimal",
            f"In {grid.origin}, {text} was read with a decimal {mark}, judging by {shown} in cell "
            f"{cell}; --decimal settles it.",
            f"Di {grid.origin}, {text} dibaca dengan {_MARK_ID[mark]} desimal, berdasarkan {shown} "
            f"pada sel {cell}; --decimal menetapkannya.",
            warning,
        )

    def _report_errors(self, column: int) -> list[Note]:
        """A formula that failed, such as `#DIV/0!`, counts as missing, but was meant as a value."""
        grid, rows = self.table.grid, self.table.rows
        rows = rows[grid.kinds[rows, column] == MISSING]
        ids, texts = grid.labels(rows, column)
        failed = rows[np.array([bool(re.fullmatch(r"#.*[!?#]", text)) for text in texts])[ids]]
        if not len(failed):
            return []
        cell, text = grid.cell(failed[0], column), grid.text(failed[0], column)
        en = f"In {grid.origin}, errors such as {text} in cell {cell} were read as missing."
        id_ = f"Di {grid.origin}, galat seperti {text} pada sel {cell} dianggap kosong."
        return [Note("formula_errors", en, id_)]

    def _doubt_percent(self, column: int) -> list[Note]:
        """A spreadsheet stores a typed 5% as 0.05, but keeps `5 %` as text."""
        grid = self.table.grid
        if not self._has_percent_text:
            return []
        cells = [grid.lexicon.cells[code] for code in grid.codes[self.table.rows, column]]
        stored = [
            i for i, cell in enumerate(cells) if isinstance(cell, float) and 0 < abs(cell) < 1
        ]
        if not stored or not any(isinstance(cell, str) and "%" in cell for cell in cells):
            return []
        cell = grid.cell(self.table.rows[stored[0]], column)
        note = Note(
            "percent",
            f"In {grid.origin}, percentages typed as text stand beside stored fractions, as in "
            f"cell {cell}, which may be 100 times too small.",
            f"Di {grid.origin}, persentase berupa teks bercampur dengan pecahan tersimpan, seperti "
            f"pada sel {cell}, yang mungkin 100 kali terlalu kecil.",
        )
        return [note]

    @cached_property
    def _has_percent_text(self) -> bool:
        grid = self.table.grid
        if grid.fields is not None:
            return False
        codes = np.unique(grid.codes[self.table.rows][:, self.columns]).tolist()
        return any(isinstance(c := grid.lexicon.cells[code], str) and "%" in c for code in codes)


def _evidence(point: Floats, comma: Floats) -> dict[Decimal, Mask]:
    """The cells that are numbers with only one of the two marks."""
    no_point, no_comma = np.isnan(point), np.isnan(comma)
    return {"point": no_comma & ~no_point, "comma": no_point & ~no_comma}
