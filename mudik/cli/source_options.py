"""The argument and options of every command that reads a source."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mudik.cli.model_options import option

if TYPE_CHECKING:
    from mudik.sources import ReadOptions

Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="SOURCE",
        help="Files, folders or globs; - for standard input; bps:69, bps:DOMAIN/VAR or the link "
        "of a BPS table; a file's web address; a database's address, with --query; or example, a "
        "simulated series.",
        show_default=False,
    ),
]


@dataclass(frozen=True)
class SourceOptions:
    series: Annotated[
        list[str] | None,
        option("--series", "NAME", "Take this series; repeat for more. Default: all of them."),
    ] = None
    until: Annotated[
        str | None, option("--until", "YYYY-MM", "Ignore the months after this one.")
    ] = None
    sheet: Annotated[
        list[str] | None,
        option("--sheet", "NAME", "The sheet of a workbook to read; repeat, or all, to join."),
    ] = None
    decimal: Annotated[
        str | None,
        option("--decimal", "point|comma", "The decimal mark, if 1.234 can be read both ways."),
    ] = None
    date_order: Annotated[
        str | None,
        option("--date-order", "dmy|mdy|ymd|ydm", "The order of a date such as 01/02/2024."),
    ] = None
    year: Annotated[
        int | None,
        option("--year", "YYYY", "The year of the first month, if the file gives none."),
    ] = None
    shift: Annotated[
        int,
        option("--shift", "N", "Move the months: -1 for figures dated by their release."),
    ] = 0
    duplicates: Annotated[
        str | None,
        option("--duplicates", "first|last|sum|mean", "What to do if a month has two values."),
    ] = None
    aggregate: Annotated[
        str | None,
        option("--aggregate", "sum|mean|last", "Turn daily or weekly rows into months."),
    ] = None
    value: Annotated[
        str | None, option("--value", "COLUMN", "In a ledger: the column to add up.")
    ] = None
    by: Annotated[
        list[str] | None,
        option("--by", "COLUMN", "In a ledger: a column that tells series apart; repeatable."),
    ] = None
    query: Annotated[str | None, option("--query", "SQL", "What to select from a database.")] = None
    text_encoding: Annotated[
        str | None,
        option("--text-encoding", "NAME", "The encoding of a text file, such as cp1252."),
    ] = None

    def to_options(self) -> "ReadOptions":
        from mudik.sources import ReadOptions

        given: dict[str, Any] = asdict(self) | {"series": self.series or (), "by": self.by or ()}
        return ReadOptions(**given)
