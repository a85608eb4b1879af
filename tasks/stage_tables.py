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
from mudik.forecaster.explain import holiday_effects
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import Dated
from mudik.forecaster.interface import Linear, Searched
from mudik.forecaster.levels import bounds
from mudik.forecaster.result_tables import TABLES
from mudik.forecaster.results import LEVELS
from mudik.months import format_month
from mudik.report.answers import statistic_shown
from mudik.schemas import stage_schemas as schemas
from mudik.series import Series


@dataclass(frozen=True)
class Table:
    """`build` takes a batch's studies, or after the evaluation its outcomes. A table that is
    `full_only` has no rows for a brief study."""

    schema: DataFrameSchema
    build: Callable[[Sequence[Any]], pd.DataFrame]
    full_only: bool = False

    def checked(self, values: Sequence[Any]) -> pd.DataFrame:
        if self.full_only and values[0].brief:
            return pd.DataFrame({"unique_id": []})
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


def _result(name: str) -> Callable[[Any], pd.DataFrame]:
    return _joined(lambda outcome: TABLES[name](outcome.model, outcome.prediction))


def _totals(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The table `totals`, from the sums that the outcomes keep. A file cannot warn of a sum that
    means nothing, so it has means there, and says which it has."""
    rows = []
    for outcome in outcomes:
        model = outcome.model
        statistic = model.settings.totals or statistic_shown(model)
        found = outcome.totals(statistic)
        ranges = bounds(found.prediction, model.settings.levels, model.series.floor)
        for at, period in enumerate(found.periods):
            ends = [(name, values[at]) for name, values in ranges.items()]
            rows.append(
                {
                    "unique_id": model.series.name,
                    "period": period.name,
                    "first": format_month(period.first),
                    "last": format_month(period.last),
                    "forecast": found.prediction.mean[at],
                    **dict(ends[: 2 * len(LEVELS)]),
                    "year_earlier": found.earlier[at],
                    "statistic": statistic,
                    **dict(ends),
                }
            )
    return pd.DataFrame(rows)


def _holiday_effects(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The table `holiday`, by whole columns: it has most of a large batch's rows."""
    found = [(o.model.series, h) for o in outcomes for h in holiday_effects(o.model, o.prediction)]
    if not found:
        return _result("holiday")(outcomes[:1])
    counts = [len(holiday.months) for _, holiday in found]
    months, at = np.unique(np.concatenate([h.months for _, h in found]), return_inverse=True)
    ahead = months[at] > np.repeat([series.end for series, _ in found], counts)
    return pd.DataFrame(
        {
            "unique_id": _repeat([series.name for series, _ in found], counts),
            "ds": pd.Series(model_tables.labels(months), dtype=str).array.take(at),
            "holiday": _repeat([holiday.holiday for _, holiday in found], counts),
            "period": pd.Series(["past", "forecast"], dtype=str).array.take(ahead.astype(int)),
            "value": np.concatenate([holiday.values for _, holiday in found]),
            "effect": np.concatenate([holiday.effect for _, holiday in found]),
            "percent": np.concatenate([holiday.percent for _, holiday in found]),
        }
    )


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
    "forecast": Table(schemas.FORECAST, _result("forecast")),
    "totals": Table(schemas.TOTALS, _totals),
    "metrics": Table(schemas.METRICS, _joined(metrics_table)),
    "holiday_effect": Table(schemas.HOLIDAY_EFFECT, _holiday_effects),
    "outliers": Table(schemas.OUTLIERS, _result("outliers")),
    "components": Table(schemas.COMPONENTS, _result("components"), full_only=True),
    "coefficients": Table(schemas.COEFFICIENTS, _result("coefficients"), full_only=True),
    "regressors": Table(schemas.REGRESSOR_VALUES, _result("regressors"), full_only=True),
}
"""What the evaluation produces, by the name of its CSV file."""


def selection_tables(model: Fitted, linear: bool = False) -> dict[str, pd.DataFrame]:
    """The papers' Tables 2 to 5, or only those of the ARIMAX."""
    found = {"arimax_subsets": model_tables.arimax_table(model.candidates)}
    if not linear:
        found["lm_inputs"] = model_tables.input_table(model.input_steps)
        found["lm_membership_functions"] = model_tables.size_table(model.size_steps)
    return found
