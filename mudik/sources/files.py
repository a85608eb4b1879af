"""Finding the files that a source names, and reading each by its content, not its extension."""

import glob
import re
import sys
from dataclasses import replace
from pathlib import Path

from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import limits
from mudik.sources.bps import TableYear, parse_saved_reply
from mudik.sources.formats import read_delimited, read_parquet, read_webpage, read_workbook, to_utf8
from mudik.sources.grid import Grid
from mudik.sources.observations import Observations
from mudik.sources.read_options import ReadOptions

STDIN = "-"
_SUFFIXES = re.compile(r"\.(csv|tsv|txt|xls[xmb]?|ods|parquet|pq|html?|json)", re.IGNORECASE)
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_TABLES = {b"%PDF": "a PDF document", b"\x1f\x8b": "a gzip archive", b"Rar!": "a RAR archive"}
_MARKUP = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*<(!|\?xml|html|head|body|meta|style|table|div|h\d|p\b)", re.IGNORECASE
)


def find_files(source: str) -> list[Path]:
    """The file of this name, or the tables in this folder, or those that match this pattern."""
    if not source.strip() or "\x00" in source:
        raise MudikError(f"{source!r} is not the name of a file.")
    path = Path(source)
    if source.startswith("~") and not path.exists():
        path = Path.home() / source[2:] if source[1:2] in ("", "/") else path
    if path.is_dir():
        found = [p for p in path.iterdir() if _SUFFIXES.fullmatch(p.suffix)]
        problem = "the folder holds no CSV, workbook, Parquet, HTML or JSON file"
    elif path.exists():
        return [path]
    else:
        found = [Path(name) for name in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        problem = "no file matches" if glob.has_magic(source) else "there is no such file"
    # Spreadsheets leave lock files that start with ~$ or a dot beside the open ones.
    files = sorted(p for p in found if p.is_file() and not p.name.startswith(("~$", ".")))
    if not files:
        raise MudikError(f"{source}: {problem}.")
    return files


def read_bytes(path: Path | None, origin: str) -> bytes:
    """The content of a file, or of standard input."""
    if path is None:
        if sys.stdin is None or sys.stdin.isatty():
            raise MudikError("- reads standard input, but nothing is piped into it.")
        data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
    else:
        size = path.stat().st_size  # 0 for a pipe.
        limits.check_bytes(size, limits.FILE_BYTES, origin)
        with path.open("rb") as file:
            data = file.read(-1 if size else limits.FILE_BYTES + 1)
    limits.check_bytes(len(data), limits.FILE_BYTES, origin)
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK)


def is_markup(data: bytes) -> bool:
    return bool(_MARKUP.match(data))


def read_content(
    data: bytes, origin: str, stem: str, options: ReadOptions
) -> tuple[list[Observations], list[TableYear]]:
    """A file's observations or, if it is a saved reply of the BPS WebAPI, its years."""
    from mudik.sources.sheets import read_sheets

    notes: tuple[Note, ...] = ()
    hidden: set[str] = set()
    for start, kind in _NOT_TABLES.items():
        if data.startswith(start):
            raise MudikError(f"{origin} is {kind}. Give a CSV file or a workbook.")
    if data.startswith(b"SQLite format 3"):
        raise MudikError(f"{origin} is a database. Give it as sqlite:///PATH, with --query.")
    if is_workbook(data):
        grids, hidden = read_workbook(data, origin)
    elif data.startswith(b"PAR1"):
        grids = {"": read_parquet(data, origin)}
    else:
        data, notes = to_utf8(data, options.text_encoding, origin)
        if re.match(rb'\s*(\{\s*["}]|\[\s*[\[{]|null\s*$)', data):
            return [], parse_saved_reply(data, origin)
        grids = _text_grids(data, origin)
    del data
    found = read_sheets(grids, hidden, origin, stem, options)
    return [replace(part, stem=stem, notes=notes + part.notes) for part in found], []


def _text_grids(data: bytes, origin: str) -> dict[str, Grid]:
    if not is_markup(data):
        return {"": read_delimited(data, origin)}
    if re.search(rb"<(ss:)?Workbook\b", data[:2000]):
        raise MudikError(f"{origin} is an Excel 2003 XML file. Open it and save it as XLSX.")
    return read_webpage(data.decode(), origin)
