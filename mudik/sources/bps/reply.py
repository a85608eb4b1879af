"""The data replies of the BPS WebAPI, fetched or saved, and following their rows over the years."""

import html
import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from mudik.errors import MudikError
from mudik.months import FIRST_YEAR, LAST_YEAR, format_month, month_of
from mudik.notes import Note
from mudik.sources import limits, words
from mudik.sources.grid import MONTH_NAMES, read_date
from mudik.sources.observations import Observations, join_name

Entry = tuple[str, str]
"""The id and the label of a row, block, year or period."""


@dataclass(frozen=True)
class Line:
    """A row in a block, from January to December."""

    row: Entry
    block: Entry
    values: tuple[float | None, ...]


@dataclass(frozen=True)
class TableYear:
    """One year of one table. `fetched` is an ISO time; it is empty for a saved reply."""

    table: str
    title: str
    unit: str
    year: int
    lines: tuple[Line, ...]
    origin: str
    fetched: str = ""


def parse_saved_reply(data: bytes, origin: str) -> list[TableYear]:
    limits.check_bytes(len(data), limits.REPLY_BYTES, origin)
    try:
        body = json.loads(data)
    except (ValueError, RecursionError):
        raise MudikError(f"{origin} is damaged JSON. Save the BPS reply again.") from None
    if body is None:
        raise MudikError(f"{origin} holds null, BPS's reply to too large a request. Ask for less.")
    if isinstance(body, dict) and body.get("status") == "Error":
        message = words.quoted(without_key(str(body.get("message"))))
        raise MudikError(f"{origin} holds an error from BPS instead of data: {message}.")
    if isinstance(body, dict) and body.get("data-availability", "available") != "available":
        raise MudikError(f"{origin} holds BPS's reply that it has nothing for the selection.")
    if not isinstance(body, dict) or "datacontent" not in body:
        raise MudikError(f"{origin} is JSON, but not a reply of the BPS WebAPI to model=data.")
    return parse_reply(body, origin)


def without_key(text: str) -> str:
    """Hide a key that stands in an address of the WebAPI."""
    return re.sub(r"(?i)\b(key(?:=|/|%3D))[^\s&/\"']+", r"\1***", text)


def parse_reply(body: Mapping[str, Any], origin: str, fetched: str = "") -> list[TableYear]:
    """Look up every combination of row, block, year and month. Keys are never taken apart,
    since nothing marks where one id ends and the next begins."""
    try:
        ((table, title),) = _entries(body["var"][:1])
        unit = label_text(body["var"][0].get("unit") or "")
        rows, blocks, years = (_entries(body[name]) for name in ("vervar", "turvar", "tahun"))
        calendars = _calendars(rows, _entries(body["turtahun"]), f"{origin} ({title})")
        limits.check_cells(len(rows) * len(blocks) * len(years) * 12, origin)
        content = _Content(dict(body["datacontent"] or {}), origin)
        found = []
        for year_id, year in years:
            lines = []
            for (row, cells), block in product(calendars.items(), blocks):
                middle = f"{table}{block[0]}{year_id}"
                values = [
                    content.take(middle.join(cells[m])) if m in cells else None
                    for m in range(1, 13)
                ]
                lines.append(Line(row, block if block[0] != "0" else ("0", ""), tuple(values)))
            found.append(
                TableYear(table, title, unit, year_of(year), tuple(lines), origin, fetched)
            )
    except MudikError:
        raise
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise MudikError(f"{origin} does not have the form of a BPS data reply.") from None
    return found


@dataclass
class _Content:
    values: dict[str, Any]
    origin: str
    taken: set[str] = field(default_factory=set)

    def take(self, key: str) -> float | None:
        value = self.values.get(key)
        if value in (None, "", "-"):
            return None
        if key in self.taken:
            raise MudikError(f"{self.origin}: the key {key} fits two cells of the table.")
        self.taken.add(key)
        is_number = type(value) in (int, float) or re.fullmatch(r"-?\d+(\.\d+)?", str(value))
        if not is_number or not math.isfinite(float(value)):
            raise MudikError(f"{self.origin}: {words.quoted(str(value))} at {key} is not a number.")
        return float(value)


def label_text(label: object) -> str:
    """A label without the markup that BPS leaves in some."""
    text = html.unescape(re.sub(r"</?[a-zA-Z][^<>]*>", " ", str(label)))
    return words.tidy(text.encode(errors="replace").decode())


def year_of(label: object) -> int:
    match = re.fullmatch(r"\D*(\d{4})(\.0)?\D*", str(label))
    if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
        raise ValueError("not a year")
    return int(match[1])


