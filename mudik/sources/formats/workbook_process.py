"""A script that turns the workbook on standard input into lines of JSON.

calamine allocates a sheet's whole rectangle, and aborts the process on some damaged files.
So it runs in a process of its own, under a limit on memory. The arguments are the most cells
in a sheet and the most bytes of memory. A line is a row of the latest sheet, or an object with
the key `sheet` (a new one starts) or `error`. An indented text starts with spaces.
"""

import io
import json
import runpy
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_SPACES_PER_INDENT = 3
_ENCODER = json.JSONEncoder(default=str)


def _send(value: object) -> None:
    sys.stdout.write(_ENCODER.encode(value) + "\n")


def _limit_memory(most_bytes: int) -> None:
    with suppress(ImportError, OSError, ValueError):  # Not every system has such limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))


def _send_rows(sheet: Any, indents: dict[int, dict[int, int]]) -> None:
    # iter_rows starts at the first row, but at the first column that is in use.
    margin = [""] * sheet.start[1]
    for number, row in enumerate(sheet.iter_rows()):
        if row.count("") == len(row):
            sys.stdout.write("[]\n")
            continue
        while row[-1] == "":
            row.pop()
        cells = margin + [str(cell) if isinstance(cell, bool) else cell for cell in row]
        for column, steps in indents.get(number, {}).items():
            if column < len(cells) and isinstance(cells[column], str):
                cells[column] = " " * _SPACES_PER_INDENT * min(steps, 15) + cells[column]
        _send(cells)


def main(most_cells: int, most_bytes: int) -> None:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    read_indents = runpy.run_path(str(Path(__file__).with_name("indents.py")))["read_indents"]
    _limit_memory(most_bytes)
    try:
        data = sys.stdin.buffer.read()
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        indents = dict(enumerate(read_indents(data)))
        for number, entry in enumerate(workbook.sheets_metadata):
            if entry.typ != SheetTypeEnum.WorkSheet:
                continue
            _send({"sheet": entry.name, "hidden": entry.visible != SheetVisibleEnum.Visible})
            sys.stdout.flush()
            sheet = workbook.get_sheet_by_name(entry.name)
            if sheet.height * sheet.width > most_cells:
                _send({"error": "Cell limit"})
            elif sheet.start is not None:
                _send_rows(sheet, indents.get(number, {}))
            del sheet
    except CalamineError as error:
        _send({"error": f"{type(error).__name__}: {error}"})


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
