"""A model's results and evidence as tables. Months are written YYYY-MM."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mudik.anfis.lm import LmTest
from mudik.anfis.selection import InputStep, SizeStep
from mudik.forecaster.explain import holiday_effects
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.levels import bounds
from mudik.forecaster.results import Candidate, Prediction
from mudik.months import format_month
from mudik.series import Series

_TEST_COLUMNS = {"lm": float, "df": float, "p_value": float}


def series_table(series: Series) -> pd.DataFrame:
    """Every month of the grid; a missing one has no `y`."""
    return pd.DataFrame({"unique_id": series.name, "ds": labels(series.months), "y": series.values})


def forecast_table(
    series: Series, prediction: Prediction, levels: Sequence[float] = ()
) -> pd.DataFrame:
    months = series.end + 1 + np.arange(len(prediction.mean))
    columns = {"forecast": prediction.mean, **bounds(prediction, levels, series.floor)}
    return pd.DataFrame({"unique_id": series.name, "ds": labels(months), **columns})


def holiday_table(model: Fitted, prediction: Prediction) -> pd.DataFrame:
    """`value` is the actual or the forecast; `percent` is of the value without the holiday."""
    name, end = model.series.name, model.series.end
    rows = (
        (name, format_month(month), each.holiday, "past" if month <= end else "forecast", *numbers)
        for each in holiday_effects(model, prediction)
        for month, *numbers in zip(each.months, each.values, each.effect, each.percent, strict=True)
    )
    text = dict.fromkeys(["unique_id", "ds", "holiday", "period"], str)
    return typed_table(rows, text | dict.fromkeys(["value", "effect", "percent"], float))


def outlier_table(model: Fitted) -> pd.DataFrame:
    rows = (
        (model.series.name, format_month(o.month), o.kind, o.effect, o.percent, o.sigmas)
        for o in model.outliers
    )
    text = dict.fromkeys(["unique_id", "ds", "kind"], str)
    return typed_table(rows, text | dict.fromkeys(["effect", "percent", "sigmas"], float))


def arimax_table(candidates: Sequence[Candidate]) -> pd.DataFrame:
    """The papers' Tables 2 and 3. Residuals are tested only as far as the choice needed."""
    rows = (
        (c.name, c.aic, c.bic, c.weight, c.largest_p)
        + ((c.checks.ljung_box_p, c.checks.normality_p) if c.checks else (None, None))
        for c in candidates
    )
    numbers = ["aic", "bic", "weight", "largest_p", "ljung_box_p", "normality_p"]
    return typed_table(rows, {"model": str} | dict.fromkeys(numbers, float))


def input_table(steps: Sequence[InputStep]) -> pd.DataFrame:
    """The papers' Table 4. The paper method's first input is taken without a test."""
    rows = ((s.candidate, s.r2, *_test(s.test), s.added, s.rmse) for s in steps)
    return typed_table(
        rows, {"input": str, "r2": float, **_TEST_COLUMNS, "added": bool, "rmse": float}
    )


def size_table(steps: Sequence[SizeStep]) -> pd.DataFrame:
    """The papers' Table 5. The starting number is taken without a test."""
    rows = ((s.size, s.rules, *_test(s.test), s.admitted, s.rmse, s.mape) for s in steps)
    errors = {"admitted": bool, "rmse": float, "mape": float}
    return typed_table(rows, {"mfs": int, "rules": int, **_TEST_COLUMNS, **errors})


def labels(months: Iterable[int]) -> list[str]:
    return [format_month(month) for month in months]


def typed_table(rows: Iterable[Sequence[Any]], types: dict[str, Any]) -> pd.DataFrame:
    """A table whose columns keep their types when it is empty. None becomes NaN."""
    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    pairs = zip(types.items(), columns, strict=True)
    return pd.DataFrame({name: np.array(values, dtype=kind) for (name, kind), values in pairs})


def _test(test: LmTest | None) -> tuple[float | None, ...]:
    return (test.statistic, test.df, test.p_value) if test else (None, None, None)
