"""Tables in HTML, which is what the old BPS site's `.xls` files hold."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from mudik.errors import MudikError
from mudik.sources import limits
from mudik.sources.grid import Grid, make_grid

_DEEPEST = 20
_WIDEST_SPAN = 16_384
_TITLES = ("caption", "h1", "h2", "h3", "h4")
_UNSEEN = ("script", "style", "sup")


@dataclass
class _Cell:
    height: int = 1
    width: int = 1
    text: list[str] = field(default_factory=list)
    tables: list["_Table"] = field(default_factory=list)


@dataclass
class _Table:
    title: list[str]
    rows: list[list[_Cell]] = field(default_factory=list)


class _Parser(HTMLParser):
    def __init__(self, origin: str) -> None:
        super().__init__()
        self.origin = origin
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.title: list[str] = []
        self.target: list[str] | None = None
        self.unseen = False
        self.area = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._open_table()
        elif tag == "tr" and self.open:
            self.open[-1].rows.append([])
        elif tag in ("td", "th") and self.open:
            spans = dict(attrs)
            cell = _Cell(_span(spans.get("rowspan")), _span(spans.get("colspan")))
            self.area += cell.height * cell.width
            limits.check_cells(self.area, self.origin)
            if not self.open[-1].rows:
                self.open[-1].rows.append([])
            self.open[-1].rows[-1].append(cell)
            self.target, self.unseen = cell.text, False
        elif tag == "caption" and self.open:
            self.target = self.open[-1].title = []
        elif tag in _TITLES and not self.open:
            self.target = self.title = []
        elif tag in _UNSEEN:
            self.unseen = True
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def _open_table(self) -> None:
        if len(self.open) == _DEEPEST:
            raise MudikError(f"{self.origin} nests more than {_DEEPEST} tables. Save it as CSV.")
        table = _Table(self.title)
        row = self.open[-1].rows[-1] if self.open and self.open[-1].rows else []
        (row[-1].tables if row else self.tables).append(table)
        self.open.append(table)
        self.target, self.title = None, []

    def handle_endtag(self, tag: str) -> None:
        if tag == "table" and self.open:
            self.open.pop()
        if tag in ("table", "td", "th", "caption") or (tag in _TITLES and not self.open):
            self.target = None
        elif tag in _UNSEEN:
            self.unseen = False

    def handle_data(self, data: str) -> None:
        if self.target is not None and not self.unseen:
            self.target.append(data)


def _span(text: str | None) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", text or "")
    return min(max(int(digits[1]), 1), _WIDEST_SPAN) if digits else 1


def read_webpage(text: str, origin: str) -> dict[str, Grid]:
    """The page's tables, under the names 1, 2, ..."""
    parser = _Parser(origin)
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # How the parser reports a malformed declaration.
        raise MudikError(f"{origin} is a damaged web page. Download it again.") from None
    if parser.open and parser.open[-1].rows:
        raise MudikError(f"{origin} ends in the middle of a table. Download it again.")
    tables = [table for table in parser.tables if table.rows]
    if not tables:
        raise MudikError(
            f"{origin} is a web page without a table: the site adds the table after the page "
            "loads. Use the table's download button, or give its link as the source."
        )
    grids = {}
    for number, table in enumerate(tables, 1):
        title = [["".join(table.title)]] if table.title else []
        name = f"{origin}, table {number}" if len(tables) > 1 else origin
        grids[str(number)] = make_grid(title + _flatten(table, origin), name)
    return grids


def _flatten(table: _Table, origin: str) -> list[list[str]]:
    """A table's rows. As in a spreadsheet, a merged cell's text is in its first cell only."""
    rows: list[list[str]] = []
    taken_until: dict[int, int] = {}
    area = 0
    for index, cells in enumerate(table.rows):
        if any(cell.tables for cell in cells):
            rows += _side_by_side(cells, origin)
            continue
        row: list[str] = []
        for cell in cells:
            while taken_until.get(len(row), 0) > index:
                row.append("")
            if cell.height > 1:
                spanned = range(len(row), len(row) + cell.width)
                taken_until.update(dict.fromkeys(spanned, index + cell.height))
            # Only spaces that do not break are shown, and indent a label.
            row += ["".join(cell.text).lstrip(" \t\r\n")] + [""] * (cell.width - 1)
        rows.append(row)
        area += len(row)
        limits.check_cells(area, origin)
    return rows


def _side_by_side(cells: list[_Cell], origin: str) -> list[list[str]]:
    """Join the panes of a scrolling table: each cell's first table, then each one's second."""
    stacks = [[_flatten(table, origin) for table in cell.tables] for cell in cells]
    widths = [max((len(row) for pane in stack for row in pane), default=0) for stack in stacks]
    rows: list[list[str]] = []
    for level in range(max(map(len, stacks))):
        panes = [stack[level] if level < len(stack) else [] for stack in stacks]
        height = max(map(len, panes))
        limits.check_cells((len(rows) + height) * sum(widths), origin)
        for index in range(height):
            row: list[str] = []
            for pane, width in zip(panes, widths, strict=True):
                part = pane[index] if index < len(pane) else []
                row += part + [""] * (width - len(part))
            rows.append(row)
    return rows
