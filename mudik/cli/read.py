"""`mudik read` and `mudik bps`."""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Annotated

import typer

from mudik.cli.groups import with_groups
from mudik.cli.home_options import DEFAULT_CONFIG, Home, find_home
from mudik.cli.source_options import SourceOptions, Sources
from mudik.cli.terminal import print_data, say, show_table
from mudik.errors import MudikError
from mudik.months import format_month
from mudik.notes import Note

if TYPE_CHECKING:
    from mudik.series import Series

READ_EXAMPLE = "Example: mudik read passengers.xlsx --series 'Tanjung Priok'"
BPS_EXAMPLE = "Examples: mudik bps penumpang pelabuhan; mudik bps 69"

_SUMMARY = ("series", "first", "last", "values", "unit")
_MOST_LISTED = 40
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@with_groups
def read(sources: Sources, source: SourceOptions, home: Home = None) -> None:
    """Show what was understood from a source, as CSV: unique_id,ds,y."""
    from mudik.sources import read_series

    found = read_series(sources, source.to_options(), find_home(home, DEFAULT_CONFIG) / "cache")
    _write("unique_id,ds,y\n", map(_as_csv, found))
    rows = [_summary(series) for series in found[:_MOST_LISTED]]
    origins = dict.fromkeys(part for each in found for part in each.source.split("; "))
    title = f"{len(found):,} series from {'; '.join(list(origins)[:3])}"
    show_table(_SUMMARY, rows, title + ("; …" if len(origins) > 3 else ""))
    if len(found) > len(rows):
        say(f"... and {len(found) - len(rows):,} more.")
    _show_notes(found)


def bps(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="WORD|TABLE",
            help="Words in a table's title, in Indonesian; or a table's number or link, to list "
            "its rows.",
            show_default=False,
        ),
    ],
    domain: Annotated[
        str, typer.Option(metavar="NNNN", help="The BPS office: 0000 national, 3500 East Java...")
    ] = "0000",
    home: Home = None,
) -> None:
    """Search the tables of the BPS WebAPI, or list a table's rows. Needs BPS_API_KEY."""
    from mudik.sources import read_series
    from mudik.sources.bps import check_domain, parse_address
    from mudik.sources.bps.table import search_tables

    text, domain = " ".join(words).strip(), check_domain(domain)
    if not text:
        raise MudikError("give words to search for, or a table's number.")
    if re.fullmatch(r"([0-9]+/)?[0-9]+", text):
        text = f"bps:{text}" if "/" in text else f"bps:{domain}/{text}"
    if address := parse_address(text):
        found = read_series([str(address)], cache=find_home(home, DEFAULT_CONFIG) / "cache")
        _write(_line(_SUMMARY), (_line(_summary(series)) for series in found))
        say(f"{found[0].source}. Choose a row with: mudik forecast {address} --series NAME")
        _show_notes(found)
    elif tables := search_tables(text, domain):
        _write("source,title,unit,subject\n", map(_line, tables))
        say(f"List a table's rows with: mudik bps {tables[0][0]}")
    else:
        raise MudikError(
            f"no table in domain {domain} has {text!r} in its title. Titles are in Indonesian; "
            "try fewer words."
        )


def _summary(series: "Series") -> list[str]:
    count = int((series.values == series.values).sum())
    first, last = format_month(series.start), format_month(series.end)
    return [series.name, first, last, str(count), series.unit]


def _show_notes(found: Sequence["Series"]) -> None:
    """Say each note once, however many series share it."""
    names: dict[Note, list[str]] = {}
    for series in found:
        for note in series.notes:
            names.setdefault(note, []).append(series.name)
    for note, (first, *rest) in names.items():
        subject = f"{first} and {len(rest):,} more" if len(rest) > 1 else ", ".join([first, *rest])
        kind, style = ("Warning", "yellow") if note.warning else ("Note", None)
        say(f"{kind}: {subject}: {note.en}", style=style)


def _field(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text


def _line(fields: Iterable[str]) -> str:
    return ",".join(map(_field, fields)) + "\n"


def _as_csv(series: "Series") -> str:
    texts = {
        month: repr(value).removesuffix(".0")
        for month, value in enumerate(series.values.tolist(), series.start)
        if value == value
    }
    if all(_THREE_DECIMALS.fullmatch(text) for text in texts.values() if "." in text):
        # 1.234 could be read back as a thousand; 1.2340 cannot.
        texts = {month: text + "0" if "." in text else text for month, text in texts.items()}
    name = _field(series.name)
    return "".join(f"{name},{format_month(month)},{text}\n" for month, text in texts.items())


def _write(header: str, chunks: Iterable[str]) -> None:
    """A reader that stops early, like `head`, is no error."""
    try:
        for chunk in chain([header], chunks):
            print_data(chunk)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
