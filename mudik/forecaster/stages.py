"""The stages of a fit, in order. `fit` and the Prefect flow both run this list."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mudik.anfis import selection
from mudik.anfis.selection import InputStep, Rows, SizeStep
from mudik.anfis.training import Recipe
from mudik.errors import MudikError
from mudik.forecaster import correction
from mudik.forecaster.combination import combine
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import Dated, History, add_calendar, check_history, with_notes
from mudik.forecaster.hybrid import HybridModel, train_hybrid
from mudik.forecaster.outliers import CLEAR_SIGMAS, list_outliers, outlier_notes
from mudik.forecaster.paper import PaperModel, level_rows, train_paper
from mudik.forecaster.results import Candidate
from mudik.forecaster.specification import Specification
from mudik.forecaster.subset_search import SubsetChoice, search_subsets
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import PAPER_ENCODINGS, Encoding, Settings

_OTHER_METHODS_OPTIONS = {
    "hybrid": ("encoding", "criterion", "difference", "lags"),
    "paper": ("windows", "transform", "outliers", "anfis"),
}


@dataclass(frozen=True, eq=False)
class Searched(Dated):
    """The linear part, and the regression problem that it hands to the ANFIS."""

    linear: HybridModel | SubsetChoice
    rows: Rows

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        linear = self.linear
        return linear.linear.candidates if isinstance(linear, HybridModel) else linear.candidates

    @property
    def recipe(self) -> Recipe:
        # Series are short and their lags nearly collinear, which takes a real ridge.
        ridge = 1e-3 if self.settings.method == "paper" else 1e-2
        return Recipe(self.settings.membership, self.settings.partition, epochs=50, ridge=ridge)


@dataclass(frozen=True, eq=False)
class WithInputs(Searched):
    inputs: tuple[str, ...]
    input_steps: tuple[InputStep, ...]


@dataclass(frozen=True, eq=False)
class Sized(WithInputs):
    size: int
    size_steps: tuple[SizeStep, ...]


def plan(series: Series, settings: Settings, pinned: Specification | None = None) -> list[History]:
    """The models to fit: one, or one per calendar encoding for the paper method."""
    notes = check_history(series, settings)
    encodings: Sequence[Encoding] = ["windows"]
    if pinned:
        settings, encodings = replace(settings, method=pinned.method), [pinned.encoding]
    elif settings.method == "paper":
        encodings = PAPER_ENCODINGS if settings.holidays else ["none"]
        encodings = [settings.encoding] if settings.encoding else encodings
    return [History(series, settings, encoding, pinned, notes) for encoding in encodings]


def search_arimax(history: Dated) -> Searched:
    y, x, series = history.y, history.x, history.series
    linear: HybridModel | SubsetChoice
    if history.settings.method == "paper":
        linear, notes = search_subsets(history)
        rows = level_rows(linear.model, history.calendar.names, y, x)
    else:
        combination = combine(history)
        linear = HybridModel(combination, list_outliers(combination, series.start, y, x))
        notes = list(outlier_notes(linear.outliers, series.end))
        unusual = [o.month - series.start for o in linear.outliers if abs(o.sigmas) >= CLEAR_SIGMAS]
        rows = correction.error_rows(combination, y, x, unusual)
    return Searched(**vars(with_notes(history, *notes)), linear=linear, rows=rows)


def select_inputs(history: Searched) -> WithInputs:
    settings, rows = history.settings, history.rows
    steps: tuple[InputStep, ...] = ()
    if history.pinned:
        if not set(history.pinned.inputs) <= set(rows.names):
            raise MudikError("the pinned model needs inputs that these settings do not provide.")
        return WithInputs(**vars(history), inputs=history.pinned.inputs, input_steps=steps)
    if settings.method == "paper":
        steps = selection.select_inputs(rows, history.recipe, settings.alpha)
    elif settings.anfis:
        steps = correction.screen_inputs(rows, history.recipe, settings.alpha)
    return WithInputs(**vars(history), inputs=selection.chosen_inputs(steps), input_steps=steps)


def select_size(history: WithInputs) -> Sized:
    if history.pinned:
        return Sized(**vars(history), size=history.pinned.size, size_steps=())
    if not history.inputs:
        return Sized(**vars(history), size=1, size_steps=correction.one_rule(history.input_steps))
    rows, paper = history.rows, history.settings.method == "paper"
    steps = selection.select_size(
        rows.columns(history.inputs), rows.y, history.recipe, history.settings.alpha, 1 + paper
    )
    notes = []
    if paper and steps[0].size == 1:
        notes.append(
            Note(
                "one-rule",
                "Two rules would have too many parameters for this history, so ANFIS has one, "
                "which is a linear model.",
                "Dua aturan memerlukan terlalu banyak parameter untuk riwayat ini, sehingga ANFIS "
                "memakai satu aturan, yaitu model linear.",
                warning=False,
            )
        )
    size = selection.chosen_size(steps)
    return Sized(**vars(with_notes(history, *notes)), size=size, size_steps=steps)


def train_anfis(history: Sized) -> Fitted:
    problem = history.rows, history.inputs, history.size, history.recipe
    engine: HybridModel | PaperModel
    notes = history.notes
    if isinstance(history.linear, SubsetChoice):
        engine, curve = train_paper(history.linear, *problem, history.y, history.x)
    else:
        tested = bool(history.input_steps)
        engine, curve, verdict = train_hybrid(history.linear, *problem, tested)
        notes = (*notes, verdict)
    return Fitted(
        history.series,
        history.settings,
        history.encoding,
        history.calendar,
        engine,
        history.input_steps,
        history.size_steps,
        curve,
        notes,
    )


@dataclass(frozen=True)
class Stage:
    """`run` takes what the stage before it returned."""

    name: str
    run: Callable[[Any], Any]


STAGES = (
    Stage("calendar regressors", add_calendar),
    Stage("ARIMAX subset search", search_arimax),
    Stage("LM input selection", select_inputs),
    Stage("LM membership-function selection", select_size),
    Stage("ANFIS training", train_anfis),
)


def complete(history: History) -> Fitted:
    value: Any = history
    for stage in STAGES:
        value = stage.run(value)
    fitted: Fitted = value
    return fitted


def choose(models: Sequence[Fitted]) -> Fitted:
    """The encoding with the smallest one-step RMSE on the months held out of its history."""
    best = min(
        models, key=lambda m: m.engine.spread[0] if isinstance(m.engine, PaperModel) else 0.0
    )
    return replace(best, notes=(*best.notes, *_unused_option_notes(best.settings)))


def fit(series: Series, settings: Settings, pinned: Specification | None = None) -> Fitted:
    return choose([complete(history) for history in plan(series, settings, pinned)])


def _unused_option_notes(settings: Settings) -> Iterator[Note]:
    default, method = Settings(), settings.method
    unused = [
        name
        for name in _OTHER_METHODS_OPTIONS[method]
        if getattr(settings, name) != getattr(default, name)
    ]
    if unused:
        yield Note(
            "unused-option",
            f"These options do not apply to the {method} method: {', '.join(unused)}.",
            f"Opsi berikut tidak berlaku untuk metode {method}: {', '.join(unused)}.",
        )
