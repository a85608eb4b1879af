"""From sources to series."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mudik.errors import MudikError
from mudik.months import format_month, parse_month
from mudik.notes import Note
from mudik.series import Series
from mudik.sources import limits, words
from mudik.sources.bps import Address, TableYear, observe, parse_address
from mudik.sources.checks import check_end, check_monthly
from mudik.sources.files import STDIN, find_files, read_bytes, read_content
from mudik.sources.gathering import Gathered, former_names, gather, select
from mudik.sources.joining import join
from mudik.sources.naming import name_by_path
from mudik.sources.observations import Observations
from mudik.sources.read_options import ReadOptions
from mudik.sources.remote import Remote, is_address, is_remote, resolve

EXAMPLE = "example"
_DEFAULTS = ReadOptions()


def read_series(
    sources: Sequence[str | os.PathLike[str]],
    options: ReadOptions = _DEFAULTS,
    cache: Path | None = None,
) -> list[Series]:
    """Read files, web addresses, databases and BPS tables, joining series that share a name.

    The series come in the order asked for, or else by name. A fault in a chosen series raises
    MudikError; one in the values of another series does not. Series without values are left
    out, and named in a note on the first series returned. `cache` is a folder for finished BPS
    years. An outage raises SourceUnavailable.
    """
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    if not sources:
        raise MudikError("give at least one source: a file, a folder, or a table such as bps:69.")
    if options.is_ledger:
        options = replace(options, aggregate=options.aggregate or "sum")
    try:
        found = _observe_all([os.fspath(source) for source in sources], options, cache)
    except OSError as error:
        raise MudikError(f"{error.filename or 'the source'}: {error.strerror}.") from None
    origins = list(dict.fromkeys(part.origin for part in found))
    origin = origins[0] if len(origins) == 1 else "the source"
    gathered = gather(name_by_path(found))
    formerly, latest = former_names(gathered), _last_month(found, options)
    if options.series:
        gathered = select(gathered, options.series, origin)
    else:
        gathered = {name: gathered[name] for name in sorted(gathered, key=_alphabetical)}
    return [
        replace(
            series,
            notes=(*series.notes, *check_end(series, latest)),
            former_names=formerly.get(series.name, ()),
        )
        for series in _join_all(gathered, options, origin)
    ]


def _last_month(found: Sequence[Observations], options: ReadOptions) -> int:
    last = max((int(part.months.max()) for part in found if len(part.months)), default=0)
    last += options.shift
    return min(last, parse_month(options.until)) if options.until else last


def _alphabetical(name: str) -> tuple[str, str]:
    return name.casefold(), name


def _observe_all(
    sources: list[str], options: ReadOptions, cache: Path | None
) -> list[Observations]:
    targets = list(dict.fromkeys(target for source in sources for target in _resolve(source)))
    if options.query and not any(isinstance(t, Remote) and not t.is_web for t in targets):
        raise MudikError("--query is for a database, such as postgresql://USER@HOST/NAME.")
    if options.is_ledger and any(isinstance(t, Address) or t == EXAMPLE for t in targets):
        raise MudikError("--value and --by are for a ledger. Choose a table's rows with --series.")
    names = Counter(target.name for target in targets if isinstance(target, Path))
    found: list[Observations] = []
    replies: dict[str, list[TableYear]] = {}
    for target in targets:
        if isinstance(target, Address):
            from mudik.sources.bps.table import read_table

            found += read_table(target, cache)
        elif target == EXAMPLE:
            found.append(_example())
        else:
            parts, years = _observe(target, names, options)
            found += parts
            for year in years:
                replies.setdefault(year.table, []).append(year)
    return found + [part for years in replies.values() for part in observe(years)]


def _observe(
    target: Remote | Path | str, names: Counter[str], options: ReadOptions
) -> tuple[list[Observations], list[TableYear]]:
    """`names` counts the files of each name: those that share one go by their path."""
    if isinstance(target, Path):
        name = target.name if names[target.name] == 1 else str(target)
        origin = os.fsencode(name).decode(errors="replace")
        stem = words.tidy(Path(origin).stem)
        return read_content(read_bytes(target, origin), origin, stem, options)
    if isinstance(target, str):
        return read_content(read_bytes(None, "standard input"), "standard input", "stdin", options)
    if target.is_web:
        from mudik.sources.web import read_address

        return read_address(target, options)
    from mudik.sources.database import read_query
    from mudik.sources.layout import read_grid

    found = read_grid(read_query(target, options.query), options, [])
    return [replace(part, stem=Path(target.shown).stem) for part in found], []


def _resolve(source: str) -> Iterator[Address | Remote | Path | str]:
    if source == STDIN or (source == EXAMPLE and not Path(source).is_file()):
        yield source
    elif is_address(source):
        yield resolve(source)
    elif is_remote(source) and (address := parse_address(source)):
        yield address
    else:
        yield from find_files(source)


def _example() -> Observations:
    from mudik.sources.example import example_series

    series = example_series()
    return Observations(
        series.name,
        series.months,
        np.zeros(len(series), np.int64),
        series.values,
        series.source,
        place=lambda index: EXAMPLE,
        unit=series.unit,
    )


def _join_all(gathered: Gathered, options: ReadOptions, origin: str) -> list[Series]:
    found, empty, months = [], [], 0
    for name, parts in gathered.items():
        if series := join(name, parts, options):
            found.append(series)
            months += len(series)
            limits.check_cells(months, f"{origin}, with its missing months,")
        else:
            empty.append(name)
    en, id_ = (f" up to {options.until}", f" hingga {options.until}") if options.until else ("", "")
    if not found:
        starts = [p.months.min() for parts in gathered.values() for p in parts if len(p.months)]
        first = f"; the first is in {format_month(min(starts) + options.shift)}" if starts else ""
        which = f" for {words.listed(empty)}" if empty else ""
        raise MudikError(f"{origin} has no values{which}{en}{first}.")
    check_monthly(found)
    if empty:
        note = Note(
            "left_out",
            f"Other series have no values{en} and were left out: {words.listed(empty)}.",
            f"Data lain tidak memiliki nilai{id_} dan tidak dipakai: {words.listed(empty)}.",
        )
        found[0] = replace(found[0], notes=(*found[0].notes, note))
    return found
