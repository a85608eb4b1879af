"""All that one run does for one series, a stage at a time: `begin`, `advance`, `finish`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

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
from mudik.forecaster.history import usable_values
from mudik.forecaster.results import Prediction
from mudik.forecaster.specification import Specification
from mudik.forecaster.stages import Stage, choose, plan
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Method, Settings

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Study:
    """`final` are the models being fitted on all the data, and `trials` those on the training
    period; each is what the latest stage returned.

    A `brief` study, for large batches, tries only the chosen method and has no backtest.
    """

    series: Series
    settings: Settings
    test_from: int | None
    brief: bool
    final: tuple[Any, ...]
    trials: tuple[Any, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`model` is fitted on all the data. `tested` labels the trial that stands for it: the same
    procedure's choice on the training period. `notes` holds every note of the run."""

    model: Fitted
    prediction: Prediction
    test_from: int | None
    tested: str | None
    trials: tuple[Trial, ...]
    scores: tuple[Score, ...]
    backtest: Backtest | None
    notes: tuple[Note, ...]


def begin(
    series: Series,
    settings: Settings,
    test_from: int | None = None,
    brief: bool = False,
    pinned: Specification | None = None,
) -> Study:
    """`pinned` applies to the final model alone: it was selected with the test period in view."""
    final = tuple(plan(series, settings, pinned))
    if test_from is not None:
        check_test_from(series, settings, test_from)
    test_from = test_from or _usual_test_from(series, settings, brief)
    if test_from is None:
        note = Note(
            "not-evaluated",
            "The history is too short to hold out a test period, so no errors were measured.",
            "Riwayat terlalu pendek untuk menyisihkan periode uji, sehingga galat tidak diukur.",
        )
        return Study(series, settings, None, brief, final, (), (note,))
    training = series.until(test_from - 1)
    other: Method = "paper" if settings.method == "hybrid" else "hybrid"
    variants = (
        [settings]
        if brief
        else [replace(settings, method=m, encoding=None) for m in (settings.method, other)]
    )
    trials = tuple(history for variant in variants for history in plan(training, variant))
    return Study(series, settings, test_from, brief, final, trials, ())


def advance(study: Study, stage: Stage) -> Study:
    final = tuple(map(stage.run, study.final))
    trials, notes = _tolerantly(stage.run, study.trials)
    return replace(study, final=final, trials=trials, notes=(*study.notes, *notes))


def finish(study: Study, horizon: int) -> Outcome:
    series, settings, test_from = study.series, study.settings, study.test_from
    model = choose(study.final)
    prediction = model.predict(horizon)
    notes = (*model.notes, *prediction.notes, *study.notes)
    if test_from is None:
        return Outcome(model, prediction, None, None, (), (), None, notes)

    tried, failures = _tolerantly(
        lambda m: try_model(m, series, test_from, study.brief), study.trials
    )
    y = usable_values(series, settings)
    trials = (*(trial for group in tried for trial in group), try_naive(y))
    own = [
        fitted
        for group in tried
        if (fitted := group[0].model)
        and fitted.engine.method == settings.method
        and (settings.method == "hybrid" or settings.encoding in (None, fitted.encoding))
    ]
    scores = tuple(score(trials, y, test_from - series.start))
    tested = choose(own).label if own else None
    rolling, unrolled = (None, ()) if study.brief else _recent_backtest(series, settings)
    notes = (*notes, *failures, *unrolled)
    return Outcome(model, prediction, test_from, tested, trials, scores, rolling, notes)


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
        en, id_ = f"There is no backtest: {error}", f"Uji mundur tidak tersedia: {error}"
        return None, [Note("no-backtest", en, id_, warning=False)]


def _tolerantly(
    work: Callable[[Any], T], trials: Iterable[Any]
) -> tuple[tuple[T, ...], list[Note]]:
    """A model that cannot be tried on the training period must not cost the user the forecast."""
    done, notes = [], []
    for trial in trials:
        try:
            done.append(work(trial))
        except MudikError as error:
            name = f"{trial.settings.method} ({trial.encoding})"
            en = f"The model {name} could not be evaluated on the training period: {error}"
            id_ = f"Model {name} tidak dapat dievaluasi pada periode latih: {error}"
            notes.append(Note("trial-failed", en, id_))
    return tuple(done), notes
