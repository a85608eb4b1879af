"""The planner's questions, as numbers: the totals, the holiday, and how far off we have been."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from mudik.arrays import Floats
from mudik.calendar.dates import Occurrences, month_containing
from mudik.evaluation.holdout import NAIVE, YEAR
from mudik.evaluation.study import Outcome
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.levels import bounds
from mudik.forecaster.results import LEVELS, Prediction
from mudik.forecaster.seasons import Season, season_of
from mudik.forecaster.totals import Period, can_be_summed
from mudik.notes import ALWAYS_TOLD, Note
from mudik.series import Series
from mudik.settings import Totals
from mudik.wording import note

TIE = 0.05
"""Errors within this share of seasonal naive's count as the same."""
_LARGE_ERROR = 0.3
"""Of the mean actual value."""


@dataclass(frozen=True)
class Figure:
    """A month's or a period's forecast, its (low, high) `ranges` by level, and the value
    a year `earlier`, if known. `change` is from that, in percent, if that means anything."""

    period: Period
    forecast: float
    ranges: dict[float, tuple[float, float]]
    earlier: float | None
    change: float | None


@dataclass(frozen=True)
class Net:
    """A holiday's effect over the months `first` to `last`: their sum or mean, and in percent."""

    first: int
    last: int
    effect: float
    percent: float | None


@dataclass(frozen=True, eq=False)
class HolidayAnswer:
    """`coming` is the first date after the history. If that lies beyond the forecast, the `season`
    is the one before it. There is none if the model has no effect for the holiday."""

    name: str
    coming: date | None
    estimated: bool
    season: Season | None

    @property
    def is_past(self) -> bool:
        return self.season is not None and self.season.day != self.coming


@dataclass(frozen=True)
class Record:
    """The headline measure: mean absolute errors of forecasts of the months `first` to `last`,
    made up to `reach` months ahead. `size` is the mean absolute actual value."""

    first: int
    last: int
    reach: int
    error: float
    naive_error: float
    size: float
    signed: bool
    cover_80: float | None

    @property
    def worse(self) -> bool:
        return self.error > (1 + TIE) * self.naive_error

    @property
    def better(self) -> bool:
        return self.error < (1 - TIE) * self.naive_error

    @property
    def large(self) -> bool:
        """A series that passes through zero has small values, and so is allowed more."""
        return self.error > (1 if self.signed else _LARGE_ERROR) * self.size

    def percent(self, error: float) -> float | None:
        return 100 * error / self.size if self.size and not self.signed else None


def is_simulated(series: Series) -> bool:
    """The name counts too, because it survives being written to a file."""
    return bool(re.search(r"(?<![a-z])simulated", f"{series.source} {series.name}".lower()))


def never_negative(y: Floats) -> bool:
    """Only then does a percentage of a value mean anything: inflation, say, passes through zero."""
    return bool(np.nanmin(y) >= 0)


def percent_of(model: Fitted, part: float, base: float) -> float | None:
    return float(100 * part / base) if base > 0 and never_negative(model.y) else None


def statistic_shown(model: Fitted) -> Totals:
    return (model.settings.totals or "sum") if can_be_summed(model) else "mean"


def levels_shown(model: Fitted) -> list[float]:
    return sorted({*LEVELS, *model.settings.levels})


def month_figures(outcome: Outcome) -> list[Figure]:
    series = outcome.model.series
    months = series.end + 1 + np.arange(len(outcome.prediction.mean))
    periods = [Period("", "next", month, month) for month in months.tolist()]
    return _figures(outcome.model, periods, outcome.prediction, series.at(months - YEAR))


def total_figures(outcome: Outcome) -> list[Figure]:
    """The next twelve months come first. Minor holidays' seasons are left to the totals' file."""
    model = outcome.model
    found = outcome.totals(statistic_shown(model))
    minor = {holiday.name for holiday in model.calendar.holidays if holiday.minor}
    figures = _figures(model, list(found.periods), found.prediction, found.earlier)
    kinds = ("next", "season", "year", "quarter")
    shown = (each for each in figures if each.period.holiday not in minor)
    return sorted(shown, key=lambda each: (kinds.index(each.period.kind), each.period.first))


