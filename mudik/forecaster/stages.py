"""The stages of a fit, in order. `fit` and the Prefect flow both run this list."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from mudik.anfis.selection import chosen_inputs, chosen_size
from mudik.forecaster.borrowing import borrow
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import (
    MIN_MONTHS,
    Borrower,
    Dated,
    History,
    check_history,
    is_short,
    usable_months,
)
from mudik.forecaster.interface import Linear, Searched, Sized, WithInputs
from mudik.forecaster.intermittent import is_intermittent, usual_misses
from mudik.forecaster.methods import METHODS, method_named
from mudik.forecaster.specification import Specification
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Settings
from mudik.wording import note, refusal

A = TypeVar("A")
B = TypeVar("B")
C = TypeVar("C")


def plan(series: Series, settings: Settings, pinned: Specification | None = None) -> list[History]:
    """The models to fit: one for each of the method's calendar encodings."""
    series = replace(series, unit=settings.unit or series.unit)
    lender = settings.lender if is_short(series, settings) else None
    settings, borrower = replace(settings, lender=lender), None
    notes = check_history(series, settings)
    if lender:
        borrower, settings = Borrower(series, notes, lender), replace(settings, lender=None)
        series, notes = _lenders_history(series, lender, settings), ()
    if pinned:
        settings = replace(settings, method=pinned.method)
    encodings = [pinned.encoding] if pinned else method_named(settings.method).encodings(settings)
    return [History(series, settings, encoding, pinned, notes, borrower) for encoding in encodings]


def add_calendar(history: History) -> Dated:
    return method_named(history.settings.method).add_calendar(history)


def search_arimax(history: Dated) -> Searched[Linear]:
    return method_named(history.settings.method).search(history)


def select_inputs(history: Searched[Linear]) -> WithInputs[Linear]:
    if history.pinned:
        if not set(history.pinned.inputs) <= set(history.rows.names):
            raise refusal("pinned/inputs")
        return WithInputs(**vars(history), inputs=history.pinned.inputs, input_steps=())
    steps = method_named(history.settings.method).test_inputs(history)
    return WithInputs(**vars(history), inputs=chosen_inputs(steps), input_steps=steps)


def select_size(history: WithInputs[Linear]) -> Sized[Linear]:
    if history.pinned:
        return Sized(**vars(history), size=history.pinned.size, size_steps=())
    steps = method_named(history.settings.method).test_sizes(history)
    return Sized(**vars(history), size=chosen_size(steps) if steps else 1, size_steps=steps)


def train_anfis(history: Sized[Linear]) -> Fitted:
    model = method_named(history.settings.method).train(history)
    if short := history.borrower:
        model = borrow(model, short.series, short.lender, short.notes)
    if is_intermittent(model.y):
        model = replace(model, misses=usual_misses(model.y, model.one_step(model.y)))
    return model


@dataclass(frozen=True)
class Stage(Generic[A, B]):
    name: str
    run: Callable[[A], B]


@dataclass(frozen=True)
class Chain(Generic[A, B]):
    """Stages that lead from A to B. mypy checks that each takes what the one before returns."""

    stages: tuple[Stage[Any, Any], ...]
    run: Callable[[A], B]

    def then(self, name: str, step: Callable[[B], C]) -> "Chain[A, C]":
        return Chain((*self.stages, Stage(name, step)), lambda start: step(self.run(start)))


_FIT: Chain[History, Fitted] = (
    Chain[History, History]((), lambda history: history)
    .then("calendar regressors", add_calendar)
    .then("ARIMAX subset search", search_arimax)
    .then("LM input selection", select_inputs)
    .then("LM membership-function selection", select_size)
    .then("ANFIS training", train_anfis)
)
STAGES = _FIT.stages


def complete(history: History) -> Fitted:
    return _FIT.run(history)


def choose(models: Sequence[Fitted]) -> Fitted:
    """The encoding with the smallest error on the months held out of its history."""
    best = min(models, key=lambda model: model.engine.held_out_error)
    return replace(best, notes=(*best.notes, *_unused_option_notes(best.settings)))


def fit(series: Series, settings: Settings, pinned: Specification | None = None) -> Fitted:
    return choose([complete(history) for history in plan(series, settings, pinned)])


def _lenders_history(series: Series, lender: Series, settings: Settings) -> Series:
    """As it stood at the short series' last month."""
    if not lender.start <= series.start <= lender.end:
        raise refusal("lender/apart", lender=lender.name)
    history = lender.until(series.end)
    if history.floor < 0 or series.floor < 0:
        raise refusal("lender/negative", lender=lender.name)
    if len(usable_months(history, settings)) < MIN_MONTHS:
        raise refusal("lender/short", lender=lender.name, needed=MIN_MONTHS)
    return history


def _unused_option_notes(settings: Settings) -> Iterator[Note]:
    default = Settings()
    unused = [
        option
        for name, method in METHODS.items()
        for option in method.options
        if name != settings.method and getattr(settings, option) != getattr(default, option)
    ]
    if unused:
        yield note("unused-option", method=settings.method, options=", ".join(unused))
