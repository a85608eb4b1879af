"""A pandera schema for every table that passes between the stages.

A table holds one series or several, told apart by `unique_id`. The tables of the stages before
the evaluation also have `fit`, which numbers the models being fitted for a series.
"""

from typing import Any

import numpy as np
import pandas as pd
from pandera.errors import SchemaError, SchemaErrors
from pandera.pandas import Check, Column, DataFrameSchema

from mudik.errors import MudikError

_FINITE = Check(np.isfinite, name="finite")
_MONTH = Check.str_matches(r"^\d{4}-(0[1-9]|1[0-2])$")
_PARTS = ("trend", "season", "holiday", "working_days", "regressors", "outliers", "remainder")


class InvalidTable(MudikError):
    """A stage was given, or returned, a table that breaks its schema."""


def validate(table: pd.DataFrame, schema: DataFrameSchema) -> None:
    try:
        schema.validate(table, inplace=True)
    except (SchemaError, SchemaErrors) as error:
        reason = " ".join(str(error).split())[:200]
        raise InvalidTable(f"the {schema.name} table is not valid: {reason}") from None


def _number(*checks: Check, nullable: bool = False) -> Column:
    return Column(float, [_FINITE, *checks], nullable=nullable)


def _probability(nullable: bool = True) -> Column:
    return Column(float, Check.in_range(0, 1 + 1e-9), nullable=nullable)


def _text(*checks: Check) -> Column:
    return Column(str, list(checks))


def _schema(name: str, columns: dict[str, Column], **rules: Any) -> DataFrameSchema:
    return DataFrameSchema({"unique_id": _text(), **columns}, name=name, strict=True, **rules)


def _stage_schema(name: str, columns: dict[str, Column], **rules: Any) -> DataFrameSchema:
    return _schema(name, {"fit": Column(int, Check.ge(0)), **columns}, **rules)


def _starts(table: pd.DataFrame) -> "pd.Series[bool]":
    """The first row of each series, or of each fit."""
    keys = table[[key for key in ("unique_id", "fit") if key in table]]
    return (keys != keys.shift()).any(axis=1)


def _consecutive(table: pd.DataFrame) -> "pd.Series[bool]":
    return _starts(table) | (table["month"].diff() == 1)


def _ends_are_known(table: pd.DataFrame) -> "pd.Series[bool]":
    starts = _starts(table)
    return table["y"].notna() | ~(starts | starts.shift(-1, fill_value=True))


def _weights_sum_to_one(table: pd.DataFrame) -> "pd.Series[bool]":
    return (table.groupby(["unique_id", "fit"])["weight"].transform("sum") - 1).abs() < 1e-6


def _whole_test(table: pd.DataFrame) -> "pd.Series[bool]":
    return table[["lm", "df", "p_value"]].notna().sum(axis=1).isin([0, 3])


def _parts_add_up(table: pd.DataFrame) -> "pd.Series[bool]":
    parts = table[list(_PARTS)]
    return (parts.sum(axis=1) - table["y"]).abs() <= 1e-6 * parts.abs().sum(axis=1)


def _nested_bands(table: pd.DataFrame) -> "pd.Series[bool]":
    steps = np.diff(table[["lo-95", "lo-80", "forecast", "hi-80", "hi-95"]].to_numpy())
    rounding = 1e-9 * np.abs(table[["forecast"]].to_numpy())
    return pd.Series((steps >= -rounding).all(axis=1), table.index)


_LM_TEST = {
    "lm": _number(Check.ge(0), nullable=True),
    "df": _number(Check.ge(0), nullable=True),
    "p_value": _probability(),
}
_WHOLE_TEST = Check(_whole_test, name="a test has its statistic, df and p-value")
_ERROR = _number(Check.ge(0), nullable=True)
_RANGES = {
    **{name: _number() for name in ("forecast", "lo-80", "hi-80", "lo-95", "hi-95")},
    # Those of --level are empty for a series of the batch that has other levels.
    r"^(lo|hi)-\d+(\.\d+)?$": Column(float, _FINITE, nullable=True, regex=True, required=False),
}
_NESTED = Check(_nested_bands, name="the intervals nest around the forecast")

