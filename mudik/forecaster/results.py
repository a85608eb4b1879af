"""Values that every method produces."""

from dataclasses import dataclass
from typing import Literal

from mudik.arimax.diagnostics import ResidualChecks
from mudik.arrays import Floats
from mudik.notes import Note

LEVELS = (80, 95)
_CLEAR_SIGMAS = 4.0
OutlierKind = Literal["spike", "temporary change", "level shift", "declared break"]


@dataclass(frozen=True)
class Candidate:
    """One ARIMAX that the search tried. `weight` is its share of the linear forecast."""

    name: str
    aic: float
    bic: float
    weight: float = 0.0
    largest_p: float | None = None
    checks: ResidualChecks | None = None


@dataclass(frozen=True)
class Coefficient:
    """One estimate in the linear model named `model`. None is an error or test that it has not."""

    model: str
    term: str
    estimate: float
    std_error: float | None
    p_value: float | None


@dataclass(frozen=True)
class Outlier:
    """A month that the model did not take at face value.

    `effect` is in the series' units, and `sigmas` in standard deviations of a month's noise.
    """

    month: int
    kind: OutlierKind
    effect: float
    percent: float | None
    sigmas: float

    @property
    def is_clear(self) -> bool:
        """Such a one is named in notes and summaries. Milder ones are only listed."""
        return abs(self.sigmas) >= _CLEAR_SIGMAS


@dataclass(frozen=True, eq=False)
class Prediction:
    """`mean` is (horizon,). `low` and `high` are (len(LEVELS), horizon)."""

    mean: Floats
    low: Floats
    high: Floats
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Tie:
    """A series' place in a tree, and the (horizon,) `shift` that makes the forecasts add up."""

    root: str
    parent: str | None
    shift: Floats
