"""Every series gets a sensible forecast or a message that names the cause, from both methods."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulations import passengers
from studies import run_study

from mudik import MudikError
from mudik.evaluation.study import begin
from mudik.forecaster.components import components
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.explain import residuals
from mudik.forecaster.stages import fit
from mudik.months import month_of
from mudik.series import Series
from mudik.settings import Holiday, Settings

START = month_of(2008, 1)
both_methods = pytest.mark.parametrize("method", ["hybrid", "paper"])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def forecast(values, horizon=12, start=START, **options):
    model = fit(Series("s", start, np.array(values, float)), Settings(**options))
    prediction = model.predict(horizon)
    bounds = np.vstack([prediction.low[::-1], prediction.mean, prediction.high])
    assert np.isfinite(bounds).all()
    assert (np.diff(bounds, axis=0) >= 0).all()
    assert np.nanmin(values) < 0 or bounds.min() >= 0
    return prediction, {note.code: note.en for note in (*model.notes, *prediction.notes)}


@both_methods
@pytest.mark.parametrize("value", [0, 7.5, -3e9])
def test_a_constant_series_is_repeated(method, value):
    prediction, notes = forecast([value] * 60, method=method)
    assert (prediction.high == value).all()
    assert "constant" in notes


@both_methods
def test_a_short_series_is_told_how_many_months_are_needed(method):
    with pytest.raises(MudikError, match="needs 24 months with values, and it has 23"):
        forecast(passengers(months=23).values, method=method)
    assert "short-history" in forecast(passengers(months=24).values, method=method)[1]


def test_pinned_lags_that_do_not_fit_are_told_how_many_months_are_needed():
    with pytest.raises(MudikError, match="they need 35 months, and it has 30"):
        forecast(passengers(months=30).values, method="paper", lags=(1, 24), encoding="none")


@both_methods
def test_negative_values_are_forecast_as_negative(method):
    prediction, _ = forecast(-passengers().values, method=method)
    assert (prediction.high < 0).all()


def test_a_log_of_negative_values_is_refused():
    with pytest.raises(MudikError, match="negative values"):
        forecast(-passengers().values, transform="log")


@both_methods
def test_a_series_that_is_zero_outside_its_season_stays_so(method):
    season = np.tile([0, 0, 0, 0, 0, 80, 100, 60, 0, 0, 0, 0], 8)
    values = season * np.random.default_rng(0).uniform(0.9, 1.1, 96)
    assert forecast(values, method=method)[0].mean == pytest.approx(season[:12], abs=15)


@pytest.mark.parametrize("pattern", [np.arange(100.0, 232), np.tile(np.arange(1.0, 13), 11)])
def test_a_noiseless_trend_or_season_is_continued(pattern):
    assert forecast(pattern[:120])[0].mean == pytest.approx(pattern[120:], rel=0.02)


def test_no_significant_lag_is_said():
    values = 100 + np.random.default_rng(0).normal(size=80)
    prediction, notes = forecast(values, method="paper")
    assert "no-significant-lag" in notes
    assert prediction.mean == pytest.approx(100, abs=2)


@both_methods
def test_constant_and_collinear_regressors_are_dropped_by_name(method):
    price = np.random.default_rng(0).normal(size=200)
    columns = {"price": price, "flat": np.ones(200), "double": 2 * price + 1}
    regressors = tuple(Series(name, START, values) for name, values in columns.items())
    model = fit(passengers(), Settings(method, regressors=regressors))
    dropped = [note.en for note in model.notes if note.code == "dropped-regressor"]
    assert "'flat' is constant" in dropped[0]
    assert "'double' is collinear" in dropped[1]
    assert "price" in model.calendar.names


@both_methods
def test_a_regressor_needs_future_values(method):
    price = Series("price", START, np.random.default_rng(0).normal(size=150))
    with pytest.raises(MudikError, match=r"'price' has no value for 2020-07\.\.2020-12"):
        forecast(passengers().values, method=method, regressors=(price,))


def test_both_eids_of_2033_are_forecast_from_estimated_dates():
    series = passengers(start=month_of(2021, 1), eid=0.8)
    prediction, notes = forecast(series.values[:132], 24, start=series.start)
    assert prediction.mean[[11, 23]].min() > 1.4 * prediction.mean[[10, 22]].max()
    assert "estimated-date" in notes


@both_methods
def test_a_horizon_past_the_known_calendar_is_refused(method):
    with pytest.raises(MudikError, match="known up to 2100-12"):
        forecast(
            passengers().values,
            start=month_of(2089, 1),
            method=method,
            holidays=(Holiday("nyepi"),),
            encoding="dummy",
        )


def test_the_guard_bounds_an_explosive_recursion_and_says_so():
    values = 1.06 ** np.arange(90) * np.random.default_rng(0).uniform(0.98, 1.02, 90)
    prediction, notes = forecast(values, 60, method="paper")
    assert prediction.mean.max() < 3 * values.max()
    assert "guard" in notes


def test_a_forecast_far_outside_the_history_says_so():
    assert "extrapolating" in forecast(1.06 ** np.arange(90))[1]
    assert "extrapolating" not in forecast(passengers().values)[1]


@st.composite
def awkward_series(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    n = draw(st.integers(24, 90))
    values = draw(
        st.sampled_from(
            [
                rng.standard_cauchy(n),
                rng.poisson(0.2, n),
                np.exp(np.cumsum(rng.normal(0, 1, n))),
                np.r_[np.zeros(n - 1), 1],
                np.r_[rng.uniform(90, 110, n - 9), np.zeros(9)],
                1e9 + rng.normal(size=n),
                np.arange(n) % 2,
            ]
        )
    ) * 10.0 ** draw(st.integers(-9, 12))
    gap = draw(st.integers(0, 30))
    values = np.insert(values, draw(st.integers(1, n - 1)), np.full(gap, np.nan))
    return Series("s", START, values)


@both_methods
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(series=awkward_series())
def test_awkward_series_give_finite_ordered_forecasts_that_survive_json(method, series):
    prediction, _ = forecast(series.values, method=method)
    restored = model_from_json(model_to_json(fit(series, Settings(method))))
    assert (restored.predict(12).high == prediction.high).all()
    assert np.isfinite(components(restored, prediction).trend).all()
    assert 0 <= residuals(restored)[1].ljung_box_p <= 1


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(series=awkward_series())
def test_awkward_series_can_be_evaluated(series):
    outcome = run_study(begin(series, Settings()), 12)
    assert all(np.isfinite(score.errors.rmse) for score in outcome.scores)
    assert outcome.scores or "not-evaluated" in [note.code for note in outcome.notes]


@both_methods
def test_a_forecast_does_not_depend_on_the_units(method):
    series = passengers()
    small = replace(series, values=series.values * 1e-9)
    expected = fit(series, Settings(method)).predict(12).high * 1e-9
    assert fit(small, Settings(method)).predict(12).high == pytest.approx(expected, rel=1e-4, abs=0)


def sales(seed, months):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(months) < 0.15, rng.integers(5, 61, months), 0)


@pytest.mark.parametrize("months", [36, 96])
def test_a_mostly_zero_series_is_named_and_its_intervals_hold_its_sales(months):
    covered = []
    for seed in range(12):
        values = sales(seed, months + 120)
        prediction, notes = forecast(values[:months])
        assert "zero in" in notes["intermittent"]
        assert prediction.high[1].min() > 0
        later = values[months:].reshape(10, 12)
        covered.append((prediction.low[1] <= later) & (later <= prediction.high[1]))
    assert 0.92 <= np.mean(covered) <= 0.99


@pytest.mark.parametrize("zeros", [slice(0, 57), slice(0, 40), slice(25, 60)])
def test_a_series_that_has_begun_or_ended_is_not_intermittent(zeros):
    values = passengers(months=60).values
    values[zeros] = 0
    assert "intermittent" not in forecast(values)[1]


@pytest.mark.parametrize("factor", [0, 0.001, 0.1, 0.25, 0.4, 10, 1000])
def test_a_slip_in_the_last_month_puts_no_bound_far_above_the_record(factor):
    values = passengers(noise=0.05).values
    prediction, notes = forecast(np.r_[values[:-1], factor * values[-1]])
    assert prediction.high.max() < 2 * values.max()
    assert "recent-outlier" in notes
