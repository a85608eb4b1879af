"""The values of one series from all its tables, on their way to one value a month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats, Ints, Mask
from mudik.errors import MudikError
from mudik.months import format_month
from mudik.sources.observations import DAYS, Observations


@dataclass(frozen=True, eq=False)
class Points:
    """Values sorted by stamp. `index` counts through the values of all the parts."""

    parts: Sequence[Observations]
    stamps: Ints
    values: Floats
    index: Ints

    def describe(self, position: int, fault: bool = False) -> str:
        index = int(self.index[position])
        for part in self.parts:
            if index < len(part.values):
                break
            index -= len(part.values)
        return part.fault(index) if fault else part.place(index)

    def month(self, position: int) -> str:
        return format_month(self.stamps[position] // DAYS)

    @property
    def origins(self) -> Ints:
        """The number of the file or sheet that each value comes from."""
        numbers: dict[str, int] = {}
        found = [numbers.setdefault(part.origin, len(numbers)) for part in self.parts]
        return np.repeat(found, [len(part.values) for part in self.parts])[self.index]

    def take(self, which: Ints | Mask) -> "Points":
        return Points(self.parts, self.stamps[which], self.values[which], self.index[which])

    def without_days(self) -> "Points":
        """Each month's values stay in the order of their dates."""
        return replace(self, stamps=self.stamps - self.stamps % DAYS)

    @property
    def starts(self) -> Ints:
        """Where each run of equal stamps begins."""
        return np.flatnonzero(np.diff(self.stamps, prepend=-1))

    def reduce(self, how: str, by_origin: bool = False) -> "Points":
        """One value for each stamp, or for each stamp in each file."""
        starts = self.starts
        if by_origin:
            starts = np.union1d(starts, np.flatnonzero(np.diff(self.origins)) + 1)
        counts = np.diff(starts, append=len(self.stamps))
        if how in ("first", "last"):
            values = self.values[starts if how == "first" else starts + counts - 1]
        else:
            with np.errstate(over="ignore"):
                values = np.add.reduceat(self.values, starts) / (counts if how == "mean" else 1)
            if not np.isfinite(values).all():
                raise MudikError(f"{self.describe(0)}: the values are too large to add up.")
        return Points(self.parts, self.stamps[starts], values, self.index[starts])
