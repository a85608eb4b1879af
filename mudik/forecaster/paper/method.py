"""The paper method's stages."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mudik.anfis.selection import InputStep, SizeStep, select_inputs, select_size
from mudik.anfis.training import Recipe
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import Dated, History, with_notes
from mudik.forecaster.interface import Method, Searched, Sized, WithInputs
from mudik.forecaster.paper.model import PaperModel, level_rows, train_paper
from mudik.forecaster.paper.subset_search import SubsetChoice, search_subsets
from mudik.settings import PAPER_ENCODINGS, Encoding, Settings
from mudik.wording import note, phrase

if TYPE_CHECKING:
    from mudik.forecaster.schema import Stored


class Paper(Method[SubsetChoice]):
    name = PaperModel.method
    options = ("encoding", "criterion", "difference", "lags", "terms")

    def encodings(self, settings: Settings) -> Sequence[Encoding]:
        if settings.encoding:
            return [settings.encoding]
        return PAPER_ENCODINGS if settings.holidays else ["none"]

    def search(self, history: Dated) -> Searched[SubsetChoice]:
        choice, notes = search_subsets(history)
        rows = level_rows(choice.model, history.calendar.names, history.y, history.x)
        return Searched(**vars(with_notes(history, *notes)), linear=choice, rows=rows)

    def test_inputs(self, history: Searched[SubsetChoice]) -> tuple[InputStep, ...]:
        return select_inputs(history.rows, _recipe(history), history.settings.alpha)

    def test_sizes(self, history: WithInputs[SubsetChoice]) -> tuple[SizeStep, ...]:
        x, y = history.rows.columns(history.inputs), history.rows.y
        return select_size(x, y, _recipe(history), history.settings.alpha, start=2)

    def train(self, history: Sized[SubsetChoice]) -> Fitted:
        problem = history.rows, history.inputs, history.size, _recipe(history)
        model, curve = train_paper(history.linear, *problem, history.y, history.x)
        notes = []
        if model.linear_only().uses_holiday and not model.uses_holiday:
            notes.append(note("no-term/inputs", calendar=phrase(f"encoding/{history.encoding}")))
        if history.size_steps and history.size_steps[0].size == 1:
            notes.append(note("one-rule"))
        return history.fitted(model, curve, *notes)

    def schema(self) -> type["Stored"]:
        from mudik.forecaster.paper.schema import StoredPaper

        return StoredPaper

    def parameters(self, settings: Settings) -> dict[str, object]:
        terms = ", ".join(settings.terms)
        return {"criterion": settings.criterion, "difference": settings.difference, "terms": terms}


def _recipe(history: History) -> Recipe:
    # Lags and dummies are nearly collinear, which takes a ridge.
    return Recipe(history.settings.membership, history.settings.partition, epochs=50, ridge=1e-3)
