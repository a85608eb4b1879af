"""XLSX, XLS and ODS workbooks, and Parquet files."""

import io
import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mudik.errors import MudikError
from mudik.sources import limits
from mudik.sources.formats.delimited import split_single_column
from mudik.sources.grid import Cell, Grid, make_grid

_MOST_SECONDS = 300
_BYTES_PER_CELL = 32
_BASE_BYTES = 300 * limits.MB


def read_workbook(data: bytes, origin: str) -> tuple[dict[str, Grid], set[str]]:
    """The sheets by name, and the names of the hidden ones."""
    unpacked = _unpacked_size(data, origin) if data.startswith(b"PK") else len(data)
    limits.check_bytes(unpacked, limits.UNPACKED_BYTES, f"{origin}, unpacked,")
    cells = limits.WORKBOOK_SHEET_CELLS
    memory = cells * _BYTES_PER_CELL + _BASE_BYTES + 8 * unpacked
    script = Path(__file__).with_name("workbook_process.py")
    command = [sys.executable, "-P", str(script), str(cells), str(memory)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise MudikError(f"{origin} took over {_MOST_SECONDS} s to open. Save it as CSV.") from None

    sheets: dict[str, list[bytes]] = {}
    hidden = set()
    name, failure = "", done.stderr.decode(errors="replace") if done.returncode else ""
    for line in done.stdout.split(b"\n")[:-1]:
        if line.startswith(b"["):
            sheets[name].append(line)
        elif "sheet" in (message := json.loads(line)):
            name = message["sheet"]
            sheets[name] = []
            hidden |= {name} if message["hidden"] else set()
        else:
            failure = message["error"]
            break
    if failure or done.returncode:
        raise _failure(failure, f"{origin}, sheet {name!r}" if name else origin, data)
    grids = {}
    decode = json.JSONDecoder(parse_int=float).decode
    for name, lines in sheets.items():
        rows = (decode(line.decode()) if line.rstrip() != b"[]" else () for line in lines)
        grids[name] = split_single_column(make_grid(rows, f"{origin}, sheet {name!r}"))
    return grids, hidden


def _unpacked_size(data: bytes, origin: str) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        raise _damaged(origin) from None
    if not any(member.filename.startswith(("xl/", "xl\\", "content.xml")) for member in members):
        raise MudikError(f"{origin} is an archive or a document, not a workbook. Unpack it first.")
    return sum(member.file_size for member in members)


def _failure(cause: str, origin: str, data: bytes) -> MudikError:
    """When calamine cannot open a file at all, it does not say why, so look at the file."""
    too_large = limits.too_many_cells(origin, limits.WORKBOOK_SHEET_CELLS)
    if any(sign in cause for sign in ("Cell limit", "memory allocation", "MemoryError")):
        return too_large
    if "password" in cause.lower() or "EncryptedPackage".encode("utf-16-le") in data:
        return MudikError(f"{origin} is protected by a password. Save a copy without one.")
    if b"opendocument.spreadsheet" in data[:100]:
        return MudikError(f"either {origin} is damaged, or {too_large}")
    return _damaged(origin)


def _damaged(origin: str) -> MudikError:
    return MudikError(f"{origin} is damaged. Download it again, or open it and save it as CSV.")


def read_parquet(data: bytes, origin: str) -> Grid:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        facts = file.metadata
        limits.check_cells(facts.num_rows * facts.num_columns, origin)
        unpacked = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        limits.check_bytes(unpacked, limits.UNPACKED_BYTES, f"{origin}, unpacked,")
        return make_grid(_parquet_rows(file), origin)
    except MudikError:
        raise
    except (pyarrow.ArrowException, OSError, OverflowError, ValueError, KeyError, TypeError):
        raise _damaged(origin) from None


def _parquet_rows(file: Any) -> Iterator[Sequence[Cell]]:
    yield ["" if name.startswith("__index_level_") else name for name in file.schema_arrow.names]
    for batch in file.iter_batches(batch_size=10_000):
        yield from zip(*map(_parquet_cells, batch.schema, batch.columns), strict=True)


def _parquet_cells(field: Any, column: Any) -> list[Cell]:
    import pyarrow

    types = pyarrow.types
    if (field.metadata or {}).get(b"ARROW:extension:name") or hasattr(column, "storage"):
        return _pandas_periods(field, getattr(column, "storage", column))
    if types.is_nested(column.type):
        return [""] * len(column)
    if column.type == pyarrow.float64():
        return ["" if value is None else value for value in column.to_pylist()]
    texts = column.cast(pyarrow.string()).to_pylist()
    as_cell = float if types.is_floating(column.type) or types.is_decimal(column.type) else str
    return ["" if text is None else as_cell(text) for text in texts]


def _pandas_periods(field: Any, column: Any) -> list[Cell]:
    """pandas stores monthly periods as months since 1970. Its other own types are left blank."""
    stored = (field.metadata or {}).get(b"ARROW:extension:metadata", b"{}")
    if getattr(field.type, "freq", None) != "M" and b'"freq": "M"' not in stored:
        return [""] * len(column)
    return ["" if n is None else f"{1970 + n // 12}-{n % 12 + 1:02d}" for n in column.to_pylist()]