def _figures(
    model: Fitted, periods: list[Period], ahead: Prediction, earlier: Floats
) -> list[Figure]:
    found = bounds(ahead, model.settings.levels, model.series.floor)
    edges = {name: values.tolist() for name, values in found.items()}
    comparable = never_negative(model.y)
    return [
        Figure(
            period,
            mean,
            {k: (edges[f"lo-{k:g}"][at], edges[f"hi-{k:g}"][at]) for k in levels_shown(model)},
            None if np.isnan(before) else before,
            100 * (mean / before - 1) if comparable and before > 0 else None,
        )
        for at, (period, mean, before) in enumerate(
            zip(periods, ahead.mean.tolist(), earlier.tolist(), strict=True)
        )
    ]


def holiday_answers(outcome: Outcome, minor: bool = False) -> list[HolidayAnswer]:
    """One for each main holiday, or else for each minor one, the soonest first."""
    holidays = (each for each in outcome.model.calendar.holidays if each.minor == minor)
    answers = (_holiday_answer(outcome, holiday) for holiday in holidays)
    return sorted(answers, key=lambda answer: answer.coming or date.max)


def _holiday_answer(outcome: Outcome, holiday: Occurrences) -> HolidayAnswer:
    model, series = outcome.model, outcome.model.series
    day = coming = next((d for d in holiday.dates if month_containing(d) > series.end), None)
    if coming is None or month_containing(coming) > series.end + len(outcome.prediction.mean):
        past = (d for d in holiday.dates if series.start <= month_containing(d) <= series.end)
        day = max(past, default=None)
    season = season_of(model, outcome.prediction, holiday, day) if day else None
    return HolidayAnswer(holiday.name, coming, coming in holiday.estimated, season)


def net_effect(model: Fitted, season: Season) -> Net:
    total = float(season.effect.sum())
    effect = total if statistic_shown(model) == "sum" else total / len(season.months)
    percent = percent_of(model, total, season.base.sum())
    return Net(int(season.months[0]), int(season.months[-1]), effect, percent)


def record(outcome: Outcome) -> Record | None:
    """From the backtest or, without one, from the test period."""
    model, rolling = outcome.model, outcome.backtest
    inside: Floats | None = None
    if rolling:
        months, actual, prediction = rolling.months, rolling.actual, rolling.prediction
        ours, naive, ahead = prediction.mean, rolling.naive, months - rolling.cutoffs
        inside = 1.0 * ((prediction.low[0] <= actual) & (actual <= prediction.high[0]))
    elif outcome.tested and outcome.test_from:
        trials = {trial.label: trial.ahead for trial in outcome.trials}
        months, ours, naive = model.series.months, trials[outcome.tested], trials[NAIVE]
        actual = np.where(months >= outcome.test_from, model.y, np.nan)
        ahead = 1 + (months - outcome.test_from) % YEAR
    else:
        return None
    at = ~np.isnan(actual + ours + naive)
    if not at.any():
        return None
    return Record(
        int(months[at].min()),
        int(months[at].max()),
        int(ahead[at].max()),
        float(np.abs(actual - ours)[at].mean()),
        float(np.abs(actual - naive)[at].mean()),
        float(np.abs(actual[at]).mean()),
        not never_negative(model.y),
        None if inside is None else float(inside[at].mean()),
    )


def record_warnings(past: Record | None) -> list[Note]:
    notes = []
    if past and past.large:
        percent = past.percent(past.error)
        notes.append(
            note("large-error/percent", percent=percent) if percent else note("large-error/size")
        )
    if past and past.worse:
        notes.append(note("worse-than-naive"))
    return notes


def warnings(outcome: Outcome, past: Record | None) -> list[Note]:
    """Those about the model's record, and then the run's, each once."""
    return [
        *record_warnings(past),
        *(each for each in dict.fromkeys(outcome.notes) if each.warning),
    ]


def assumptions(outcome: Outcome) -> list[Note]:
    """No warnings, but the forecast rests on them: an estimated date, or assumed joint leave."""
    return [each for each in dict.fromkeys(outcome.notes) if each.code in ALWAYS_TOLD]
