"""The schemas accept what the stages really produce, and reject it once it is damaged."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from processes import QUIET
from simulations import passengers

from mudik.evaluation import study
from mudik.forecaster.stages import STAGES
from mudik.parallel import Failure
from mudik.schemas.stage_schemas import InvalidTable, validate
from mudik.series import Series
from mudik.settings import Settings
from mudik.tasks.stage_tables import HISTORY, PRODUCES, RESULTS


def checked_tables(series, settings):
    """Each schema by name, with the table that it has just accepted."""
    value = study.begin(series, settings, brief=True)
    found = [(HISTORY, HISTORY.checked([value]))]
    for stage in STAGES:
        value = study.advance(value, stage.run)
        found += [(table, table.checked([value])) for table in PRODUCES[stage.run]]
    outcome = replace(study.finish(value, 12), brief=False)
    found += [(table, table.checked([outcome])) for table in RESULTS.values()]
    return {table.schema.name: (table.schema, frame) for table, frame in found}


@pytest.fixture(scope="module")
def tables():
    series = passengers(months=120)
    spiked = replace(series, values=series.values * np.where(np.arange(120) == 70, 2, 1))
    outliers = checked_tables(spiked, Settings())["outliers"]
    return checked_tables(series, Settings(method="paper")) | {"outliers": outliers}


def changed(column, value, row=1):
    def damage(table):
        table.iloc[row, table.columns.get_loc(column)] = value
        return table

    return damage


def doubled(table):
    return pd.concat([table, table.tail(1)], ignore_index=True)


@pytest.mark.parametrize(
    ("name", "damage", "reason"),
    [
        ("history", changed("y", np.inf), "finite"),
        ("history", changed("y", np.nan, row=-1), "first and last months"),
        ("history", lambda table: table.drop(index=5), "consecutive"),
        ("history", doubled, "consecutive"),
        ("history", lambda table: table.astype({"y": str}), "float64"),
        ("calendar regressors", changed("value", np.nan), "null"),
        ("calendar regressors", lambda table: table.drop(columns="term"), "term"),
        ("ARIMAX ranking", changed("aic", np.nan), "null"),
        ("ARIMAX ranking", changed("weight", 0.5), "sum to one"),
        ("ARIMAX ranking", changed("ljung_box_p", 1.5), "in_range"),
        ("ANFIS rows", changed("target", -np.inf), "finite"),
        ("LM input tests", changed("lm", -1.0), "greater_than_or_equal"),
        ("LM input tests", changed("df", np.nan), "statistic, df and p-value"),
        ("LM input tests", doubled, "not unique"),
        ("LM membership-function tests", changed("rules", 0, row=0), "greater_than_or_equal"),
        ("training curve", changed("rmse", np.nan), "null"),
        ("forecast", changed("lo-80", 1e9), "nest"),
        ("forecast", changed("ds", "2018-13"), "str_matches"),
        ("forecast", doubled, "not unique"),
        ("forecast", lambda table: table.assign(extra=1), "extra"),
        ("forecast", lambda table: table.assign(**{"lo-90": np.inf}), "finite"),
        ("totals", changed("hi-95", 0.0), "nest"),
        ("totals", changed("statistic", "median"), "isin"),
        ("components", changed("trend", 0.0), "add up"),
        ("coefficients", changed("std_error", -1.0), "greater_than_or_equal"),
        ("regressors", doubled, "not unique"),
        ("metrics", changed("r2", 1.1), "less_than_or_equal"),
        ("metrics", changed("period", "all"), "isin"),
        ("holiday effect", changed("effect", np.inf), "finite"),
        ("outliers", changed("effect", np.nan, row=0), "null"),
    ],
)
def test_a_damaged_table_is_rejected(tables, name, damage, reason):
    schema, table = tables[name]
    with pytest.raises(InvalidTable, match=f"the {name} table is not valid.*{reason}"):
        validate(damage(table.copy()), schema)


WAVE = passengers(months=60).values
HARD = {
    "constant": np.full(60, 7.0),
    "zeros": np.zeros(60),
    "mostly zeros": np.where(np.arange(60) % 12 == 3, WAVE, 0),
    "negative": WAVE - WAVE.mean(),
    "straight": np.arange(60.0),
    "repeating": np.resize(WAVE[:12], 60),
    "gaps": np.where(np.arange(60) % 17 == 5, np.nan, WAVE),
    "shortest": WAVE[:24],
}


@pytest.mark.parametrize("method", ["hybrid", "paper"])
@pytest.mark.parametrize("name", HARD)
def test_the_tables_of_a_hard_series_are_accepted(name, method):
    found = checked_tables(Series(name, 12 * 2010, HARD[name]), Settings(method=method))
    assert len(found["forecast"][1]) == 12


def test_a_series_that_breaks_a_schema_fails_alone_in_its_batch(monkeypatch, tmp_path):
    for name, value in (QUIET | {"PREFECT_HOME": str(tmp_path)}).items():
        monkeypatch.setenv(name, value)
    from mudik.tasks import stages

    monkeypatch.setattr(stages, "get_run_logger", logging.getLogger)
    good = passengers(months=36, name="good")
    bad = replace(good, name="bad", values=np.r_[good.values, np.nan])
    batch = stages.Batch([stages.Job(each, Settings()) for each in (bad, good)], brief=True)
    stages.TASKS[0].fn(batch)
    assert isinstance(batch.values[0], Failure)
    assert "the history table is not valid" in batch.values[0].message
    assert batch.values[1].final[0].x.shape[0] == 36
