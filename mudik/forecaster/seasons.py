"""What one occurrence of a holiday does: in each month, in each phase, and day by day."""

from bisect import bisect
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.calendar.dates import Occurrences, month_containing
from mudik.calendar.feasts import EID
from mudik.calendar.regressors import Term
from mudik.errors import MudikError
from mudik.forecaster.explain import completed, own_terms
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction

_EVER = 1000
_EID_PHASES = {"early": -_EVER, "fasting": -30, "journey": -7, "return": 3, "late": 14}
_OTHER_PHASES = {"before": -_EVER, "during": -3, "after": 3}
_HALVES = {"before": -_EVER, "onwards": 0}
"""The day on which each phase starts. The holiday is day 0."""
_DAYS_OFF = (-7, 6)
"""The days among which a holiday's days off are taken to lie."""


@dataclass(frozen=True, eq=False)
class Season:
    """The `months` that the holiday on `day` touches, with their `values` and its `effect` on
    them. It is `cut` if the history or the regressors do not reach over all of it."""

    holiday: str
    day: date
    months: Ints
    values: Floats
    effect: Floats
    cut: bool

    @property
    def base(self) -> Floats:
        return self.values - self.effect


@dataclass(frozen=True)
class Phase:
    """The days `first` to `last` from the holiday, with their `effect` and their `base`, the value
    without it. It has several `names` where a term of the model spans several phases."""

    names: tuple[str, ...]
    first: int
    last: int
    effect: float
    base: float


@dataclass(frozen=True, eq=False)
class Days:
    """For each day of a season's months: its offset from the holiday, its `share` of its month,
    and its parts of the `effect` and the `base`. `sd` is the effect's, if the model has errors."""

    offsets: Ints
    share: Floats
    effect: Floats
    base: Floats
    sd: Floats | None
    phases: tuple[Phase, ...]


def season_of(
    model: Fitted, prediction: Prediction, holiday: Occurrences, day: date
) -> Season | None:
    """None if the holiday has no effect there. A season that outlasts the forecast is completed."""
    own, series = own_terms(model, holiday.name), model.series
    spans = [
        _span(term, day) for term, is_own in zip(model.calendar.terms, own, strict=True) if is_own
    ]
    ends = [_month_at(day, offset) for span in [(0, 0), *spans] for offset in span]
    first, last = min(ends), max(ends)
    values, x = completed(model, _reaching(model, prediction, last))
    effect = values - model.floored(model.engine.without(own, values, x))
    months = series.start + np.arange(len(values))
    noticed = np.abs(effect) > 1e-9 * np.abs(values)
    touched = months[(months >= first) & (months <= last) & noticed].tolist()
    if not touched:
        return None
    touched.append(month_containing(day))
    at = (months >= min(touched)) & (months <= max(touched))
    cut = bool(first < months[0] or last > months[-1])
    return Season(holiday.name, day, months[at], values[at], effect[at], cut)


def by_day(model: Fitted, prediction: Prediction, season: Season) -> Days | None:
    """None if no window of days has an effect: such a model knows only months.

    Each term's effect on a month is spread evenly over its days in that month, so the days add up
    to the season. With (terms, days) weights w, a day's deviation is k √Σ (w s)², where s are the
    coefficients' errors and k scales the coefficients to this season. Their correlations are
    left out, so it is a guide.
    """
    own, effects = _term_effects(model, prediction, season)
    windows = [t for t, row in zip(own, effects, strict=True) if t.kind == "days" and row.any()]
    if not windows:
        return None
    first, last = (_month_days(int(season.months[at]), season.day) for at in (0, -1))
    offsets = np.arange(first[0], last[1] + 1)
    month = np.array([_month_at(season.day, k) for k in offsets.tolist()]) - season.months[0]
    weights = np.array([_weights(_span(term, season.day), offsets, month) for term in own])
    effect, share = (weights * effects[:, month]).sum(axis=0), 1 / np.bincount(month)[month]
    base = season.base[month] * share
    if model.series.floor == 0:
        effect = _within_base(effect, base, month)

    rows = model.coefficients()
    known = {row.term: row for row in rows if row.model == rows[0].model and row.std_error}
    pairs = [
        (known[t.name].estimate, known[t.name].std_error) if t.name in known else (0, 0)
        for t in own
    ]
    columns = [model.calendar.terms.index(term) for term in own]
    x = model.regressors(season.months[-1] - model.series.start + 1)[
        -len(season.months) :, columns
    ].T
    estimates, errors = np.array(pairs, float).T[:, :, None] * x
    sd = None
    if estimates.any() and np.isfinite(errors).all():
        scale = np.abs(effects).sum() / np.abs(estimates).sum()
        sd = scale * np.linalg.norm(weights * errors[:, month], axis=0)

    phases = []
    for names, start, after in _phases(season.holiday, windows):
        at = np.flatnonzero((offsets >= start) & (offsets < after) & (effect != 0))
        if len(at):
            part = slice(at[0], at[-1] + 1)
            sums = float(effect[part].sum()), float(base[part].sum())
            phases.append(Phase(names, int(offsets[at[0]]), int(offsets[at[-1]]), *sums))
    return Days(offsets, share, effect, base, sd, tuple(phases))


