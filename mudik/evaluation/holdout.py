"""The papers' evaluation: models fitted on a training period, scored there and on later months."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mudik.arrays import Floats
from mudik.evaluation.backtest import first_cutoff, forecast_after
from mudik.evaluation.metrics import Errors, errors, mase_scale, seasonal_naive
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import usable_values
from mudik.forecaster.stages import complete, plan
from mudik.series import Series

NAIVE = "seasonal-naive"
YEAR = 12


@dataclass(frozen=True, eq=False)
class Trial:
    """A model's forecasts for every month of the series; NaN where it has none.

    `one_step` keeps the training period's coefficients throughout. `ahead` joins forecasts of
    twelve months each: with the training model inside the training period, and with a model
    selected afresh at each origin in the test period. Seasonal naive has no `model`.
    """

    label: str
    model: Fitted | None
    one_step: Floats
    ahead: Floats


@dataclass(frozen=True)
class Score:
    """`horizon` 12 covers the months 1 to 12 after each origin."""

    label: str
    period: Literal["train", "test"]
    horizon: int
    errors: Errors


def try_model(model: Fitted, series: Series, test_from: int, brief: bool) -> list[Trial]:
    """The model's trial and, unless `brief`, that of its ARIMAX alone."""
    y, known = usable_values(series, model.settings), test_from - series.start
    models = {test_from - 1: model}
    for cutoff in range(test_from - 1 + YEAR, series.end, YEAR):
        histories = plan(series.until(cutoff), model.settings)
        models[cutoff] = complete(next(h for h in histories if h.encoding == model.encoding))
    earliest = (first_cutoff(series, model.settings) or 0) - series.start
    earliest = max(earliest, max(model.specification.lags, default=0) + model.settings.difference)

    def trial(label: str, at: dict[int, Fitted]) -> Trial:
        trained, ahead = at[test_from - 1], np.full(len(y), np.nan)
        for origin in [] if brief else range(len(model.series) - YEAR, earliest, -YEAR):
            ahead[origin : origin + YEAR] = trained.from_origin(origin, YEAR).mean
        for cutoff, fitted in at.items():
            block = ahead[cutoff + 1 - series.start :][:YEAR]
            block[:] = forecast_after(fitted, cutoff, len(block)).mean
        return Trial(label, trained, _one_step(trained, y, known), ahead)

    if brief:
        return [trial(model.label, models)]
    return [
        trial(model.label, models),
        trial(model.linear_label, {c: m.linear_only() for c, m in models.items()}),
    ]


def try_naive(y: Floats) -> Trial:
    """Within a year of its origin, seasonal naive is the same at every horizon."""
    forecasts = np.r_[np.full(YEAR, np.nan), y[:-YEAR]]
    for t in np.flatnonzero(np.isnan(forecasts))[YEAR:]:
        if not np.isnan(y[:t]).all():
            forecasts[t] = seasonal_naive(y[:t], 1)[0]
    return Trial(NAIVE, None, forecasts, forecasts)


def score(trials: Sequence[Trial], y: Floats, known: int) -> Iterator[Score]:
    """Every trial on the same months. The first `known` are the training period."""
    scale, training = mase_scale(y[:known]), np.arange(len(y)) < known
    for horizon in (1, YEAR):
        forecasts = [trial.one_step if horizon == 1 else trial.ahead for trial in trials]
        common = ~np.isnan(np.sum(forecasts, axis=0))
        for trial, forecast in zip(trials, forecasts, strict=True):
            for rows in (common & training, common & ~training):
                if found := errors(y[rows], forecast[rows], scale):
                    period: Literal["train", "test"] = "train" if training[rows].all() else "test"
                    yield Score(trial.label, period, horizon, found)


def _one_step(model: Fitted, y: Floats, known: int) -> Floats:
    """A gap is filled from both sides, so after one each month is forecast from its own past."""
    if not np.isnan(y).any():
        return model.one_step(y)
    forecasts: Floats = np.r_[model.one_step(y[:known]), np.full(len(y) - known, np.nan)]
    for t in range(known, len(y)):
        forecasts[t] = model.one_step(np.r_[y[:t], np.nan])[t]
    return forecasts
