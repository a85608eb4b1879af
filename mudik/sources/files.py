"""Finding the files that a source names, and reading each by its content, not its extension."""

import glob
import re
import sys
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import limits, words
from mudik.sources.bps import TableYear, parse_saved_reply
from mudik.sources.errors import NoTable
from mudik.sources.formats import read_delimited, to_utf8
from mudik.sources.gathering import has_series
from mudik.sources.grid import Grid
from mudik.sources.layout import read_grid
from mudik.sources.observations import Observations, tell_apart
from mudik.sources.read_options import ReadOptions

STDIN = "-"
_SUFFIXES = re.compile(r"\.(csv|tsv|txt|xls[xmb]?|ods|parquet|pq|html?|json)", re.IGNORECASE)
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_TABLES = {b"%PDF": "a PDF document", b"\x1f\x8b": "a gzip archive", b"Rar!": "a RAR archive"}
_MARKUP = re.compile(rb"\s*<(!|\?xml|html|head|body|meta|style|table|div|h\d|p\b)", re.IGNORECASE)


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


def read_file(
    path: Path | None, origin: str, options: ReadOptions
) -> tuple[list[Observations], list[TableYear]]:
    """A file's observations or, if it is a saved reply of the BPS WebAPI, its years."""
    data = read_bytes(path, origin)
    stem = words.tidy(Path(origin).stem) if path else "stdin"
    notes: tuple[Note, ...] = ()
    hidden: set[str] = set()
    for start, kind in _NOT_TABLES.items():
        if data.startswith(start):
            raise MudikError(f"{origin} is {kind}. Give a CSV file or a workbook.")
    if data.startswith(_WORKBOOK):
        from mudik.sources.formats import read_workbook

        grids, hidden = read_workbook(data, origin)
    elif data.startswith(b"PAR1"):
        from mudik.sources.formats import read_parquet

        grids = {"": read_parquet(data, origin)}
    else:
        data, notes = to_utf8(data, options.text_encoding, origin)
        if re.match(rb'\s*(\{\s*["}]|\[\s*[\[{]|null\s*$)', data):
            return [], parse_saved_reply(data, origin)
        grids = _text_grids(data, origin)
    del data
    found = _read_sheets(grids, hidden, origin, stem, options)
    return [replace(part, stem=stem, notes=notes + part.notes) for part in found], []


def _text_grids(data: bytes, origin: str) -> dict[str, Grid]:
    if not _MARKUP.match(data):
        return {"": read_delimited(data, origin)}
    if re.search(rb"<(ss:)?Workbook\b", data[:2000]):
        raise MudikError(f"{origin} is an Excel 2003 XML file. Open it and save it as XLSX.")
    from mudik.sources.formats import read_webpage

    return read_webpage(data.decode(), origin)


def _read_sheets(
    grids: Mapping[str, Grid], hidden: Collection[str], origin: str, stem: str, options: ReadOptions
) -> list[Observations]:
    """Read the sheet that was asked for, or the only one that holds monthly values."""
    wanted = words.fold(options.sheet or "") if "" not in grids else ""
    named = [name for name in grids if words.fold(name) == wanted]
    if wanted and not named and wanted != "all":
        raise MudikError(
            f"{origin} has no sheet {options.sheet!r}. --sheet can be {words.listed(grids, 20)}."
        )
    outcomes: dict[str, list[Observations] | MudikError] = {}
    for name in named or [name for name in grids if name not in hidden]:
        try:
            outcomes[name] = read_grid(grids[name], options, [name, stem])
        except MudikError as error:
            outcomes[name] = error
    candidates = _candidates(outcomes, options if not wanted else ReadOptions())
    if not candidates:
        fullest = max(outcomes, key=lambda name: grids[name].codes.size, default=None)
        if fullest is None:
            raise MudikError(f"{origin} has no visible sheet. Name a hidden one with --sheet.")
        candidates = [fullest]
    is_by_year = len({words.fold(words.without_years(name)) for name in candidates}) == 1
    if wanted != "all" and not is_by_year:
        raise MudikError(
            f"{origin} has monthly values in several sheets: {words.listed(candidates, 20)}. "
            "Choose one with --sheet NAME, or join them with --sheet all."
        )
    captioned = []
    for name in candidates:
        outcome = outcomes[name]
        if isinstance(outcome, MudikError):
            raise outcome
        captioned.append((words.without_years(name), outcome))
    return tell_apart(captioned)


def _candidates(
    outcomes: Mapping[str, list[Observations] | MudikError], options: ReadOptions
) -> list[str]:
    """The sheets that may be meant. One that is refused for a fault may be; a cover is not."""
    tables = {name: found for name, found in outcomes.items() if not isinstance(found, NoTable)}

    def is_likely(name: str, found: list[Observations] | MudikError) -> bool:
        if isinstance(found, MudikError) or words.years_in(name):
            return True
        has_history = any(len(part.values) > 1 for part in found)
        return has_history and (not options.series or has_series(found, options.series))

    return [name for name, found in tables.items() if is_likely(name, found)] or list(tables)
