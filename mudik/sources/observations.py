"""What one table says of one series, before it is joined with other tables and checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.notes import Note

SEPARATOR = " / "
DAYS = 64  # A date is numbered month * DAYS + day, where a day may also be a week of the year.


@dataclass(frozen=True, eq=False)
class Observations:
    """Values in the order of the source, without the missing ones.

    A day is 0 where only the month is known. `place(i)` says where value `i` stands. A cell
    that cannot be read has the value infinity and `fault(i)` explains it, so that it stops
    only those who ask for that series. `name` is empty if the source gives none, and `stem`
    is then used.
    """

    name: str
    months: Ints
    days: Ints
    values: Floats
    origin: str
    place: Callable[[int], str]
    fault: Callable[[int], str] = str
    stem: str = ""
    title: str = ""
    unit: str = ""
    aliases: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()


def join_name(*parts: str) -> str:
    return SEPARATOR.join(dict.fromkeys(part for part in parts if part))


def tell_apart(captioned: Sequence[tuple[str, Sequence[Observations]]]) -> list[Observations]:
    """Several tables' series. If tables under different captions give one name for the same
    month, they are different series, and every name gains its caption."""
    seen: dict[str, dict[int, str]] = {}
    clash = False
    if len({caption for caption, _ in captioned}) > 1:
        for caption, found in captioned:
            for part in found:
                months = seen.setdefault(part.name, {})
                for month in np.unique(part.months).tolist():
                    clash |= months.setdefault(month, caption) != caption
    return [
        replace(part, name=join_name(part.name, caption)) if clash else part
        for caption, found in captioned
        for part in found
    ]
