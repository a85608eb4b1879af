"""Rolling origins. At each, everything is selected and estimated from the history alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats, Ints, Mask
from mudik.errors import MudikError
from mudik.evaluation.metrics import mase_scale, seasonal_naive
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import MIN_MONTHS, usable_months, usable_values
from mudik.forecaster.results import Prediction, Tie
from mudik.forecaster.specification import Specification
from mudik.forecaster.stages import fit
from mudik.months import format_month
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Settings, check_horizon
from mudik.wording import refusal


@dataclass(frozen=True, eq=False)
class Backtest:
    """One entry per cutoff and forecast month. `actual` is NaN where missing or excluded.

    `arimax` is the forecast without ANFIS, `scale` the MASE scale at the cutoff, and `holiday`
    marks the months before, of and after a holiday. `notes` has the latest of each kind that any
    origin's fit raised.
    """

    series: Series
    levels: tuple[float, ...]
    cutoffs: Ints
    months: Ints
    actual: Floats
    prediction: Prediction
    arimax: Floats
    naive: Floats
    scale: Floats
    holiday: Mask
    notes: tuple[Note, ...]


def first_cutoff(series: Series, settings: Settings) -> int | None:
    """The first month by which there is enough history for a model."""
    known = usable_months(series, settings)
    return int(known[MIN_MONTHS - 1]) if len(known) >= MIN_MONTHS else None


def rolling_cutoffs(
    series: Series, settings: Settings, horizon: int, origins: int, step: int, test_from: int | None
) -> list[int]:
    """Every `step` months from just before `test_from`; or else the last `origins`, or as many
    as there are, that have a whole horizon after them."""
    check_horizon(horizon)
    if origins < 1 or step < 1:
        raise MudikError(f"origins and step must be 1 or more, not {origins} and {step}.")
    if test_from is not None:
        check_test_from(series, settings, test_from)
        return list(range(test_from - 1, series.end, step))
    earliest = first_cutoff(series, settings)
    if earliest is None or earliest > series.end - horizon:
        known = len(usable_months(series, settings))
        raise refusal("test/backtest", horizon=horizon, needed=MIN_MONTHS + horizon, months=known)
    return sorted(range(series.end - horizon, earliest - 1, -step)[:origins])


def check_test_from(series: Series, settings: Settings, test_from: int) -> None:
    earliest = first_cutoff(series, settings)
    if earliest is None or earliest >= series.end:
        raise refusal("test/too-short", needed=MIN_MONTHS)
    if not earliest < test_from <= series.end:
        month, first, last = map(format_month, (test_from, earliest + 1, series.end))
        raise refusal("test/start", month=month, needed=MIN_MONTHS, first=first, last=last)


def forecast_after(model: Fitted, cutoff: int, horizon: int) -> Prediction:
    """The months after `cutoff`, which is later than the history's end if that month is missing."""
    skipped = cutoff - model.series.end
    whole = model.from_origin(len(model.series), skipped + horizon)
    return Prediction(whole.mean[skipped:], whole.low[:, skipped:], whole.high[:, skipped:])


def backtest(
    series: Series,
    settings: Settings,
    cutoffs: Sequence[int],
    horizon: int,
    pinned: Specification | None = None,
    ties: Mapping[int, Tie | None] | None = None,
) -> Backtest:
    """In a tree, `ties` make the forecasts from each cutoff add up."""
    y = usable_values(series, settings)
    columns, predictions = [], []
    notes: dict[str, Note] = {}
    for cutoff in cutoffs:
        model = replace(fit(series.until(cutoff), settings, pinned), tie=(ties or {}).get(cutoff))
        notes |= {note.code: note for note in model.notes}
        known, ahead = cutoff - series.start + 1, min(horizon, series.end - cutoff)
        predictions.append(forecast_after(model, cutoff, ahead))
        alone = forecast_after(model.linear_only(), cutoff, ahead) if model.engine.network else None
        columns.append(
            (
                np.full(ahead, cutoff),
                cutoff + 1 + np.arange(ahead),
                (alone or predictions[-1]).mean,
                seasonal_naive(y[:known], ahead),
                np.full(ahead, mase_scale(y[:known])),
                model.calendar.holiday_months(cutoff + 1, ahead, reach=1),
            )
        )
    at, months, arimax, naive, scale, holiday = map(np.concatenate, zip(*columns, strict=True))
    mean, low, high = map(
        np.hstack, zip(*((p.mean, p.low, p.high) for p in predictions), strict=True)
    )
    prediction, actual = Prediction(mean, low, high), y[months - series.start]
    return Backtest(
        series,
        settings.levels,
        at,
        months,
        actual,
        prediction,
        arimax,
        naive,
        scale,
        holiday,
        tuple(notes.values()),
    )
