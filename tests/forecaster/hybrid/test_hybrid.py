from dataclasses import replace

import numpy as np
import pytest
from simulations import ar2, passengers, threshold

from mudik.arimax.seasonal import Orders
from mudik.calendar.regressors import build_calendar
from mudik.forecaster.components import components
from mudik.forecaster.explain import completed, holiday_effects
from mudik.forecaster.hybrid import structures
from mudik.forecaster.hybrid.structures import Structure
from mudik.forecaster.stages import fit
from mudik.months import month_of
from mudik.series import Series
from mudik.settings import Holiday, Settings

CLEAN = passengers(months=156)
HISTORY, FUTURE = CLEAN.until(CLEAN.start + 143), CLEAN.values[144:]


def changed(months, factor):
    values = HISTORY.values.copy()
    values[months] *= factor
    return replace(HISTORY, values=values)


def error(model, actual=FUTURE):
    return np.abs(model.predict(12).mean / actual - 1).mean()


def clear_outliers(model):
    return {o.month - HISTORY.start: o for o in model.outliers if abs(o.sigmas) >= 4}


def test_the_calendar_is_what_makes_a_moving_peak_forecastable():
    assert error(fit(HISTORY, Settings())) < 0.03
    peak = np.argmax(FUTURE / np.median(FUTURE))
    without = fit(HISTORY, Settings(holidays=())).predict(12).mean
    assert abs(without[peak] / FUTURE[peak] - 1) > 0.1


def test_the_holiday_effect_is_the_simulated_one_in_past_and_forecast_months():
    """The effect is up to 30%, and each month has 2% of noise."""
    misses, coming = [], []
    for seed in range(12):
        series, without = passengers(seed, 156), passengers(seed, 156, eid=0).values
        model = fit(series.until(HISTORY.end), Settings())
        (effect,) = holiday_effects(model, model.predict(12))
        misses.append(effect.percent - 100 * (series.values / without - 1))
        coming.append(effect.effect[144:].sum() / (series.values - without)[144:].sum())
    assert np.sqrt(np.mean(np.square(misses))) < 1
    assert np.abs(misses).max(axis=1).mean() < 5
    assert coming == pytest.approx(np.ones(12), rel=0.25)


@pytest.mark.parametrize("factor", [10, 0.1, 1000])
def test_a_typing_slip_is_listed_and_does_no_harm(factor):
    model = fit(changed(130, factor), Settings())
    assert {at: o.kind for at, o in clear_outliers(model).items()} == {130: "spike"}
    assert error(model) < 0.035


def test_a_slip_in_the_last_month_is_warned_about_and_not_followed():
    model = fit(changed(143, 10), Settings())
    assert "recent-outlier" in [note.code for note in model.notes if note.warning]
    assert error(model) < 0.04


def test_a_rebased_index_is_a_level_shift():
    model = fit(changed(slice(100, None), 0.6), Settings())
    assert clear_outliers(model)[100].kind == "level shift"
    assert clear_outliers(model)[100].percent == pytest.approx(-40, abs=4)
    assert error(model, 0.6 * FUTURE) < 0.035


def test_a_declared_break_in_the_last_month_is_followed():
    model = fit(changed(143, 0.6), Settings(breaks=(HISTORY.end,)))
    assert model.outliers[-1].kind == "declared break"
    assert error(model, 0.6 * FUTURE) < 0.08


def test_a_collapse_is_listed_and_does_not_widen_the_intervals_for_ever():
    collapsed = changed(slice(110, 130), np.r_[0.5, 0.05, np.linspace(0.1, 0.95, 18)])
    model = fit(collapsed, Settings())
    assert {110, 111} <= set(clear_outliers(model))
    assert error(model) < 0.06
    handled, raw = model.predict(12), fit(collapsed, Settings(outliers=False)).predict(12)
    assert (raw.high - raw.low > 2 * (handled.high - handled.low)).all()


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_values_in_an_excluded_period_have_no_influence(method):
    settings = Settings(method, exclude=((HISTORY.start + 100, HISTORY.start + 125),))
    first, second = (fit(changed(slice(100, 126), f), settings).predict(12) for f in (1, 0.01))
    assert (first.high == second.high).all()


