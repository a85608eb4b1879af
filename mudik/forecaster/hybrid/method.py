"""The hybrid method's stages."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from mudik.anfis.selection import InputStep, SizeStep, select_size
from mudik.anfis.training import Recipe, train
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import Dated, History, with_calendar, with_notes
from mudik.forecaster.hybrid import correction
from mudik.forecaster.hybrid.combination import combine
from mudik.forecaster.hybrid.model import HybridModel
from mudik.forecaster.hybrid.outliers import list_outliers, outlier_notes
from mudik.forecaster.interface import Method, Searched, Sized, WithInputs
from mudik.settings import Encoding, Settings
from mudik.wording import note

if TYPE_CHECKING:
    from mudik.forecaster.schema import Stored


class Hybrid(Method[HybridModel]):
    name = HybridModel.method
    options = ("windows", "transform", "outliers", "anfis")

    def encodings(self, settings: Settings) -> Sequence[Encoding]:
        return ["windows"]

    def add_calendar(self, history: History) -> Dated:
        return with_calendar(history, 1, shrunken=True)

    def search(self, history: Dated) -> Searched[HybridModel]:
        combination, used = combine(history).without_unused_terms()
        history = replace(history, calendar=history.calendar.only(used), x=history.x[:, used])
        y, x, series = history.y, history.x, history.series
        outliers = list_outliers(combination, series.start, y, x)
        unusual = [each.month - series.start for each in outliers if each.is_clear]
        return Searched(
            **vars(with_notes(history, *outlier_notes(outliers, series.end))),
            linear=HybridModel(combination, outliers),
            rows=correction.error_rows(combination, y, x, unusual),
        )

    def test_inputs(self, history: Searched[HybridModel]) -> tuple[InputStep, ...]:
        if not history.settings.anfis:
            return ()
        return correction.screen_inputs(history.rows, _recipe(history), history.settings.alpha)

    def test_sizes(self, history: WithInputs[HybridModel]) -> tuple[SizeStep, ...]:
        if not history.inputs:
            return correction.one_rule(history.input_steps)
        x, y = history.rows.columns(history.inputs), history.rows.y
        return select_size(x, y, _recipe(history), history.settings.alpha, start=1)

    def train(self, history: Sized[HybridModel]) -> Fitted:
        """The model has a correction only if it earns one, or a pinned specification has one."""
        model, inputs, size = history.linear, history.inputs, history.size
        tested = bool(history.input_steps)
        if not tested and not inputs:
            return history.fitted(model, None, note("anfis-idle/untested"))
        if not inputs or size == 1:
            return history.fitted(model, None, note("anfis-idle/linear"))
        x, y, recipe = history.rows.columns(inputs), history.rows.y, _recipe(history)
        trained = train(x, y, size, recipe)
        if tested and not correction.holds_up(x, y, size, recipe):
            return history.fitted(model, trained.curve, note("anfis-idle/no-gain"))
        earned = correction.Correction(inputs, trained.network, x.min(axis=0), x.max(axis=0))
        verdict = note("anfis-active", rules=trained.network.n_rules)
        return history.fitted(replace(model, correction=earned), trained.curve, verdict)

    def schema(self) -> type["Stored"]:
        from mudik.forecaster.hybrid.schema import StoredHybrid

        return StoredHybrid

    def parameters(self, settings: Settings) -> dict[str, object]:
        return {
            "windows": ", ".join(f"{first}:{last}" for first, last in settings.windows),
            "transform": settings.transform or "combined",
            "outliers": str(settings.outliers).lower(),
            "anfis": str(settings.anfis).lower(),
        }


def _recipe(history: History) -> Recipe:
    # Series are short and their lags nearly collinear, which takes a real ridge.
    return Recipe(history.settings.membership, history.settings.partition, epochs=50, ridge=1e-2)