def _within_base(effect: Floats, base: Floats, month: Ints) -> Floats:
    """No day loses more than it has. The rest is taken from its month's other days, pro rata."""
    values = base + effect
    kept = np.maximum(values, 0)
    sums, kept_sums = np.bincount(month, values), np.bincount(month, kept)
    scale = np.divide(sums, kept_sums, out=np.zeros(len(sums)), where=kept_sums > 0)
    return np.where((sums < kept_sums)[month], kept * scale[month] - base, effect)


def _reaching(model: Fitted, prediction: Prediction, month: int) -> Prediction:
    """The forecast up to that month or, if its regressors end too soon, as it is."""
    series = model.series
    if month > series.end + len(prediction.mean):
        with suppress(MudikError):
            return model.from_origin(len(series), month - series.end)
    return prediction


def _term_effects(
    model: Fitted, prediction: Prediction, season: Season
) -> tuple[list[Term], Floats]:
    """The holiday's terms and their (terms, months) effects, which add up to the season's.

    Effects may multiply, so the terms are taken away one after another, forwards and backwards.
    """
    values, x = completed(model, _reaching(model, prediction, int(season.months[-1])))
    own, at = np.flatnonzero(own_terms(model, season.holiday)), season.months - model.series.start

    def in_turn(order: Ints) -> Floats:
        masks = (np.isin(np.arange(x.shape[1]), order[: k + 1]) for k in range(len(order)))
        left = [model.floored(model.engine.without(mask, values, x))[at] for mask in masks]
        return -np.diff([values[at], *left], axis=0)

    effects = (in_turn(own) + in_turn(own[::-1])[::-1]) / 2
    effects[np.abs(effects) <= 1e-12 * np.abs(season.values)] = 0
    return [model.calendar.terms[k] for k in own], effects


def _phases(holiday: str, windows: list[Term]) -> list[tuple[tuple[str, ...], int, int]]:
    """Names, first day and the day after the last. No phase ends inside a window, so windows that
    do not suit the holiday's phases may be told apart better by the holiday's own day."""

    def edges(starts: dict[str, int]) -> list[int]:
        return [day for day in starts.values() if not any(w.first < day <= w.last for w in windows)]

    def told_apart(starts: dict[str, int]) -> int:
        return len({bisect(edges(starts), window.first) for window in windows})

    usual = _EID_PHASES if holiday.partition(":")[0] == EID else _OTHER_PHASES
    starts = max(usual, _HALVES, key=told_apart)
    return [
        (tuple(name for name, day in starts.items() if first <= day < after), first, after)
        for first, after in pairwise([*edges(starts), _EVER])
    ]


def _span(term: Term, day: date) -> tuple[int, int]:
    if term.kind == "month":
        return _month_days(month_containing(day) + term.first, day)
    return _DAYS_OFF if term.kind == "off" else (term.first, term.last)


def _weights(span: tuple[int, int], offsets: Ints, month: Ints) -> Floats:
    """(days,) adding up to one in each month: even over the span, or else over the month."""
    inside = (offsets >= span[0]) & (offsets <= span[1])
    inside |= np.bincount(month, inside)[month] == 0
    return np.asarray(inside / np.bincount(month, inside)[month])


def _month_days(month: int, day: date) -> tuple[int, int]:
    """The month's first and last day, counted from `day`."""
    first, after = ((date(m // 12, m % 12 + 1, 1) - day).days for m in (month, month + 1))
    return first, after - 1


def _month_at(day: date, offset: int) -> int:
    return month_containing(day + timedelta(offset))
