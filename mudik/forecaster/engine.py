"""What every method's fitted model can do. Nothing outside a method asks which one it holds."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np

from mudik.anfis.network import Network
from mudik.arrays import Floats, Mask
from mudik.calendar.regressors import Calendar
from mudik.forecaster.history import filled
from mudik.forecaster.results import Candidate, Coefficient, Outlier, Prediction
from mudik.forecaster.specification import Specification
from mudik.forecaster.transforms import Transformer
from mudik.settings import Encoding
from mudik.wording import Phrase, phrase, texts

Topic = Literal[
    "name",  # In a list of models.
    "linear-name",  # Of the same model without its ANFIS.
    "method",  # How it works, in a sentence.
    "ranking",  # How to read its candidates. Given `tried` and `criterion`.
    "inputs",  # How its ANFIS inputs are tested. Given `level`.
    "output",  # What its ANFIS gives.
    "rules",  # How to read the rules' numbers.
    "holiday-caveat",  # Only if the forecast need not follow the holiday's estimated effect.
    "no-term",  # Only if its encoding kept no calendar term.
    "procedure-title",  # These two give its training fits a section of every full report.
    "procedure",
]


@dataclass(frozen=True, eq=False)
class RuleBase:
    """A network, the range of each input that it was trained on, and its output's symbol."""

    network: Network
    inputs: tuple[str, ...]
    low: Floats
    high: Floats
    symbol: str


class Engine(ABC):
    """In every call, y is (n,) with NaN for missing months, and x the calendar matrix.

    The defaults describe a model with no calendar effects, outliers or ANFIS.
    """

    method: ClassVar[str]

    @property
    @abstractmethod
    def candidates(self) -> tuple[Candidate, ...]:
        """Every linear model that was tried. Their weights add up to one."""

    @abstractmethod
    def one_step(self, y: Floats, x: Floats) -> Floats:
        """(n,) forecasts one month ahead, without estimating again; NaN where there is none."""

    @abstractmethod
    def forecast(self, y: Floats, x: Floats) -> Prediction:
        """The months that x has and y has not."""

    @property
    def outliers(self) -> tuple[Outlier, ...]:
        return ()

    @property
    def network(self) -> Network | None:
        return None

    @property
    def inputs(self) -> tuple[str, ...]:
        return ()

    @property
    def held_out_error(self) -> float:
        """Of a method's encodings, the one with the smallest is used."""
        return 0.0

    def labels(self, encoding: Encoding) -> tuple[str, str]:
        """What tables call the model, and the same model without its ANFIS."""
        return self.method, f"arimax-{self.method}"

    def specification(self, encoding: Encoding, calendar: Calendar) -> Specification:
        size = self.network.premises.size if self.network else 1
        return Specification(self.method, encoding, inputs=self.inputs, size=size)

    def linear_only(self) -> Self:
        return self

    def error_covariance(self, y: Floats, x: Floats) -> Floats:
        """Between the errors of the months that x has and y has not, up to each month's scale.

        The default is a random walk's: min(i, j).
        """
        steps = 1.0 + np.arange(len(x) - len(y))
        return np.asarray(np.minimum.outer(steps, steps))

    def estimates(self, y: Floats, x: Floats) -> Floats:
        """y with each missing month estimated."""
        return filled(y)

    def without(self, terms: Mask, values: Floats, x: Floats) -> Floats:
        """What the (months,) values would have been without the marked calendar terms."""
        return values

    def outlier_effects(self, y: Floats, x: Floats) -> tuple[Transformer, Floats]:
        """The scale on which the components add, and (2, n) what outliers add to y there: those
        that pass, and those that last."""
        return Transformer("none", 1.0), np.zeros((2, len(y)))

    def coefficients(self, y: Floats, x: Floats, names: tuple[str, ...]) -> list[Coefficient]:
        """Those of each linear model that has a weight. `names` are those of x's columns."""
        return []

    def rule_base(self, y: Floats, x: Floats, names: tuple[str, ...]) -> RuleBase | None:
        return None

    def words(self, topic: Topic, encoding: Encoding, **values: object) -> Phrase | None:
        """The text `METHOD/TOPIC` of `mudik.wording`, if the method has one."""
        key = f"{self.method}/{topic}"
        return phrase(key, **values) if key in texts() else None
