"""How far a workbook's format indents each cell of text, which calamine does not report.

Indents only help to name series, so a workbook whose formats cannot be followed has none.
`workbook_process` loads this file by its path: it imports nothing of mudik.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

Indents = dict[int, dict[int, int]]
"""The steps of indent by row and column, from 0."""

_FORMAT, _SHEET, _TEXT, _SHARED_TEXT, _END = 0xE0, 0x85, 0x204, 0xFD, 0x0A
_LAST_SECTOR = 0xFFFFFFFA
_LEFT = (None, "general", "left")
_XML_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)" s="(\d+)" t="(?:s|str|inlineStr)"')


def read_indents(data: bytes) -> list[Indents]:
    """The indents of each sheet of an XLS or XLSX file, in the workbook's order."""
    try:
        return list(_from_xlsx(data) if data.startswith(b"PK") else _from_xls(data))
    except Exception:  # A damaged file fails in many ways, and calamine is the judge of that.
        return []


def _from_xlsx(data: bytes) -> Iterator[Indents]:
    archive = zipfile.ZipFile(io.BytesIO(data))

    def elements(member: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(archive.read(member)).findall(path)

    steps = {
        number: int(alignment.get("indent", 0))
        for number, style in enumerate(elements("xl/styles.xml", "{*}cellXfs/{*}xf"))
        for alignment in style.findall("{*}alignment")
        if alignment.get("horizontal") in _LEFT
    }
    if not any(steps.values()):
        return
    links = {e.get("Id"): e.attrib["Target"] for e in elements("xl/_rels/workbook.xml.rels", "*")}
    for sheet in elements("xl/workbook.xml", "{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        content = archive.read("xl/" + links[link].removeprefix("/xl/"))
        found: Indents = {}
        for letters, row, style in map(re.Match.groups, _XML_CELL.finditer(content)):
            if step := steps.get(int(style)):
                column = sum((code - 64) * 26**i for i, code in enumerate(reversed(letters)))
                found.setdefault(int(row) - 1, {})[column - 1] = step
        yield found


def _from_xls(data: bytes) -> Iterator[Indents]:
    """In the records of BIFF8, a format's byte 6 has its alignment and byte 8 its indent."""
    stream = _workbook_stream(data)
    book = list(_records(stream, 0))
    steps = [body[8] & 15 if body[6] & 7 < 2 else 0 for kind, body in book if kind == _FORMAT]
    for start in [int.from_bytes(body[:4], "little") for kind, body in book if kind == _SHEET]:
        found: Indents = {}
        for kind, body in _records(stream, start):
            if kind in (_TEXT, _SHARED_TEXT):
                row, column, style = struct.unpack_from("<3H", body)
                if steps[style]:
                    found.setdefault(row, {})[column] = steps[style]
        yield found


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    kind = 0
    while kind != _END:
        kind, length = struct.unpack_from("<2H", stream, position)
        position += 4 + length
        yield kind, stream[position - length : position]


def _workbook_stream(data: bytes) -> bytes:
    """An XLS file is a small file system, in which a table chains each file's sectors."""
    size = 1 << min(data[30], 12)

    def sector(number: int) -> bytes:
        return data[(number + 1) * size : (number + 2) * size]

    def numbers(raw: bytes) -> list[int]:
        return [number for (number,) in struct.iter_unpack("<I", raw)]

    count = len(data) // size
    table_sectors, (more,) = numbers(data[76:512]), numbers(data[68:72])
    while more < _LAST_SECTOR and len(table_sectors) < count:
        *listed, more = numbers(sector(more))
        table_sectors += listed
    table = numbers(b"".join(sector(n) for n in table_sectors if n < _LAST_SECTOR))

    def chain(first: bytes) -> bytes:
        sectors = numbers(first)
        while table[sectors[-1]] < _LAST_SECTOR and len(sectors) < count:
            sectors.append(table[sectors[-1]])
        return b"".join(map(sector, sectors))

    directory = chain(data[48:52])
    entry = directory.index("Workbook\0".encode("utf-16-le"))
    return chain(directory[entry + 116 : entry + 120])
