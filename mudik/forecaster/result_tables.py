"""The tables that a user can ask of a model, by name. Months are written YYYY-MM."""

from collections.abc import Callable
from dataclasses import astuple

import numpy as np
import pandas as pd

from mudik.forecaster.components import components
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.levels import bounds
from mudik.forecaster.model_tables import (
    forecast_table,
    holiday_table,
    labels,
    outlier_table,
    typed_table,
)
from mudik.forecaster.results import LEVELS, Prediction
from mudik.forecaster.totals import can_be_summed, period_totals
from mudik.months import format_month
from mudik.notes import Note
from mudik.settings import check_horizon
from mudik.wording import note

_PAST_ONLY = ("outliers", "components", "coefficients")
_AS_FAR_AS_KNOWN = ("holiday", "regressors")
_PARTS = ("trend", "season", "holiday", "working_days", "regressors", "outliers", "remainder")


def totals_table(model: Fitted, prediction: Prediction) -> pd.DataFrame:
    found = period_totals(model, prediction, model.settings.totals or "sum")
    ranges = list(bounds(found.prediction, model.settings.levels, model.series.floor).items())
    usual = 2 * len(LEVELS)
    return pd.DataFrame(
        {
            "unique_id": model.series.name,
            "period": [period.name for period in found.periods],
            "first": labels(period.first for period in found.periods),
            "last": labels(period.last for period in found.periods),
            "forecast": found.prediction.mean,
            **dict(ranges[:usual]),
            "year_earlier": found.earlier,
            **dict(ranges[usual:]),
        }
    )


def components_table(model: Fitted) -> pd.DataFrame:
    """A missing or excluded month has the model's estimate as its `y`, and no residual."""
    parts, fitted = components(model), model.one_step(model.y)
    return pd.DataFrame(
        {
            "unique_id": model.series.name,
            "ds": labels(parts.months),
            "y": parts.values,
            "fitted": fitted,
            "residual": model.y - fitted,
            **{name: getattr(parts, name) for name in (*_PARTS, "adjusted")},
            "estimated": np.isnan(model.y),
        }
    )


def coefficients_table(model: Fitted) -> pd.DataFrame:
    rows = ((model.series.name, *astuple(each)) for each in model.coefficients())
    text = dict.fromkeys(["unique_id", "model", "term"], str)
    return typed_table(rows, text | dict.fromkeys(["estimate", "std_error", "p_value"], float))


def regressors_table(model: Fitted, prediction: Prediction) -> pd.DataFrame:
    """Over the history and the forecast."""
    x, names = model.regressors(len(model.series) + len(prediction.mean)), model.calendar.names
    months = labels(model.series.start + np.arange(len(x)))
    rows = (
        (model.series.name, month, name, value)
        for month, values in zip(months, x.tolist(), strict=True)
        for name, value in zip(names, values, strict=True)
    )
    return typed_table(rows, dict.fromkeys(["unique_id", "ds", "term"], str) | {"value": float})


TABLES: dict[str, Callable[[Fitted, Prediction], pd.DataFrame]] = {
    "forecast": lambda model, ahead: forecast_table(model.series, ahead, model.settings.levels),
    "totals": totals_table,
    "holiday": holiday_table,
    "outliers": lambda model, _: outlier_table(model),
    "components": lambda model, _: components_table(model),
    "coefficients": lambda model, _: coefficients_table(model),
    "regressors": regressors_table,
}


def result_table(name: str, model: Fitted, horizon: int) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The table, and the notes about its forecast.

    Only the forecast and the totals must have the regressors' future values.
    """
    check_horizon(horizon)
    notes = []
    if name in _AS_FAR_AS_KNOWN and model.reach(horizon) < horizon:
        horizon = model.reach(horizon)
        notes.append(note("regressors-end", month=format_month(model.series.end + horizon)))
    if name == "totals" and not model.settings.totals and not can_be_summed(model):
        notes.append(note("sum-of-levels"))
    prediction = Prediction(np.zeros(0), *np.zeros((2, len(LEVELS), 0)))
    if horizon and name not in _PAST_ONLY:
        prediction = model.predict(horizon)
    return TABLES[name](model, prediction), (*prediction.notes, *notes)


def what_if_table(
    name: str, changed: Fitted, model: Fitted, horizon: int
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The changed model's table. A forecast or totals get the model's own as their `baseline`, as
    far as its regressors reach, and the `difference`."""
    table, notes = result_table(name, changed, horizon)
    if "forecast" not in table:
        return table, notes
    key, before = "period" if "period" in table else "ds", np.full(len(table), np.nan)
    if known := model.reach(horizon):
        baseline = result_table(name, model, known)[0].set_index(key)["forecast"]
        before = table[key].map(baseline).to_numpy(float)
    return table.assign(baseline=before, difference=table["forecast"] - before), notes