def test_missing_months_are_estimated_and_reported():
    gaps = [30, 31, 32, 77, 140]
    model = fit(changed(gaps, np.nan), Settings())
    values, _ = completed(model, model.predict(1))
    assert values[gaps] == pytest.approx(HISTORY.values[gaps], rel=0.07)
    assert "2010-07..2010-09, 2014-06, 2019-09" in model.notes[0].en


def test_a_users_regressor_is_used_with_its_future_values():
    strike = np.random.default_rng(0).normal(size=156)
    actual = CLEAN.values * np.exp(0.1 * strike)
    series = replace(HISTORY, values=actual[:144])
    settings = Settings(regressors=(Series("strike", CLEAN.start, 1e6 * strike),))
    assert (
        error(fit(series, settings), actual[144:])
        < 0.035
        < error(fit(series, Settings()), actual[144:])
    )


def test_the_components_add_up():
    model = fit(changed(60, 2), Settings())
    parts = components(model, model.predict(12))
    total = parts.trend + parts.season + parts.holiday + parts.working_days + parts.outliers
    assert total + parts.remainder == pytest.approx(parts.values)
    assert parts.outliers[60] == pytest.approx(HISTORY.values[60], rel=0.15)


def anfis_ratio(values):
    """One-step RMSE on the last 72 months, with ANFIS over without."""
    model = fit(Series("s", month_of(2000, 1), values[:-72]), Settings())
    ours, linear = (
        np.linalg.norm((values - m.one_step(values))[-72:]) for m in (model, model.linear_only())
    )
    return ours / linear


def test_anfis_lowers_the_error_on_threshold_series_by_a_tenth():
    assert np.mean([anfis_ratio(100 + threshold(seed, 300)) for seed in range(30)]) <= 0.9


def test_anfis_costs_under_a_percent_on_linear_series():
    assert np.mean([anfis_ratio(100 + ar2(seed, 300)) for seed in range(30)]) < 1.01


def test_the_first_forecast_month_is_the_one_step_forecast_with_anfis_in_it():
    values = 100 + threshold(0, 229)
    model = fit(Series("s", month_of(2000, 1), values[:-1]), Settings())
    assert model.predict(1).mean[0] == pytest.approx(model.one_step(values)[-1], rel=1e-6)
    assert model.predict(1).mean[0] != pytest.approx(
        model.linear_only().predict(1).mean[0], rel=1e-4
    )


def test_a_structure_with_no_regressors_of_its_own_can_be_added(monkeypatch):
    airline = Structure(Orders((0, 1, 1), (0, 1, 1)), (0.4, 0.6))
    monkeypatch.setattr(structures, "STRUCTURES", (airline,))
    model = fit(HISTORY, Settings())
    assert model.arimax.name.endswith("(0,1,1)(0,1,1)")
    assert error(model) < 0.04


def with_effect(term, size, seed=0, **settings):
    series = passengers(seed)
    calendar = build_calendar(series, Settings(**settings), "windows")
    chosen = [term in name for name in calendar.names]
    x = calendar.matrix(series.start, 144)[:, chosen].sum(axis=1)
    return replace(series, values=series.values * np.exp(size * x))


def test_days_off_are_learnt_where_they_matter():
    ours, theirs = [], []
    for seed in range(6):
        series = with_effect(" off", -0.04, seed)
        history, actual = series.until(series.end - 12), series.values[-12:]
        ours.append(error(fit(history, Settings()), actual))
        theirs.append(error(fit(history, Settings(country="none", holidays=(Holiday(),))), actual))
    assert np.mean(ours) < 0.75 * np.mean(theirs)


def test_a_minor_holiday_enters_only_where_the_values_show_it():
    def holidays(series):
        return [each.name for each in fit(series, Settings()).calendar.holidays]

    assert "chinese-new-year" in holidays(with_effect("chinese-new-year days -14", 0.15))
    assert sum(holidays(passengers(seed)) == ["eid-al-fitr"] for seed in range(10)) >= 9


def test_only_a_steadily_growing_series_drifts_in_two_structures():
    def drifting(values):
        return {c.name for c in fit(replace(HISTORY, values=values), Settings()).candidates}

    name = "log (2,1,1)(1,0,0) + months + drift"
    assert name in drifting(HISTORY.values * 1.02 ** np.arange(144))
    assert name not in drifting(HISTORY.values / 1.003 ** np.arange(144))
