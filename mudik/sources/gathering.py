"""Gathering the parts of each series from all tables, and choosing series by name."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mudik.arrays import Ints
from mudik.errors import MudikError
from mudik.notes import Note
from mudik.sources import words
from mudik.sources.observations import SEPARATOR, Observations

Gathered = dict[str, list[Observations]]


def gather(found: Sequence[Observations]) -> Gathered:
    """Group by name. Between tables a name may differ in case; within one, case matters."""
    unnamed = _name_unnamed([part for part in found if not part.name])
    spellings = Counter(
        (origin, words.fold(name)) for origin, name in {(p.origin, p.name) for p in found}
    )
    exact = {folded for (_, folded), count in spellings.items() if count > 1}
    first: dict[str, str] = {}
    gathered: Gathered = {}
    for part in found:
        name = part.name or unnamed[part.stem]
        folded = words.fold(name)
        name = name if folded in exact else first.setdefault(folded, name)
        gathered.setdefault(name, []).append(part)
    return gathered


def _name_unnamed(parts: Sequence[Observations]) -> dict[str, str]:
    """Name a series after its file. Files join if their names differ only by a year, or if
    they share no month."""
    stems: dict[str, list[Ints]] = {}
    for part in parts:
        stems.setdefault(part.stem, []).append(part.months)
    if len(stems) < 2:
        return {stem: stem for stem in stems}
    months = [np.unique(np.concatenate(found)) for found in stems.values()]
    common = {stem: words.without_years(stem) or "series" for stem in stems}
    if len(np.unique(np.concatenate(months))) == sum(map(len, months)):
        return dict.fromkeys(stems, common[parts[0].stem])
    counts = Counter(common.values())
    return {stem: name if counts[name] > 1 else stem for stem, name in common.items()}


def former_names(gathered: Gathered) -> dict[str, tuple[str, ...]]:
    """What release 0.1 called each series. A name that it gave to several rows at once goes to
    the one with the latest value, and none goes to a series if another still has it."""
    heirs: dict[str, tuple[int, str]] = {}
    current = set(map(words.fold, gathered))
    for name, parts in gathered.items():
        for part in parts:
            if part.former not in ("", name) and len(part.months):
                claim = int(part.months.max()), name
                heirs[part.former] = max(heirs.get(part.former, claim), claim, key=lambda c: c[0])
    found: dict[str, tuple[str, ...]] = {}
    for former, (_, name) in sorted(heirs.items(), key=lambda heir: -heir[1][0]):
        if words.fold(former) not in current:
            found[name] = (*found.get(name, ()), former)
    return found


def has_series(found: Sequence[Observations], wanted: Sequence[str]) -> bool:
    gathered = gather(found)
    return any(_matches(gathered, name) for name in wanted)


def select(gathered: Gathered, wanted: Sequence[str], origin: str) -> Gathered:
    """The series with these names, in the order asked for."""
    chosen: Gathered = {}
    for asked in wanted:
        if asked in gathered:
            chosen[asked] = gathered[asked]
        elif matches := _matches(gathered, asked):
            chosen |= {name: gathered[name] for name in matches}
        else:
            name = _only_containing(gathered, asked, origin)
            first, *rest = gathered[name]
            note = Note(
                "partial_name",
                f"No series is named {asked!r}; this is the only name that contains it.",
                f"Tidak ada data bernama {asked!r}; hanya nama ini yang memuatnya.",
            )
            chosen[name] = [replace(first, notes=(*first.notes, note)), *rest]
    return chosen


def _matches(gathered: Mapping[str, list[Observations]], asked: str) -> list[str]:
    """Match the whole name, then a former name, then whole parts of `row / block`."""
    folded = words.fold(asked)
    parts = _parts(asked)

    def aliases(name: str) -> set[str]:
        return {alias for part in gathered[name] for alias in (*part.aliases, part.former) if alias}

    tests: list[Callable[[str], bool]] = [
        lambda name: words.fold(name) == folded,
        lambda name: folded in map(words.fold, aliases(name)),
        lambda name: parts <= _parts(name),
        lambda name: any(parts <= _parts(alias) for alias in aliases(name)),
    ]
    for test in tests:
        if matches := list(filter(test, gathered)):
            return matches
    is_unnamed = len(gathered) == 1 and not next(iter(gathered.values()))[0].name
    return list(gathered) if is_unnamed and re.fullmatch(r"\(.*\)", asked) else []


def _parts(name: str) -> set[str]:
    return set(map(words.fold, name.split(SEPARATOR)))


def _only_containing(gathered: Gathered, asked: str, origin: str) -> str:
    """The one name that holds these very words. Failing that, say which names come close."""
    patterns = [re.compile(rf"(?<!\w)(?<!non ){re.escape(p)}(?!\w)") for p in _parts(asked)]
    folded = {words.fold(name): name for name in gathered}
    containing = [name for text, name in folded.items() if all(p.search(text) for p in patterns)]
    if len(containing) == 1:
        return containing[0]
    if containing:
        raise MudikError(
            f"--series {asked!r} fits several series in {origin}: {words.listed(containing)}. "
            "Give a whole name."
        )
    by_part: dict[str, list[str]] = {}
    for text, name in folded.items():
        for key in {text, *_parts(name)}:
            by_part.setdefault(key, []).append(name)
    close = difflib.get_close_matches(words.fold(asked), by_part, n=5)
    close += [text for text in folded if words.fold(asked) in text]
    names = dict.fromkeys(name for key in close for name in by_part[key])
    hint = f"Close matches: {words.listed(names)}" if names else f"It has {words.listed(gathered)}"
    raise MudikError(f"{origin} has no series {asked!r}. {hint}.")
