"""What one table says of one series, before it is joined with other tables and checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.notes import Note
from mudik.sources.outline import Branch

SEPARATOR = " / "
DAYS = 64  # A date is numbered month * DAYS + day, where a day may also be a week of the year.


@dataclass(frozen=True)
class Edition:
    """One of the sheets that a table continues over. The newest has the `age` 0."""

    table: object
    age: int


@dataclass(frozen=True, eq=False)
class Observations:
    """Values in the order of the source, without the missing ones.

    A day is 0 where only the month is known. `place(i)` says where value `i` stands. A cell
    that cannot be read has the value infinity and `fault(i)` explains it, so that it stops
    only those who ask for that series. `name` is empty if the source gives none, and `stem`
    is then used. `former` is the name that release 0.1 gave.

    `calendar` has the distinct dates of all the table's rows, if they are days. In a ledger,
    every row counts, however many share a date.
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
    former: str = ""
    branch: Branch | None = None
    edition: Edition | None = None
    calendar: Ints | None = None
    is_ledger: bool = False

    @property
    def stamps(self) -> Ints:
        return self.months * DAYS + self.days

    def dates_beside(self, other: "Observations") -> Ints:
        """What to compare with another table's: the days if both are daily, else the months."""
        return self.months if self.calendar is None or other.calendar is None else self.stamps

    def change(self, older: "Observations") -> float | None:
        """The median of |new - old| / max(|new|, |old|), over the dates with a figure in both."""
        dates = self.dates_beside(older), older.dates_beside(self)
        _, ours, theirs = np.intersect1d(*dates, return_indices=True)
        new, old = self.values[ours] / 2, older.values[theirs] / 2
        sizes = np.maximum(np.abs(new), np.abs(old))
        known = np.isfinite(sizes) & (sizes > 0)
        changes = np.abs(new[known] - old[known]) / sizes[known]
        return float(np.median(changes)) if len(changes) else None


def join_name(*parts: str) -> str:
    return SEPARATOR.join(dict.fromkeys(part for part in parts if part))


Captioned = Sequence[tuple[str, Sequence[Observations]]]


def tell_apart(captioned: Captioned) -> list[Observations]:
    """Several tables' series. If tables under different captions give one name for the same
    month, they are different series, and every name gains its caption."""
    clash = _clash(captioned, lambda part: part.name)
    return [
        replace(part, name=join_name(part.name, caption)) if clash else part
        for caption, found in captioned
        for part in found
    ]


def tell_formerly_apart(captioned: Captioned) -> list[list[Observations]]:
    """Each table's series, with the same done to their former names."""
    clash = _clash(captioned, lambda part: part.former)
    return [
        [replace(p, former=join_name(p.former, caption)) if clash else p for p in found]
        for caption, found in captioned
    ]


def _clash(captioned: Captioned, name: Callable[[Observations], str]) -> bool:
    seen: dict[str, dict[int, str]] = {}
    if len({caption for caption, _ in captioned}) > 1:
        for caption, found in captioned:
            for part in found:
                months = seen.setdefault(name(part), {})
                if any(months.setdefault(m, caption) != caption for m in part.months.tolist()):
                    return True
    return False
