"""The file of a hierarchy: a table of `unique_id,parent`."""

from pathlib import Path

from mudik.errors import MudikError
from mudik.sources.files import is_workbook, read_bytes
from mudik.sources.formats import read_delimited, read_workbook, to_utf8

COLUMNS = ("unique_id", "parent")


def read_parents(path: Path) -> list[tuple[str, str]]:
    """Each row's series and its parent, which is empty for the top of a tree."""
    origin = str(path)
    if not path.is_file():
        raise MudikError(f"{origin}: there is no such file of a hierarchy.")
    data = read_bytes(path, origin)
    if is_workbook(data):
        grids = list(read_workbook(data, origin)[0].values())
    else:
        grids = [read_delimited(to_utf8(data, None, origin)[0], origin)]
    for grid in grids:
        rows = [[grid.text(row, k) for k in range(grid.width)] for row in range(grid.height)]
        for number, row in enumerate(rows, 1):
            headings = [text.casefold() for text in row]
            if set(COLUMNS) <= set(headings):
                child, parent = map(headings.index, COLUMNS)
                return [(each[child], each[parent]) for each in rows[number:]]
    raise MudikError(f"{origin} must have the columns unique_id and parent.")
