"""How much a source may hold. Past a limit, it is refused before it can exhaust memory."""

from mudik.errors import MudikError

MB = 1_000_000

FILE_BYTES = 500 * MB
UNPACKED_BYTES = 1000 * MB
REPLY_BYTES = 50 * MB
CELLS = 30_000_000
WORKBOOK_SHEET_CELLS = 10_000_000
SPAN_YEARS = 150


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise MudikError(f"{what} is over the limit of {limit // MB:,} MB. Split it into parts.")


def check_cells(count: int, origin: str) -> None:
    if count > CELLS:
        raise too_many_cells(origin, CELLS)


def too_many_cells(origin: str, limit: int) -> MudikError:
    return MudikError(
        f"{origin} spans more than the limit of {limit:,} cells. Delete any stray cell far from "
        "the table (Ctrl+End finds it in a spreadsheet), or split the table."
    )
