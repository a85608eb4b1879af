"""Text files: their encoding, and the separator between their fields."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import limits
from mudik.sources.grid import DATE, MISSING, NUMBER, Grid, classify, make_grid
from mudik.sources.words import quoted, tidy

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ";\t,|"
_SAMPLE_BYTES = 200_000
_UNLIKELY = set(b"\x81\x83\x86\x87\x88\x98".decode("cp1252", errors="replace"))
_UNDECODED = re.compile("[\udc80-\udcff]+")


def to_utf8(data: bytes, encoding: str | None, origin: str) -> tuple[bytes, tuple[Note, ...]]:
    """The text as UTF-8 without a byte-order mark, and a note if the encoding was guessed."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        try:
            return data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8), ()
        except UnicodeError:
            raise MudikError(
                f"{origin} is damaged or is not {encoding} text. Name its encoding with "
                "--text-encoding."
            ) from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:2000])) > 8:
        raise MudikError(
            f"{origin} is not a table that mudik can read. Save it as CSV, XLSX, ODS or Parquet."
        )
    data = data.removeprefix(codecs.BOM_UTF8)
    text = "" if data.isascii() else data.decode(errors="surrogateescape")
    return _as_western(text, origin) if _UNDECODED.search(text) else (data, ())


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half.count(0) > 0.7 * len(half) and head.count(0) < 0.6 * len(head):
            return encoding
    return None


def _as_western(text: str, origin: str) -> tuple[bytes, tuple[Note, ...]]:
    """Read the bytes that are not UTF-8 as Windows-1252, if they look like it."""

    def decode(match: re.Match[str]) -> str:
        guess = match[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
        letters = guess.replace("\xa0", "").strip("–—…‘’“”")  # noqa: RUF001
        is_a_word = len(letters) < 2 or (len(letters) == 2 and letters.isalpha())
        if not is_a_word or not _UNLIKELY.isdisjoint(guess):
            line = text.count("\n", 0, match.start()) + 1
            raise MudikError(
                f"{origin}, line {line}: the text is neither UTF-8 nor Windows-1252. Name its "
                "encoding with --text-encoding, or save it as UTF-8."
            )
        return guess

    decoded = _UNDECODED.sub(decode, text)
    first = next(_UNDECODED.finditer(text)).start()
    sample = quoted(tidy(decoded[max(first - 10, 0) : first + 10]))
    note = Note(
        "encoding",
        f"{origin} is not UTF-8 and was read as Windows-1252. If {sample} is wrong, give "
        "--text-encoding.",
        f"{origin} bukan UTF-8 dan dibaca sebagai Windows-1252. Jika {sample} keliru, gunakan "
        "--text-encoding.",
    )
    return decoded.encode(), (note,)


def read_delimited(data: bytes, origin: str) -> Grid:
    """Split UTF-8 text into cells."""
    data = data.rstrip(b"\x1a")
    separator = _separator(data[:_SAMPLE_BYTES].decode(errors="ignore"))
    # A spreadsheet that expects another separator pads every line with its own.
    padding = re.match(rb"[^\r\n]{0,10000}?([;,])\1*[\r\n]", data)
    if padding and padding[1] != separator.encode():
        data = b"\n".join(line.rstrip(padding[1]) for line in data.splitlines())
    if separator != " ":
        limits.check_cells(data.count(separator.encode()) + data.count(b"\n"), origin)
    grid = make_grid(_rows(data, separator, origin), origin, delimited=True)
    return split_single_column(grid) if b'"' in data else grid


def split_single_column(grid: Grid) -> Grid:
    """A spreadsheet that expects another separator leaves each line of a CSV file in one cell."""
    if grid.width != 1:
        return grid
    lines = [""] * (int(grid.rows[-1]) + 1)
    for position, code in zip(grid.rows.tolist(), grid.codes[:, 0].tolist(), strict=True):
        lines[position] = str(grid.lexicon.cells[code])
    text = "\n".join(lines)
    rows = _rows(text.encode(), _separator(text[:_SAMPLE_BYTES]), grid.origin)
    return make_grid(rows, grid.origin, delimited=True)


def _rows(data: bytes, separator: str, origin: str) -> Iterator[list[str]]:
    # Only a strict reader objects to a quote that swallows the rest of the file, but it also
    # objects to a harmless space after a closing quote.
    strict = data.count(b'"') % 2 == 1 or not re.search(rb'" +[,;\t|\r\n]', data)
    # Spaces before a label indent it, unless the file pads its numbers and quotes with them too.
    padding = re.escape(separator.encode()) + rb' +(?:"|-?[\d.]+[,;\t|\r\n])'
    is_padded = separator == " " or bool(re.search(padding + rb'|\n +"', data))
    if is_padded and separator != " ":  # The first field keeps its indent even then.
        data = re.sub(rb'(?m)^ +(?=[^\s"])', lambda run: "\xa0".encode() * len(run[0]), data)
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=is_padded, strict=strict)
    line = 0
    try:
        for row in reader:
            line = reader.line_num
            yield row
    except csv.Error:
        raise MudikError(
            f"{origin}, line {line + 1}: a quote is not closed where its field ends, or a field "
            "is too long to be a cell. Correct the line."
        ) from None


def _separator(sample: str) -> str:
    """The separator that leaves the most text in dates and numbers."""
    if declared := re.match(r'"?sep=([,;\t|])', sample):
        return declared[1]

    def understood(separator: str) -> int:
        score = 0
        rows = csv.reader(io.StringIO(sample, newline=""), delimiter=separator)
        with suppress(csv.Error):
            for row in islice(rows, 100):
                cells = map(tidy, row[:40] if any(row[1:]) else [])
                score += sum(len(c) for c in cells if classify(c)[0] in (DATE, MISSING, NUMBER))
        return score

    scores = {mark: understood(mark) for mark in _SEPARATORS if mark in sample}
    if '"' not in sample and understood(" ") > 2 * max(scores.values(), default=0):
        is_spaced = re.search(r"^\s*[\d/.-]{6,10} +-?\d", sample, re.MULTILINE)
        if is_spaced or not scores:
            return " "
    return max(scores, key=scores.__getitem__, default=",")
