"""All that one run does for one series, a stage at a time: `begin`, `advance`, `finish`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

from mudik.errors import MudikError
from mudik.evaluation.backtest import (
    Backtest,
    backtest,
    check_test_from,
    first_cutoff,
    rolling_cutoffs,
)
from mudik.evaluation.holdout import YEAR, Score, Trial, score, try_model, try_naive
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import History, usable_values
from mudik.forecaster.methods import METHODS, method_named
from mudik.forecaster.results import Prediction, Tie
from mudik.forecaster.specification import Specification
from mudik.forecaster.stages import choose, plan
from mudik.forecaster.totals import PeriodTotals, period_totals
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Settings, Totals
from mudik.wording import Phrase, note, phrase

MOST_FULL_STUDIES = 10
"""A run of more series than this studies each one briefly."""

Fit = TypeVar("Fit", bound=History | Fitted)
Next = TypeVar("Next", bound=History | Fitted)
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Study(Generic[Fit]):
    """`final` are the models being fitted on all the data, and `trials` those on the training
    period; each is what the latest stage returned.

    A `brief` study, for large batches, tries only the chosen method and has no backtest.
    """

    series: Series
    settings: Settings
    test_from: int | None
    brief: bool
    final: tuple[Fit, ...]
    trials: tuple[Fit, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`model` is fitted on all the data. `tested` labels the trial that stands for it: the same
    procedure's choice on the training period. `notes` holds every note of the run. A `brief`
    study gets no page, no image and no statistician's tables."""

    model: Fitted
    prediction: Prediction
    test_from: int | None
    tested: str | None
    trials: tuple[Trial, ...]
    scores: tuple[Score, ...]
    backtest: Backtest | None
    notes: tuple[Note, ...]
    brief: bool

    @cached_property
    def sums(self) -> PeriodTotals:
        """Kept, because the joint errors take a while and every output needs them."""
        return period_totals(self.model, self.prediction, "sum")

    def totals(self, statistic: Totals) -> PeriodTotals:
        return self.sums if statistic == "sum" else self.sums.means()


def begin(
    series: Series,
    settings: Settings,
    test_from: int | None = None,
    brief: bool = False,
    pinned: Specification | None = None,
) -> Study[History]:
    """`pinned` applies to the final model alone: it was selected with the test period in view."""
    final = tuple(plan(series, settings, pinned))
    if test_from is not None:
        check_test_from(series, settings, test_from)
    test_from = test_from or _usual_test_from(series, settings, brief)
    if test_from is None:
        return Study(series, settings, None, brief, final, (), (note("not-evaluated"),))
    training = series.until(test_from - 1)
    methods = dict.fromkeys([settings.method, *METHODS])
    variants = (
        [settings] if brief else [replace(settings, method=m, encoding=None) for m in methods]
    )
    trials = tuple(history for variant in variants for history in plan(training, variant))
    return Study(series, settings, test_from, brief, final, trials, ())


def advance(study: Study[Fit], step: Callable[[Fit], Next]) -> Study[Next]:
    """Take every model through a stage, or through all of them."""
    final = tuple(map(step, study.final))
    trials, notes = _tolerantly(step, study.trials)
    shared = study.series, study.settings, study.test_from, study.brief
    return Study(*shared, final, trials, (*study.notes, *notes))


def finish(study: Study[Fitted], horizon: int, tie: Tie | None = None) -> Outcome:
    series, settings, test_from = study.series, study.settings, study.test_from
    model = replace(choose(study.final), tie=tie)
    prediction = model.predict(horizon)
    notes = (*model.notes, *prediction.notes, *study.notes)
    if test_from is None:
        return Outcome(model, prediction, None, None, (), (), None, notes, study.brief)

    tried, failures = _tolerantly(
        lambda m: try_model(m, series, test_from, study.brief), study.trials
    )
    y = usable_values(series, settings)
    trials = (*(trial for group in tried for trial in group), try_naive(y))
    encodings = method_named(settings.method).encodings(settings)
    own = [
        fitted
        for group in tried
        if (fitted := group[0].model)
        and fitted.settings.method == settings.method
        and fitted.encoding in encodings
    ]
    scores = tuple(score(trials, y, test_from - series.start))
    tested = choose(own).label if own else None
    rolling, unrolled = (None, ()) if study.brief else _recent_backtest(series, settings)
    notes = (*notes, *failures, *unrolled)
    return Outcome(
        model, prediction, test_from, tested, trials, scores, rolling, notes, study.brief
    )


def error_phrase(message: str, indonesian: str | None) -> Phrase:
    """An error in both languages. One that has no Indonesian is marked there as English."""
    return Phrase(message, indonesian) if indonesian else phrase("untranslated", detail=message)


def _reason(error: MudikError) -> Phrase:
    return error_phrase(str(error), error.indonesian)


def _usual_test_from(series: Series, settings: Settings, brief: bool) -> int | None:
    """The last two years, or the last one, where that leaves enough to train on."""
    earliest = first_cutoff(series, settings)
    spare = series.end - earliest if earliest else 0
    months = 2 * YEAR if spare >= 5 * YEAR and not brief else min(YEAR, spare)
    return series.end - months + 1 if months >= 6 else None


def _recent_backtest(series: Series, settings: Settings) -> tuple[Backtest | None, list[Note]]:
    try:
        cutoffs = rolling_cutoffs(series, settings, YEAR, 8, 3, None)
        return backtest(series, settings, cutoffs, YEAR), []
    except MudikError as error:
        return None, [note("no-backtest", error=_reason(error))]


def _tolerantly(
    work: Callable[[Fit], T], trials: Iterable[Fit]
) -> tuple[tuple[T, ...], list[Note]]:
    """A model that cannot be tried on the training period must not cost the user the forecast."""
    done, notes = [], []
    for trial in trials:
        try:
            done.append(work(trial))
        except MudikError as error:
            name = f"{trial.settings.method} ({trial.encoding})"
            notes.append(note("trial-failed", name=name, error=_reason(error)))
    return tuple(done), notes
