"""What a method supplies to the stages, and the values that pass from one stage to the next."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from mudik.anfis.selection import InputStep, Rows, SizeStep
from mudik.arrays import Floats
from mudik.forecaster.engine import Engine
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import Dated, History, with_calendar
from mudik.forecaster.results import Candidate
from mudik.notes import Note
from mudik.settings import Encoding, Settings

if TYPE_CHECKING:
    from mudik.forecaster.schema import Stored


class Linear(Protocol):
    """What a method's search finds. Only that method knows more about it."""

    @property
    def candidates(self) -> tuple[Candidate, ...]: ...


L = TypeVar("L", bound=Linear)
L_co = TypeVar("L_co", bound=Linear, covariant=True)


@dataclass(frozen=True, eq=False)
class Searched(Dated, Generic[L_co]):
    """The linear part, and the regression problem that it hands to the ANFIS."""

    linear: L_co
    rows: Rows


@dataclass(frozen=True, eq=False)
class WithInputs(Searched[L_co]):
    inputs: tuple[str, ...]
    input_steps: tuple[InputStep, ...]


@dataclass(frozen=True, eq=False)
class Sized(WithInputs[L_co]):
    size: int
    size_steps: tuple[SizeStep, ...]

    def fitted(self, engine: Engine, curve: Floats | None = None, *notes: Note) -> Fitted:
        return Fitted(
            self.series,
            self.settings,
            self.encoding,
            self.calendar,
            engine,
            self.input_steps,
            self.size_steps,
            np.zeros(0) if curve is None else curve,
            (*self.notes, *notes),
        )


class Method(ABC, Generic[L]):
    """A way to fit a model. `options` are the settings that no other method uses.

    The defaults describe a method with one encoding and no ANFIS. The two tests are not called
    for a pinned specification.
    """

    name: ClassVar[str]
    options: ClassVar[tuple[str, ...]] = ()

    def encodings(self, settings: Settings) -> Sequence[Encoding]:
        """A model is fitted for each, and the best is used."""
        return ["none"]

    def add_calendar(self, history: History) -> Dated:
        return with_calendar(history, history.settings.difference, shrunken=False)

    @abstractmethod
    def search(self, history: Dated) -> Searched[L]: ...

    def test_inputs(self, history: Searched[L]) -> tuple[InputStep, ...]:
        return ()

    def test_sizes(self, history: WithInputs[L]) -> tuple[SizeStep, ...]:
        return ()

    @abstractmethod
    def train(self, history: Sized[L]) -> Fitted: ...

    @abstractmethod
    def schema(self) -> type["Stored"]:
        """How its engine is stored. Import it in here, so that a forecast need not wait for it."""

    def parameters(self, settings: Settings) -> dict[str, object]:
        """Its own settings, as MLflow records them."""
        return {name: getattr(settings, name) for name in self.options}
