"""Which series is part of which, checked."""

import difflib
from collections.abc import Collection, Iterable

from mudik.errors import MudikError


def check_parents(
    pairs: Iterable[tuple[str, str]], known: Collection[str]
) -> dict[str, str | None]:
    """Each name's parent, or None for a root, with children before their parents.

    A name without children must be one of the `known` series.
    """
    parents: dict[str, str | None] = {}
    for child, parent in pairs:
        if not child:
            raise MudikError(f"the hierarchy has a row with the parent {parent!r} and no series.")
        if parent and parents.setdefault(child, parent) != parent:
            raise MudikError(
                f"the hierarchy gives {child!r} two parents, {parents[child]!r} and {parent!r}."
            )
    if not parents:
        raise MudikError("the hierarchy gives no series a parent.")
    above = dict.fromkeys(parent for parent in parents.values() if parent)
    parents = dict.fromkeys(above) | parents
    depths = _depths(parents)
    unknown = [name for name in parents if name not in above and name not in known]
    if unknown:
        close = difflib.get_close_matches(unknown[0], known, 1)
        more = f", nor {len(unknown) - 1:,} more of its names" if len(unknown) > 1 else ""
        hint = f"Did you mean {close[0]!r}?" if close else "`mudik read` lists the series."
        raise MudikError(f"the hierarchy has {unknown[0]!r}, but the source has not{more}. {hint}")
    return {name: parents[name] for name in sorted(parents, key=lambda name: -depths[name])}


def _depths(parents: dict[str, str | None]) -> dict[str, int]:
    depths: dict[str, int] = {}
    for start in parents:
        path: dict[str, None] = {}
        name: str | None = start
        while name is not None and name not in depths:
            if name in path:
                cycle = [*list(path)[list(path).index(name) :], name]
                raise MudikError(f"the hierarchy has a cycle: {' → '.join(map(repr, cycle))}.")
            path[name], name = None, parents[name]
        first = 0 if name is None else depths[name] + 1
        depths |= {each: depth for depth, each in enumerate(reversed(path), first)}
    return depths
