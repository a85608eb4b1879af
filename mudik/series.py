"""One monthly series on an unbroken grid of months."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.errors import MudikError
from mudik.months import format_month
from mudik.notes import Note


@dataclass(frozen=True, eq=False)
class Series:
    """`values[i]` belongs to month `start + i`. NaN marks a missing month, never the first or last.

    `source` says where the data came from, and holds no secret. `notes` are the reader's
    warnings; missing months are reported by the forecaster as well. `former_names` are what
    earlier releases called the series.
    """

    name: str
    start: int
    values: Floats
    source: str = ""
    unit: str = ""
    notes: tuple[Note, ...] = ()
    former_names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def end(self) -> int:
        return self.start + len(self) - 1

    @property
    def months(self) -> Ints:
        return np.arange(self.start, self.end + 1)

    @property
    def floor(self) -> float:
        """A series that has never been negative is taken to be one that cannot be."""
        return 0.0 if np.nanmin(self.values) >= 0 else -np.inf

    @property
    def fingerprint(self) -> str:
        """A digest of the months and values alone."""
        values = np.where(np.isnan(self.values), np.inf, self.values + 0.0).astype("<f8")
        return hashlib.sha256(str(self.start).encode() + values.tobytes()).hexdigest()[:16]

    def at(self, months: Ints) -> Floats:
        """The values in those months, with NaN where there is none."""
        index = months - self.start
        inside = (index >= 0) & (index < len(self))
        return np.where(inside, self.values[np.where(inside, index, 0)], np.nan)

    def until(self, month: int) -> "Series":
        """The history as it stood at `month`, ending with its last known value."""
        known = np.flatnonzero(~np.isnan(self.values[: max(month - self.start + 1, 0)]))
        if not len(known):
            raise MudikError(
                f"the series starts in {format_month(self.start)}, "
                f"so it has no values up to {format_month(month)}."
            )
        return replace(self, values=self.values[: known[-1] + 1])
