import inspect
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from simulations import passengers

import mudik

VALUES = passengers(months=72).values
MONTHS = pd.period_range("2008-01", periods=72, freq="M")
SERIES = pd.Series(VALUES, MONTHS, name="ferry")
COLUMNS = ["unique_id", "ds", "forecast", "lo-80", "hi-80", "lo-95", "hi-95"]


@pytest.fixture(scope="module")
def model():
    return mudik.fit(SERIES)


def test_the_public_interface_is_the_released_one():
    names = ["Anfis", "Model", "MudikError", "MudikWarning", "backtest", "fit", "load", "read"]
    assert mudik.__all__ == sorted([*names, "forecast"])
    methods = [name for name, _ in inspect.getmembers(mudik.Model) if not name.startswith("_")]
    first = ["forecast", "holiday_effect", "outliers", "plot", "save", "summary"]
    added = ["coefficients", "components", "regressors", "to_fis", "to_x13", "totals"]
    assert methods == sorted(first + added)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import mudik, mudik.cli", {"mlflow", "numpy", "pandas", "prefect"}),
        ("import mudik; mudik.fit('example').forecast()", {"mlflow", "prefect", "statsmodels"}),
    ],
)
def test_only_what_is_needed_is_loaded(code, unwanted):
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not unwanted & set(loaded)


def test_a_forecast_has_the_documented_columns(model):
    forecast = model.forecast(3)
    assert list(forecast) == COLUMNS
    assert forecast.ds.tolist() == ["2014-01", "2014-02", "2014-03"]
    assert set(forecast.unique_id) == {"ferry"}


@pytest.mark.parametrize(
    "data",
    [
        pd.Series(VALUES, MONTHS.to_timestamp(how="end"), name="ferry"),
        pd.Series(VALUES, MONTHS.to_timestamp().tz_localize("Asia/Jakarta"), name="ferry"),
        pd.Series(VALUES, MONTHS.astype(str), name="ferry")[::-1],
        pd.DataFrame({"unique_id": "ferry", "ds": MONTHS.to_timestamp(), "y": VALUES}),
        pd.DataFrame({"ds": MONTHS, "ferry": VALUES}),
    ],
)
def test_the_usual_pandas_shapes_give_the_same_forecast(model, data):
    pd.testing.assert_frame_equal(mudik.fit(data).forecast(), model.forecast())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.Series(VALUES), "no dates"),
        (VALUES, "pandas Series"),
        (pd.Series(VALUES, pd.date_range("2020-01-01", periods=72)), "2020-01 has several rows"),
        (SERIES[::3], "must be monthly"),
        (SERIES.replace(VALUES[2], np.inf), "2008-03 is infinite"),
        (SERIES.astype(object).replace(VALUES[2], "n/a"), "must be numbers"),
        (pd.DataFrame({"a": SERIES, "b": SERIES}), "this holds 2"),
    ],
)
def test_data_that_is_not_one_monthly_series_is_refused(data, message):
    with pytest.raises(mudik.MudikError, match=message):
        mudik.fit(data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metod": "paper"}, "no option 'metod'"),
        ({"method": "magic"}, "one of hybrid, paper"),
        ({"exclude": "2010-05:2010-01"}, "ends before it starts"),
        ({"breaks": "May 2010"}, "YYYY-MM"),
        ({"windows": "7"}, "as in -7:-1"),
        ({"holidays": ["none", "easter"]}, "cannot be combined"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(mudik.MudikError, match=message):
        mudik.fit(SERIES, **options)


def test_a_missing_month_is_a_python_warning():
    with pytest.warns(mudik.MudikWarning, match="ferry: No value for 2010-07"):
        mudik.fit(SERIES.drop(MONTHS[30]))


def test_several_holidays_and_pandas_regressors():
    months = pd.period_range("2008-01", periods=84, freq="M")
    fares = pd.DataFrame({"fare": np.random.default_rng(0).normal(size=84)}, months)
    model = mudik.fit(SERIES, holidays=["eid-al-fitr", "easter"], regressors=fares)
    effect = model.holiday_effect().groupby("holiday").percent.max()
    assert effect["eid-al-fitr"] > 20 > 5 > effect["easter"]


def test_a_saved_model_forecasts_the_same_and_a_newer_one_is_refused(model, tmp_path):
    path = tmp_path / "model.json"
    model.save(path)
    pd.testing.assert_frame_equal(mudik.load(path).forecast(), model.forecast())
    assert mudik.load(path).summary() == model.summary()
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    with pytest.raises(mudik.MudikError, match="newer mudik"):
        mudik.load(path)
    path.write_text(path.read_text()[:500])
    with pytest.raises(mudik.MudikError, match="damaged"):
        mudik.load(path)


def test_a_backtest_is_the_fit_at_each_cutoff():
    result = mudik.backtest(SERIES, 6, origins=2, step=12)
    assert list(result) == [*COLUMNS, "cutoff", "y"]
    last = result[result.cutoff == "2013-06"]
    assert last.y.tolist() == VALUES[-6:].tolist()
    assert last.forecast.tolist() == mudik.fit(SERIES[:-6]).forecast(6).forecast.tolist()
