from dataclasses import replace

import numpy as np
import pytest
from simulations import passengers
from sklearn import metrics
from studies import run_study

from mudik import MudikError
from mudik.evaluation.backtest import backtest, rolling_cutoffs
from mudik.evaluation.error_tables import backtest_summary, metrics_table
from mudik.evaluation.metrics import errors, seasonal_naive
from mudik.evaluation.study import begin
from mudik.forecaster.stages import fit
from mudik.settings import Settings

SERIES = passengers(months=110)
CUTOFF = SERIES.start + 83


def with_gaps(series, months):
    values = series.values.copy()
    values[months] = np.nan
    return replace(series, values=values)


def scrambled_after(series, month):
    noise = np.random.default_rng(0).uniform(0.1, 10, len(series))
    return replace(series, values=np.where(series.months > month, noise, 1) * series.values)


def test_the_measures_agree_with_scikit_learn():
    actual, forecast = np.random.default_rng(0).uniform(1, 9, (2, 30))
    found = errors(np.r_[actual, np.nan], np.r_[forecast, 1], 2.0)
    assert found.n == 30
    assert found.rmse == pytest.approx(metrics.root_mean_squared_error(actual, forecast))
    assert found.mape == pytest.approx(
        100 * metrics.mean_absolute_percentage_error(actual, forecast)
    )
    assert found.r2 == pytest.approx(metrics.r2_score(actual, forecast))
    assert found.mase == pytest.approx(metrics.mean_absolute_error(actual, forecast) / 2)


def test_mape_is_undefined_with_a_zero_actual():
    assert errors(np.array([0.0, 2]), np.ones(2), 1.0).mape is None


def test_seasonal_naive_reaches_back_past_a_missing_month():
    history = np.r_[np.arange(25.0), np.nan, np.arange(26.0, 36)]
    assert seasonal_naive(history, 14).tolist() == [24, 13, *range(26, 36), 24, 13]


@pytest.mark.parametrize("method", ["hybrid", "paper"])
@pytest.mark.parametrize("gaps", [[], [50, 82, 83]])
def test_changing_values_after_a_cutoff_changes_nothing_forecast_at_that_cutoff(method, gaps):
    series = with_gaps(SERIES, gaps)
    first, second = (
        backtest(each, Settings(method), [CUTOFF], 12)
        for each in (series, scrambled_after(series, CUTOFF))
    )
    assert (first.actual != second.actual).all()
    for name in ("mean", "low", "high"):
        assert (getattr(first.prediction, name) == getattr(second.prediction, name)).all()
    assert (first.naive == second.naive).all()
    assert (first.scale == second.scale).all()


@pytest.mark.parametrize("gaps", [[], [88, 89]])
def test_no_test_forecast_of_any_model_sees_its_own_month_or_a_later_one(gaps):
    series = with_gaps(SERIES, gaps)
    first, second = (
        run_study(begin(each, Settings(), CUTOFF + 1), 12)
        for each in (series, scrambled_after(series, SERIES.start + 89))
    )
    assert len(first.trials) == 9
    for a, b in zip(first.trials, second.trials, strict=True):
        np.testing.assert_allclose(a.one_step[:91], b.one_step[:91], rtol=1e-9)
        np.testing.assert_array_equal(a.ahead[:96], b.ahead[:96])
        assert (a.one_step[91:] != b.one_step[91:]).any()


def test_a_study_scores_every_model_on_the_same_months_and_forecasts_as_fit_does():
    series, settings = with_gaps(SERIES, [100]), Settings("paper")
    outcome = run_study(begin(series, settings, CUTOFF + 1), 12)
    table = metrics_table(outcome)
    assert len(table) == 9 * 2 * 2
    assert (table.groupby(["period", "horizon"]).n.nunique() == 1).all()
    assert set(table[table.period == "test"].n) == {25}
    assert table[table.chosen].model.unique().tolist() == [
        fit(series.until(CUTOFF), settings).label
    ]
    assert (outcome.prediction.mean == fit(series, settings).predict(12).mean).all()


def test_the_backtest_summary_has_all_months_holiday_months_and_each_horizon():
    cutoffs = rolling_cutoffs(SERIES, Settings(), 6, 4, 3, None)
    assert cutoffs == [SERIES.end - back for back in (15, 12, 9, 6)]
    result = backtest(SERIES, Settings(), cutoffs, 6)
    summary = backtest_summary([result]).set_index("months")
    assert summary.n.to_dict() == {"all": 24, "holiday": 6} | {str(h): 4 for h in range(1, 7)}
    inside = (result.prediction.low[0] <= result.actual) & (
        result.actual <= result.prediction.high[0]
    )
    assert summary.cover_80["all"] == inside.mean()
    assert summary.mase["all"] < summary.naive_mase["all"]


def test_an_impossible_test_period_names_the_possible_ones():
    with pytest.raises(MudikError, match="from 2010-01 to 2017-02"):
        begin(SERIES, Settings(), SERIES.start + 5)
    with pytest.raises(MudikError, match="needs 36 months with values, and it has 30"):
        rolling_cutoffs(passengers(months=30), Settings(), 12, 8, 3, None)
