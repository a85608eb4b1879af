"""Tables for spreadsheets, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from mudik.report.language import printable

_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")
"""Where a formula would start. An Indonesian Excel splits a line at semicolons, not commas."""
_SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""
_WIDEST = 60
_BOOLEAN, _NUMBER = (bool, np.bool_), (float, int, np.number)


def spreadsheet_csv(frame: pd.DataFrame) -> str:
    """CSV in which a text cell that a spreadsheet would run as a formula starts with `'`."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, frame.columns))
    writer.writerows(zip(*(_csv_cells(values) for _, values in frame.items()), strict=True))
    return file.getvalue()


def workbook(
    sheets: Mapping[str, pd.DataFrame], more: Callable[[Any], None] | None = None
) -> bytes:
    """An XLSX file with a sheet for each table. A table too long for one goes on in further
    sheets, named `NAME 2` and so on. `more` adds sheets to the xlsxwriter book."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # The same tables, the same bytes.
        for name, frame in sheets.items():
            for part, start in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS), 1):
                title = name if part == 1 else f"{name} {part}"
                _write_sheet(book, title, frame.iloc[start : start + _SHEET_ROWS])
        if more:
            more(book)
    return file.getvalue()


def _csv_cells(values: "pd.Series[Any]") -> list[Any]:
    """Several times faster than pandas' own writer, which matters in a large batch."""
    if pd.api.types.is_float_dtype(values):
        return ["" if math.isnan(v) else f"{v:.12g}" for v in values.to_numpy(float).tolist()]
    cells = values.astype(object).where(values.notna(), "").tolist()
    changed = {cell: new for cell in set(cells) if (new := _inert(cell)) != cell}
    return [changed.get(cell, cell) for cell in cells] if changed else cells


def _inert(cell: Any) -> Any:
    return _FORMULA.sub("'", printable(cell)) if isinstance(cell, str) else cell


def _write_sheet(book: Any, title: str, frame: pd.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF2F5"})
    for column, (name, values) in enumerate(frame.items()):
        width, style = _layout(values)
        width = min(max(width, len(str(name)) + 2) + 2, _WIDEST)
        sheet.set_column(column, column, width, book.add_format(style))
        sheet.write_string(0, column, str(name), header)
    columns = [
        values.astype(object).where(values.notna(), "").tolist() for _, values in frame.items()
    ]
    for row, cells in enumerate(zip(*columns, strict=True), 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, _BOOLEAN):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, _NUMBER) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif cell:
                write_text(sheet, row, column, str(cell))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(frame), max(frame.shape[1] - 1, 0))


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    text = printable(text)
    if text.startswith("<r>"):  # xlsxwriter would take it for its own markup, and not escape it.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def number_pattern(decimals: int) -> str:
    if decimals > 9:
        return "0.000E+00"
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


def _layout(values: "pd.Series[Any]") -> tuple[int, dict[str, str]]:
    """A column's width and format. Cells keep every digit, whatever is shown."""
    if not pd.api.types.is_float_dtype(values):
        return max((len(str(value)) for value in values.unique()), default=0), {}
    sizes = values.abs()[lambda size: (size > 0) & (size < math.inf)]
    if sizes.empty or sizes.min() < 1e-3 or sizes.max() >= 1e15:
        return 12, {}
    decimals = 0 if sizes.min() >= 1000 else 2 if sizes.min() >= 1 else 4
    return len(f"-{sizes.max():,.{decimals}f}"), {"num_format": number_pattern(decimals)}
