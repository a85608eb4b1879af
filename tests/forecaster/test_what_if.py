"""What-ifs, and the causes of a change from one forecast to the next."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from simulations import passengers

import mudik
from mudik.forecaster.changes import CAUSES, explain_change
from mudik.forecaster.model_tables import series_table
from mudik.forecaster.stages import fit
from mudik.series import Series
from mudik.settings import Settings

FARE = Series("fare", 12 * 2012, np.random.default_rng(5).normal(size=168))
WHOLE = passengers(months=168, start=12 * 2012)
WHOLE = replace(WHOLE, values=WHOLE.values * np.exp(-0.1 * FARE.values))
SERIES = WHOLE.until(12 * 2024 + 11)


@pytest.fixture(scope="module")
def model():
    return mudik.fit(series_table(SERIES), regressors=series_table(FARE))


def test_the_same_inputs_change_nothing(model):
    tried = model.forecast(regressors=series_table(FARE), holiday_dates="2025-03-31")
    pd.testing.assert_frame_equal(tried.iloc[:, :7], model.forecast(), check_exact=True)
    assert (tried.difference == 0).all()


def test_another_fare_changes_its_own_month_by_the_simulated_share(model):
    fare = pd.Series([FARE.values[160] + 1], ["2025-05"], name="fare")
    tried = model.forecast(regressors=fare).set_index("ds")
    assert tried.difference["2025-05"] / tried.baseline["2025-05"] == pytest.approx(
        -0.095, abs=0.015
    )
    assert tried.difference.drop("2025-05").abs().max() < 1e-6
    assert model.totals(regressors=fare).difference[0] == pytest.approx(tried.difference.sum())
    assert model.forecast().forecast.tolist() == tried.baseline.tolist()


def test_a_later_eid_moves_the_week_before_it_into_april(model):
    change = model.forecast(holiday_dates=date(2025, 4, 8)).set_index("ds").difference
    assert change["2025-03"] < -2000 < 2000 < change["2025-04"]


def test_a_what_if_can_reach_further_than_the_models_own_regressor(model):
    fare = pd.Series(0.0, ["2026-01", "2026-02"], name="fare")
    assert model.forecast(14, regressors=fare).baseline.isna().tolist() == [False] * 12 + [True] * 2


def test_other_past_values_are_not_used_in_silence(model):
    with pytest.warns(mudik.MudikWarning, match="changes the future only"):
        model.forecast(regressors=series_table(replace(FARE, values=FARE.values + 1)))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"regressors": pd.Series([1], ["2025-05"], name="fuel")}, "It has 'fare'"),
        ({"regressors": pd.Series([1], ["2020-05"], name="fare")}, "no value after 2024-12"),
        ({"holiday_dates": "2024-04-12"}, "without fitting again"),
        ({"holiday_dates": "2025-09-15"}, "replaces none"),
    ],
)
def test_a_what_if_that_cannot_be_tried_says_why(model, asked, message):
    with pytest.raises(mudik.MudikError, match=message):
        model.forecast(**asked)


def causes(series, method="hybrid", **settings):
    old, new = fit(SERIES, Settings(method)), fit(series, Settings(method, **settings))
    change = explain_change(old, old.predict(12), new, new.predict(12))
    assert change.parts.sum(axis=0) == pytest.approx(change.after - change.before)
    return change, {name for name, part in zip(CAUSES, change.parts, strict=True) if part.any()}


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_each_cause_of_a_change_is_told_apart(method):
    assert causes(SERIES, method)[1] == set()
    change, found = causes(WHOLE.until(SERIES.end + 1), method)
    assert found == {"new_months", "model"}
    assert (len(change.months), change.actual[0]) == (11, WHOLE.values[156])
    revised = replace(SERIES, values=SERIES.values * np.where(np.arange(156) > 140, 1.05, 1))
    assert causes(revised, method)[1] == {"revised_history", "model"}


def test_a_moved_eid_is_the_calendars_doing_and_a_high_month_raises_the_forecast():
    change, _ = causes(SERIES, holiday_dates=(date(2025, 4, 8),))
    calendar = change.parts[CAUSES.index("calendar")]
    assert calendar == pytest.approx(change.after - change.before, rel=0.01, abs=1)
    high = replace(SERIES, values=np.append(SERIES.values, 1.2 * change.before[0]))
    assert causes(high)[0].parts[CAUSES.index("new_months")].sum() > 0


def test_forecasts_with_no_month_in_common_are_not_compared():
    old, new = fit(SERIES, Settings()), fit(WHOLE, Settings())
    assert explain_change(old, old.predict(12), new, new.predict(12)) is None
