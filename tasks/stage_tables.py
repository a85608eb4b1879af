"""The tables that go into and come out of each stage, for a whole batch of series at once.

Validating a table costs much the same whatever its length, so a batch is validated in one go.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from pandera.pandas import DataFrameSchema

from mudik.evaluation.error_tables import metrics_table
from mudik.evaluation.study import Outcome, Study
from mudik.forecaster import model_tables, stages
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import Dated
from mudik.forecaster.interface import Linear, Searched
from mudik.schemas import stage_schemas as schemas
from mudik.series import Series


@dataclass(frozen=True)
class Table:
    """`build` takes a batch's studies, or after the evaluation its outcomes."""

    schema: DataFrameSchema
    build: Callable[[Sequence[Any]], pd.DataFrame]

    def checked(self, values: Sequence[Any]) -> pd.DataFrame:
        table = self.build(values)
        schemas.validate(table, self.schema)
        return table


def history_table(series: Sequence[Series]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "unique_id": _repeat([each.name for each in series], [len(each) for each in series]),
            "month": np.concatenate([each.months for each in series]),
            "y": np.concatenate([each.values for each in series]),
        }
    )


def _repeat(names: Sequence[str], counts: Sequence[int]) -> Any:
    return pd.Series(names, dtype=str).repeat(list(counts)).array


def _fits(studies: Sequence[Study[Any]]) -> Iterator[tuple[str, int, Any]]:
    for study in studies:
        for number, fit in enumerate((*study.final, *study.trials)):
            yield study.series.name, number, fit


def _keyed(
    studies: Sequence[Study[Any]], counts: Sequence[int], table: pd.DataFrame
) -> pd.DataFrame:
    """Say which fit each row belongs to, given each fit's number of rows."""
    names, numbers, _ = zip(*_fits(studies), strict=True)
    return table.assign(unique_id=_repeat(names, counts), fit=np.repeat(numbers, counts))


def _steps(field: str, tabulate: Callable[[Any], pd.DataFrame]) -> Callable[[Any], pd.DataFrame]:
    def build(studies: Sequence[Study[Any]]) -> pd.DataFrame:
        steps = [attrgetter(field)(fit) for *_, fit in _fits(studies)]
        table = tabulate([step for own in steps for step in own])
        return _keyed(studies, list(map(len, steps)), table)

    return build


def _matrices(
    label: str, columns: Callable[[Any], tuple[Sequence[str], dict[str, Any]]]
) -> Callable[[Any], pd.DataFrame]:
    """A row per cell. `columns` gives a fit's column names, its (n, k) matrix as `value`, and
    (n,) vectors that describe the matrix's rows."""

    def build(studies: Sequence[Study[Any]]) -> pd.DataFrame:
        parts = [columns(fit) for *_, fit in _fits(studies)]
        names = [(name, len(part["value"])) for own, part in parts for name in own]
        cells = {label: _repeat([name for name, _ in names], [count for _, count in names])}
        for key in parts[0][1]:
            flat = (np.broadcast_to(p[key].T, p["value"].T.shape).ravel() for _, p in parts)
            cells[key] = np.concatenate(list(flat))
        return _keyed(studies, [part["value"].size for _, part in parts], pd.DataFrame(cells))

    return build


def _regressors(fit: Dated) -> tuple[Sequence[str], dict[str, Any]]:
    return fit.calendar.names, {"month": fit.series.months, "value": fit.x}


def _rows(fit: Searched[Linear]) -> tuple[Sequence[str], dict[str, Any]]:
    rows = fit.rows
    return rows.names, {"row": np.arange(len(rows.y)), "value": rows.x, "target": rows.y}


def _curves(studies: Sequence[Study[Any]]) -> pd.DataFrame:
    curves = [fit.curve for *_, fit in _fits(studies)]
    epochs = np.concatenate([np.arange(len(curve)) for curve in curves])
    table = pd.DataFrame({"epoch": epochs, "rmse": np.concatenate(curves)})
    return _keyed(studies, list(map(len, curves)), table)


def _joined(tabulate: Callable[[Outcome], pd.DataFrame]) -> Callable[[Any], pd.DataFrame]:
    return lambda outcomes: pd.concat(map(tabulate, outcomes), ignore_index=True)


HISTORY = Table(schemas.HISTORY, lambda studies: history_table([s.series for s in studies]))

PRODUCES: dict[Callable[[Any], Any], tuple[Table, ...]] = {
    stages.add_calendar: (Table(schemas.REGRESSORS, _matrices("term", _regressors)),),
    stages.search_arimax: (
        Table(schemas.ARIMAX, _steps("linear.candidates", model_tables.arimax_table)),
        Table(schemas.ANFIS_ROWS, _matrices("input", _rows)),
    ),
    stages.select_inputs: (
        Table(schemas.INPUT_TESTS, _steps("input_steps", model_tables.input_table)),
    ),
    stages.select_size: (Table(schemas.SIZE_TESTS, _steps("size_steps", model_tables.size_table)),),
    stages.train_anfis: (Table(schemas.TRAINING_CURVE, _curves),),
}
"""By each stage's function. A stage takes what the one before it produces."""

RESULTS = {
    "forecast": Table(
        schemas.FORECAST,
        _joined(lambda o: model_tables.forecast_table(o.model.series, o.prediction)),
    ),
    "metrics": Table(schemas.METRICS, _joined(metrics_table)),
    "holiday_effect": Table(
        schemas.HOLIDAY_EFFECT, _joined(lambda o: model_tables.holiday_table(o.model, o.prediction))
    ),
    "outliers": Table(schemas.OUTLIERS, _joined(lambda o: model_tables.outlier_table(o.model))),
}
"""What the evaluation produces, by the name of its CSV file."""


def selection_tables(model: Fitted, linear: bool = False) -> dict[str, pd.DataFrame]:
    """The papers' Tables 2 to 5, or only those of the ARIMAX."""
    found = {"arimax_subsets": model_tables.arimax_table(model.candidates)}
    if not linear:
        found["lm_inputs"] = model_tables.input_table(model.input_steps)
        found["lm_membership_functions"] = model_tables.size_table(model.size_steps)
    return found
