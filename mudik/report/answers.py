"""The planner's questions, as numbers: what the holiday will do, and how far off we have been."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from mudik.arrays import Floats
from mudik.calendar.dates import month_containing
from mudik.evaluation.holdout import NAIVE
from mudik.evaluation.study import Outcome
from mudik.forecaster.explain import HolidayEffect, holiday_effects
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.totals import can_be_summed
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Totals

TIE = 0.05
"""Errors within this share of seasonal naive's count as the same."""
_REACH = 2
"""Months on either side of a holiday that its day windows can touch."""
_WORTH_NAMING = 0.15
"""Of a holiday's largest monthly effect."""


@dataclass(frozen=True)
class MonthEffect:
    month: int
    effect: float
    percent: float | None


@dataclass(frozen=True)
class HolidayAnswer:
    """`coming` is the first date after the history. `effects` are its own month and those that it
    moves most, largest first; if it lies beyond the forecast, they belong to the `previous` date
    instead. There are none if the model has no term for the holiday."""

    name: str
    coming: date | None
    estimated: bool
    previous: date | None
    effects: tuple[MonthEffect, ...]


@dataclass(frozen=True)
class Record:
    """Mean absolute errors of forecasts of the months `first` to `last`, which the model had not
    seen. `level` is the mean actual value, if a percentage of it means anything."""

    first: int
    last: int
    error: float
    naive_error: float
    level: float | None
    cover_80: float | None

    @property
    def worse(self) -> bool:
        return self.error > (1 + TIE) * self.naive_error

    @property
    def better(self) -> bool:
        return self.error < (1 - TIE) * self.naive_error

    def percent(self, error: float) -> float | None:
        return 100 * error / self.level if self.level else None


def is_simulated(series: Series) -> bool:
    """The name counts too, because it survives being written to a file."""
    return bool(re.search(r"(?<![a-z])simulated", f"{series.source} {series.name}".lower()))


def never_negative(y: Floats) -> bool:
    """Only then does a percentage of a value mean anything: inflation, say, passes through zero."""
    return bool(np.nanmin(y) >= 0)


def statistic_shown(model: Fitted) -> Totals:
    return (model.settings.totals or "sum") if can_be_summed(model) else "mean"


def holiday_answers(outcome: Outcome) -> list[HolidayAnswer]:
    """One for each holiday, the soonest first."""
    model, end = outcome.model, outcome.model.series.end
    answers = []
    pairs = zip(model.calendar.holidays, holiday_effects(model, outcome.prediction), strict=True)
    for holiday, effect in pairs:
        coming = next((day for day in holiday.dates if month_containing(day) > end), None)
        past = [day for day in holiday.dates if month_containing(day) in model.series.months]
        within = coming is not None and month_containing(coming) <= effect.months[-1]
        previous = past[-1] if past and not within else None
        day = coming if within else previous
        effects = _largest_effects(effect, month_containing(day), model.y) if day else ()
        estimated = coming in holiday.estimated
        answers.append(HolidayAnswer(holiday.name, coming, estimated, previous, effects))
    return sorted(answers, key=lambda answer: answer.coming or date.max)


def record(outcome: Outcome) -> Record | None:
    """From the backtest or, without one, from the test period. Both reach twelve months ahead."""
    model, rolling = outcome.model, outcome.backtest
    inside: Floats | None = None
    if rolling:
        months, actual, prediction = rolling.months, rolling.actual, rolling.prediction
        ours, naive = prediction.mean, rolling.naive
        inside = 1.0 * ((prediction.low[0] <= actual) & (actual <= prediction.high[0]))
    elif outcome.tested and outcome.test_from:
        ahead = {trial.label: trial.ahead for trial in outcome.trials}
        months, ours, naive = model.series.months, ahead[outcome.tested], ahead[NAIVE]
        actual = np.where(months >= outcome.test_from, model.y, np.nan)
    else:
        return None
    at = ~np.isnan(actual + ours + naive)
    if not at.any():
        return None
    return Record(
        int(months[at].min()),
        int(months[at].max()),
        float(np.abs(actual - ours)[at].mean()),
        float(np.abs(actual - naive)[at].mean()),
        float(actual[at].mean()) if never_negative(model.y) else None,
        None if inside is None else float(inside[at].mean()),
    )


def warnings(outcome: Outcome, past: Record | None) -> list[Note]:
    """The run's warnings, each once, and one more if the model has lost to seasonal naive."""
    notes = [note for note in dict.fromkeys(outcome.notes) if note.warning]
    if past and past.worse:
        en = "In recent tests, repeating last year's figures was more accurate than this model."
        id_ = "Dalam uji terakhir, mengulang angka tahun lalu lebih akurat daripada model ini."
        notes.append(Note("worse-than-naive", en, id_))
    return notes


def _largest_effects(holiday: HolidayEffect, month: int, y: Floats) -> tuple[MonthEffect, ...]:
    sizes = np.where(np.abs(holiday.months - month) <= _REACH, np.abs(holiday.effect), 0)
    if not sizes.any():
        return ()
    own = month - int(holiday.months[0])
    others = [at for at in np.argsort(-sizes)[:3].tolist() if at != own][:2]
    named = [own, *(at for at in others if sizes[at] > _WORTH_NAMING * sizes.max())]
    meaningful = holiday.percent if never_negative(y) else np.full(len(sizes), np.nan)
    percents = [None if np.isnan(percent) else percent for percent in meaningful.tolist()]
    return tuple(
        MonthEffect(int(holiday.months[at]), float(holiday.effect[at]), percents[at])
        for at in sorted(named, key=lambda at: -sizes[at])
    )