HISTORY = _schema(
    "history",
    {"month": Column(int), "y": _number(nullable=True)},
    checks=[
        Check(_consecutive, name="months are consecutive"),
        Check(_ends_are_known, name="the first and last months have values", ignore_na=False),
    ],
)
REGRESSORS = _stage_schema(
    "calendar regressors", {"month": Column(int), "term": _text(), "value": _number()}
)
ARIMAX = _stage_schema(
    "ARIMAX ranking",
    {
        "model": _text(),
        # A perfect fit has criteria of minus infinity.
        "aic": Column(float),
        "bic": Column(float),
        "weight": _probability(nullable=False),
        "largest_p": _probability(),
        "ljung_box_p": _probability(),
        "normality_p": _probability(),
    },
    checks=Check(_weights_sum_to_one, name="a fit's weights sum to one"),
)
ANFIS_ROWS = _stage_schema(
    "ANFIS rows", {"row": Column(int), "input": _text(), "value": _number(), "target": _number()}
)
INPUT_TESTS = _stage_schema(
    "LM input tests",
    {"input": _text(), "r2": _probability(), **_LM_TEST, "added": Column(bool), "rmse": _ERROR},
    checks=_WHOLE_TEST,
    unique=["unique_id", "fit", "input"],
)
SIZE_TESTS = _stage_schema(
    "LM membership-function tests",
    {
        "mfs": Column(int, Check.ge(1)),
        "rules": Column(int, Check.ge(1)),
        **_LM_TEST,
        "admitted": Column(bool),
        "rmse": _ERROR,
        "mape": _ERROR,
    },
    checks=_WHOLE_TEST,
    unique=["unique_id", "fit", "mfs"],
)
TRAINING_CURVE = _stage_schema(
    "training curve", {"epoch": Column(int, Check.ge(0)), "rmse": _number(Check.ge(0))}
)
FORECAST = _schema(
    "forecast", {"ds": _text(_MONTH), **_RANGES}, checks=_NESTED, unique=["unique_id", "ds"]
)
TOTALS = _schema(
    "totals",
    {
        "period": _text(),
        "first": _text(_MONTH),
        "last": _text(_MONTH),
        **_RANGES,
        "year_earlier": _number(nullable=True),
        "statistic": _text(Check.isin(["sum", "mean"])),
    },
    checks=_NESTED,
)
METRICS = _schema(
    "metrics",
    {
        "model": _text(),
        "chosen": Column(bool),
        "period": _text(Check.isin(["train", "test"])),
        "horizon": Column(int, Check.ge(1)),
        "n": Column(int, Check.ge(1)),
        "rmse": _number(Check.ge(0)),
        "mape": _ERROR,
        "r2": _number(Check.le(1), nullable=True),
        "mase": _ERROR,
        "remark": _text(),
    },
    unique=["unique_id", "model", "period", "horizon"],
)
HOLIDAY_EFFECT = _schema(
    "holiday effect",
    {
        "ds": _text(_MONTH),
        "holiday": _text(),
        "period": _text(Check.isin(["past", "forecast"])),
        "value": _number(nullable=True),
        "effect": _number(nullable=True),
        "percent": _number(nullable=True),
    },
)
OUTLIERS = _schema(
    "outliers",
    {
        "ds": _text(_MONTH),
        "kind": _text(),
        "effect": _number(),
        "percent": _number(nullable=True),
        "sigmas": Column(float),
    },
)
COMPONENTS = _schema(
    "components",
    {
        "ds": _text(_MONTH),
        **{name: _number() for name in ("y", *_PARTS, "adjusted")},
        "fitted": _number(nullable=True),
        "residual": _number(nullable=True),
        "estimated": Column(bool),
    },
    checks=Check(_parts_add_up, name="the parts add up to y"),
    unique=["unique_id", "ds"],
)
COEFFICIENTS = _schema(
    "coefficients",
    {
        "model": _text(),
        "term": _text(),
        "estimate": _number(),
        # A term that the data cannot determine has an infinite error.
        "std_error": Column(float, Check.ge(0), nullable=True),
        "p_value": _probability(),
    },
)
REGRESSOR_VALUES = _schema(
    "regressors",
    {"ds": _text(_MONTH), "term": _text(), "value": _number()},
    unique=["unique_id", "ds", "term"],
)