def _entries(items: Sequence[Mapping[str, Any]]) -> list[Entry]:
    return list({str(item["val"]): label_text(item["label"]) for item in items}.items())


def _calendars(
    rows: Sequence[Entry], periods: Sequence[Entry], table: str
) -> dict[Entry, dict[int, tuple[str, str]]]:
    """For each row that is a series, the ids of the row and the period that hold each month.

    Months are the periods 1 to 12, under their own names; 13 is the year. In a table with one
    period they may be the rows, and then only the blocks tell series apart.
    """
    months = {
        MONTH_NAMES[name]
        for period, label in periods
        for name in words.tokens(label)
        if str(MONTH_NAMES.get(name)) == period
    }
    if months:
        return {row: {month: (row[0], str(month)) for month in months} for row in rows}
    dated = [(date, row) for row, label in rows if (date := read_date(label).get("dmy"))]
    by_month = {date.month: (row, periods[0][0]) for date, row in dated if len(periods) == 1}
    if len(dated) == len(by_month) > len(rows) / 2:
        return {("0", ""): by_month}
    labels = words.listed((label for _, label in periods), 4)
    raise MudikError(
        f"{table} is not a monthly table: its periods ({labels}) are not BPS's months 1 to 12, "
        "nor are its rows months."
    )


def _follow(years: Sequence[Sequence[Entry]]) -> list[dict[Entry, str]]:
    """For each year, the newest first, the name under which each entry is known today.

    An entry is followed by its label, or else by its id. So neither a new label nor a new
    numbering breaks a series. Labels that repeat within a year gain their id.
    """
    by_label: dict[str, str] = {}
    by_id: dict[str, str] = {}
    found = []
    for entries in years:
        counts = Counter(words.fold(label) for _, label in entries)
        labels = {e: f"{e[1]} ({e[0]})" if counts[words.fold(e[1])] > 1 else e[1] for e in entries}
        names = {e: by_label[key] for e in entries if (key := words.fold(labels[e])) in by_label}
        claimed = set(names.values())
        for entry in entries:
            if entry not in names:
                known = by_id.get(entry[0])
                names[entry] = labels[entry] if known is None or known in claimed else known
            by_label[words.fold(labels[entry])] = by_id[entry[0]] = names[entry]
        found.append(names)
    return found


def observe(years: Sequence[TableYear]) -> Iterator[Observations]:
    """The series in the years of one table, each under its newest name."""
    newest_first = sorted(years, key=lambda year: -year.year)
    # A row without values takes no part, so that a retired label does not hold on to its id.
    used = [[line for line in y.lines if line.values.count(None) < 12] for y in newest_first]
    rows = _follow([list(dict.fromkeys(line.row for line in lines)) for lines in used])
    blocks = _follow([list(dict.fromkeys(line.block for line in lines)) for lines in used])
    history: dict[str, list[tuple[TableYear, Line]]] = {}
    labelled = set()
    for year, lines, row_names, block_names in zip(newest_first, used, rows, blocks, strict=True):
        for line in lines:
            name = join_name(row_names[line.row], block_names[line.block])
            history.setdefault(name, []).append((year, line))
            labelled.add(_label(line))
    for line in newest_first[0].lines:
        if _label(line) not in labelled:
            history.setdefault(_label(line), [(newest_first[0], line)])
    for name, entries in history.items():
        notes = _renamings(entries)
        for year, line in reversed(entries):
            yield _observe_line(name or year.title, year, line, notes)


def _label(line: Line) -> str:
    return join_name(line.row[1], line.block[1])


def _renamings(newest_first: Sequence[tuple[TableYear, Line]]) -> tuple[Note, ...]:
    last_used: dict[str, tuple[str, int]] = {}
    for year, line in newest_first:
        last_used.setdefault(words.fold(_label(line)), (_label(line), year.year))
    return tuple(
        Note(
            "renamed",
            f"Up to {year}, BPS labels this row {label!r}; it was followed by its id.",
            f"Hingga {year}, BPS menamai baris ini {label!r}; baris diikuti menurut id-nya.",
        )
        for label, year in list(last_used.values())[1:]
    )


def _observe_line(name: str, year: TableYear, line: Line, notes: tuple[Note, ...]) -> Observations:
    values = np.array(line.values, dtype=np.float64)
    known = np.flatnonzero(~np.isnan(values))
    months = month_of(year.year, 1) + known
    return Observations(
        name,
        months,
        np.zeros_like(months),
        values[known],
        year.origin,
        place=lambda index: f"{year.origin}, {format_month(months[index])}",
        title=year.title,
        unit=year.unit,
        aliases=(_label(line),),
        notes=notes,
    )
