"""A sheet of any format as one rectangle of cells, which can be turned on its side."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from mudik.arrays import Ints, Mask
from mudik.sources import limits
from mudik.sources.grid.cells import BLANK, Cell, Lexicon, make_lexicon

_CODER_ROOM = 30_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Codes into `lexicon`, without the blank rows and columns.

    `rows` and `columns` give the positions in the file, from 0. Equal texts may have different
    codes. For a text file, `fields` counts the fields on each of the file's rows.
    """

    codes: NDArray[np.int32]
    rows: Ints
    columns: Ints
    lexicon: Lexicon
    origin: str
    fields: Ints | None = None
    turned: bool = False

    @cached_property
    def kinds(self) -> NDArray[np.uint8]:
        # With the long side contiguous, counting along either side is quick.
        kinds = self.lexicon.kind[self.codes]
        return np.asfortranarray(kinds) if self.height > self.width else np.ascontiguousarray(kinds)

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.columns)

    def turn(self) -> "Grid":
        return replace(
            self, codes=self.codes.T, rows=self.columns, columns=self.rows, turned=not self.turned
        )

    def between(self, first: int, stop: int) -> "Grid":
        """The columns from `first` up to `stop`."""
        return replace(self, codes=self.codes[:, first:stop], columns=self.columns[first:stop])

    def text(self, row: int, column: int) -> str:
        return self.lexicon.text(self.codes[row, column])

    def texts(self, row: int) -> list[str]:
        """The distinct texts in a row."""
        filled = self.codes[row][self.kinds[row] != BLANK]
        return list(dict.fromkeys(map(self.lexicon.text, filled.tolist())))

    def labels(self, rows: Ints, column: int) -> tuple[Ints, list[str]]:
        """A column's distinct texts, the blank first, and the index of each row's text."""
        found = self.codes[rows, column]
        codes = np.unique(found)
        texts = {"": 0}
        ids = [texts.setdefault(self.lexicon.text(code), len(texts)) for code in codes.tolist()]
        return np.array(ids, dtype=np.int64)[np.searchsorted(codes, found)], list(texts)

    def cell(self, row: int, column: int) -> str:
        """A cell's name in the file, such as B7."""
        down, across = int(self.rows[row]), int(self.columns[column])
        if self.turned:
            down, across = across, down
        letters = ""
        while across >= 0:
            letters, across = chr(ord("A") + across % 26) + letters, across // 26 - 1
        return f"{letters}{down + 1}"

    def place(self, row: int, column: int) -> str:
        cell = self.cell(row, column)
        letters = cell.rstrip("0123456789")
        return f"{self.origin}, row {cell.removeprefix(letters)}, column {letters}"


class _Coder(dict[Cell, int]):
    """Gives cells codes; 0 is blank. It forgets numbers now and then, as they seldom recur."""

    def __init__(self) -> None:
        self.cells: list[Cell] = [""]

    def __missing__(self, cell: Cell) -> int:
        self[cell] = code = len(self.cells)
        self.cells.append(cell)
        return code

    def forget_numbers(self) -> None:
        kept = {c: n for c, n in self.items() if isinstance(c, str) and c.strip("0123456789.,")}
        self.clear()
        self.update(kept)


def make_grid(rows: Iterable[Sequence[Cell]], origin: str, delimited: bool = False) -> Grid:
    coder, flat, lengths = _Coder(), array("i"), array("q")
    remaining, room = iter(rows), _CODER_ROOM
    while batch := list(islice(remaining, 200)):
        lengths.extend(map(len, batch))
        flat.extend(map(coder.__getitem__, chain.from_iterable(batch)))
        if len(coder) > room:
            coder.forget_numbers()
            room = 2 * len(coder) + _CODER_ROOM
        limits.check_cells(max(len(flat), len(lengths)), origin)
    lexicon = make_lexicon(coder.cells)
    codes, fields = np.frombuffer(flat, np.int32), np.frombuffer(lengths, np.int64)
    filled = lexicon.kind[codes] != BLANK
    if len(codes) and fields.min() == fields.max():
        filled = filled.reshape(len(fields), -1)
        used = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        dense = codes.reshape(filled.shape)[np.ix_(*used)]
    else:
        dense, used = _square_up(codes, filled, fields, origin)
    return Grid(dense, *used, lexicon, origin, fields if delimited else None)


def _square_up(
    codes: NDArray[np.int32], filled: Mask, fields: Ints, origin: str
) -> tuple[NDArray[np.int32], tuple[Ints, Ints]]:
    """Rows of unequal lengths as a rectangle, and the rows and columns that are in use."""
    down = np.repeat(np.arange(len(fields), dtype=np.int32), fields)[filled]
    across = np.arange(len(codes), dtype=np.int32)[filled]
    across -= (np.cumsum(fields) - fields).astype(np.int32)[down]
    (used_rows, down), (used_columns, across) = _close_up(down), _close_up(across)
    limits.check_cells(len(used_rows) * len(used_columns), origin)
    dense = np.zeros((len(used_rows), len(used_columns)), np.int32)
    dense[down, across] = codes[filled]
    return dense, (used_rows, used_columns)


def _close_up(positions: NDArray[np.int32]) -> tuple[Ints, NDArray[np.int32]]:
    """The positions in use, and each position's rank among them."""
    used = np.zeros(positions.max(initial=-1) + 1, bool)
    used[positions] = True
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[positions]
