"""A worksheet laid out for people: headings, paragraphs, and rows of formatted cells."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from mudik.report.blocks import Card
from mudik.report.language import Language
from mudik.report.sheets import write_text

INK, SOFT, BLUE, AMBER = "#1D2935", "#586674", "#0F63A8", "#8A5200"
_HEADER: dict[str, Any] = {"bold": True, "bottom": 1, "bg_color": "#EEF2F5", "text_wrap": True}


@dataclass(frozen=True)
class Number:
    """`pattern` is an Excel number format. None leaves the cell empty."""

    value: float | None
    pattern: str


Cell = str | date | Number | None


class Sheet:
    """Writes from the top down, which is all that a workbook in constant memory allows."""

    def __init__(self, book: Any, name: str, widths: Sequence[int], t: Language) -> None:
        self.book, self.sheet, self.row = book, book.add_worksheet(name), 0
        self._widths, self._formats = widths, dict[tuple[Any, ...], Any]()
        self.text_columns: Collection[int] = ()
        self.month_pattern = t("[$-409]mmm yyyy", "[$-421]mmm yyyy")
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(9)
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_tab_color(BLUE)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def cells(self, cells: Sequence[Cell], indent: int = 0, lines: int = 1, **style: Any) -> None:
        lines = max([lines, *(self._lines(cells[k], k, k) for k in self.text_columns)])
        if lines > 1:
            self._set_lines(lines)
        for column, cell in enumerate(cells):
            own = style if column else {**style, "align": "left", "indent": indent}
            if column in self.text_columns:
                own = {"text_wrap": True, **style, "align": "left", "indent": 1}
            if isinstance(cell, Number) and cell.value is not None:
                self.sheet.write_number(
                    self.row, column, cell.value, self._format(**own, num_format=cell.pattern)
                )
            elif isinstance(cell, date):
                self.sheet.write_datetime(
                    self.row, column, cell, self._format(**own, num_format=self.month_pattern)
                )
            elif isinstance(cell, str) and cell:
                write_text(self.sheet, self.row, column, cell, self._format(**own))
            elif "bg_color" in style:
                self.sheet.write_blank(self.row, column, None, self._format(**own))
        self.row += 1

    def header(self, labels: Sequence[str]) -> None:
        self.cells(
            labels, lines=3 if max(map(len, labels[1:])) > 22 else 2, align="right", **_HEADER
        )

    def heading(self, text: str) -> None:
        self.row += 1
        self.cells([text], bold=True, font_size=13, font_color=BLUE)

    def paragraph(self, text: str, label: str = "", colour: str = SOFT) -> None:
        """Wrapped over the first columns."""
        first, last = int(bool(label)), min(len(self._widths) - 1, 8)
        self._set_lines(max(self._lines(text, first, last), self._lines(label, 0, 0)))
        if label:
            write_text(
                self.sheet,
                self.row,
                0,
                label,
                self._format(bold=True, text_wrap=True, valign="top"),
            )
        style = self._format(text_wrap=True, valign="top", font_color=colour)
        self.sheet.merge_range(self.row, first, self.row, last, "", style)
        write_text(self.sheet, self.row, first, text, style)
        self.row += 1

    def cards(self, cards: Sequence[Card]) -> None:
        self.row += 1
        for card in cards:
            self.paragraph(f"{card.figure} · {card.text}", card.label, AMBER if card.tone else INK)

    def _lines(self, text: Cell, first: int, last: int) -> int:
        """Roughly, when it is wrapped over those columns."""
        room = 0.95 * sum(self._widths[first : last + 1])
        return math.ceil(len(text) / room) if isinstance(text, str) else 1

    def _set_lines(self, lines: int) -> None:
        """Not every spreadsheet finds the height of wrapped or merged cells by itself."""
        self.sheet.set_row(self.row, min(15 * lines + 3, 400))

    def _format(self, **style: Any) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]
