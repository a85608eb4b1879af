"""Totals, components, coefficients, regressors and other levels, as Python gives them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from simulations import passengers
from statsmodels.tsa.statespace.sarimax import SARIMAX

import mudik
from mudik.arimax.seasonal import Orders, Regression
from mudik.forecaster.model_tables import series_table
from mudik.forecaster.stages import fit
from mudik.series import Series
from mudik.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::mudik.MudikWarning")
SERIES = passengers(months=140)  # It ends in 2019-08.
PARTS = ["trend", "season", "holiday", "working_days", "regressors", "outliers", "remainder"]


def fares(months, seed=0):
    values = np.random.default_rng(seed + 1000).normal(size=months)
    return Series("fare", SERIES.start, values)


@pytest.fixture(scope="module", params=["hybrid", "paper"])
def model(request):
    return mudik.fit(series_table(SERIES), method=request.param)


@pytest.fixture(scope="module", params=["hybrid", "paper"])
def with_fares(request):
    """The fare is known for the history only."""
    fare = fares(140)
    series = replace(SERIES, values=SERIES.values + 900 * fare.values)
    return mudik.fit(series_table(series), method=request.param, regressors=series_table(fare))


def test_totals_count_known_months_as_they_are(model):
    totals, ahead = model.totals(18).set_index("period"), model.forecast(18).set_index("ds")
    columns = "unique_id period first last forecast lo-80 hi-80 lo-95 hi-95 year_earlier"
    assert list(model.totals()) == columns.split()
    quarters = [
        f"{year}-Q{k}" for year, k in [(2019, 3), (2019, 4), *((2020, k) for k in (1, 2, 3, 4))]
    ]
    assert list(totals.index) == ["next 12 months", "2019", "2020", *quarters, "eid-al-fitr 2020"]
    assert totals.forecast["next 12 months"] == pytest.approx(ahead.forecast[:12].sum())
    assert totals.forecast["2019"] == pytest.approx(
        SERIES.values[-8:].sum() + ahead.forecast[:4].sum()
    )
    assert totals.year_earlier["2019"] == pytest.approx(SERIES.values[-20:-8].sum())
    known = SERIES.values[-2:].sum()
    assert totals["hi-95"]["2019-Q3"] == pytest.approx(known + ahead["hi-95"]["2019-09"])


def test_the_holiday_season_is_compared_with_the_last_one_and_not_with_its_months(model):
    season = model.totals().set_index("period").loc["eid-al-fitr 2020"]
    assert (season["first"], season["last"]) == ("2020-04", "2020-06")
    assert season.year_earlier == pytest.approx(SERIES.values[-4:-1].sum())


def test_a_totals_range_lies_between_independent_errors_and_summed_bounds(model):
    ahead, total = model.forecast(), model.totals().iloc[0]
    reach = ahead["hi-80"] - ahead.forecast
    assert np.linalg.norm(reach) < total["hi-80"] - total.forecast < 0.95 * reach.sum()
    assert model.totals(totals="mean").iloc[0]["hi-80"] == pytest.approx(total["hi-80"] / 12)


@pytest.mark.parametrize("unit", ["index 2018=100", "Persen", "Rp/kg", "rupiah per litre"])
def test_a_sum_of_prices_or_rates_gets_a_warning(unit):
    with pytest.warns(mudik.MudikWarning, match="--totals mean"):
        mudik.fit(series_table(passengers(months=48)), unit=unit).totals()


def test_the_errors_covariance_is_that_of_statsmodels_impulse_responses():
    z, calm = np.log(SERIES.values), np.vstack([np.ones(140), np.zeros((2, 140))])
    ours = Regression(
        Orders((1, 1, 1), (0, 0, 0)), np.array([0.3, 0.6]), z, np.zeros((140, 0)), np.zeros(0), calm
    )
    (ar, ma), _ = ours.arma(0)
    psi = SARIMAX(z, order=(1, 1, 1)).impulse_responses([ar, -ma, 1], steps=11)
    loadings = np.array([[psi[i - j] if i >= j else 0 for j in range(12)] for i in range(12)])
    found = ours.error_covariance(np.zeros((12, 0)), np.array([1.0, 0, 0]))
    assert found == pytest.approx(loadings @ loadings.T, rel=1e-6)


def test_the_arma_standard_errors_are_those_of_statsmodels():
    airline = SARIMAX(np.zeros(140), order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
    shocks = np.random.default_rng(0).normal(size=140)
    z = np.convolve(shocks, airline.impulse_responses([-0.4, -0.6, 1], steps=139))[:140] / 100
    calm = np.vstack([np.ones(140), np.zeros((2, 140))])
    ours = Regression(
        Orders((0, 1, 1), (0, 1, 1)), np.zeros(2), z, np.zeros((140, 0)), np.zeros(0), calm
    )
    ours.maximise(np.zeros(2), 0, 1e-6)
    model = SARIMAX(
        100 * z, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12), simple_differencing=True
    )
    theirs = model.fit(disp=False, cov_type="approx")
    estimates, errors = ours.arma(0)
    assert estimates == pytest.approx(-theirs.params[:2], abs=0.01)
    assert errors == pytest.approx(theirs.bse[:2], rel=0.05)


def test_other_levels_nest_around_the_usual_ones_and_leave_them_as_they_are(model):
    table = model.forecast(levels=[50, 80, 90, 99.5])
    pd.testing.assert_frame_equal(table.iloc[:, :7], model.forecast())
    order = ["99.5", "95", "90", "80", "50"]
    nested = [*(f"lo-{n}" for n in order), "forecast", *(f"hi-{n}" for n in order[::-1])]
    assert (np.diff(table[nested]) > 0).all()
    assert list(model.totals(levels=90))[-3:] == ["year_earlier", "lo-90", "hi-90"]
    with pytest.raises(mudik.MudikError, match="percentage from 1"):
        model.forecast(levels=0.9)


def test_components_add_up_without_the_regressors_future(with_fares):
    table = with_fares.components()
    assert list(table)[:13] == ["unique_id", "ds", "y", "fitted", "residual", *PARTS, "adjusted"]
    assert table[PARTS].sum(axis=1).to_numpy() == pytest.approx(table.y)
    assert (table.fitted + table.residual)[30:].to_numpy() == pytest.approx(table.y[30:])
    calendar = table.season + table.holiday + table.working_days
    assert table.adjusted.to_numpy() == pytest.approx(table.y - calendar)
    assert table.adjusted.mean() == pytest.approx(table.y.mean(), rel=0.01)
    assert np.corrcoef(table.regressors, fares(140).values)[0, 1] > 0.95


def test_past_effects_need_no_future_values(with_fares):
    with pytest.warns(mudik.MudikWarning, match="ends in 2019-08"):
        assert set(with_fares.holiday_effect().period) == {"past"}
    assert with_fares.regressors().ds.max() == "2019-08"
    assert "spike" not in set(with_fares.outliers().query("sigmas > 9").kind)
    assert "fare: +" in with_fares.summary()
    assert "There is no chart" in with_fares._repr_html_()
    with pytest.raises(mudik.MudikError, match="has no value for 2019-09"):
        with_fares.forecast()


def test_the_components_are_the_simulated_ones():
    parts = mudik.fit(series_table(SERIES)).components()
    calm = passengers(months=140, eid=0).values / np.exp(0.1 * np.sin(np.arange(140) * np.pi / 6))
    assert np.std(np.log(parts.adjusted / calm)) < 0.015


@pytest.mark.slow
def test_a_regressors_interval_holds_its_true_coefficient():
    inside = {"in units": [], "in logs": []}
    for seed in range(100):
        series, fare = passengers(seed, 96), fares(96, seed)
        series = replace(series, values=series.values * np.exp(0.03 * fare.values))
        found = [
            c for c in fit(series, Settings(regressors=(fare,))).coefficients() if c.term == "fare"
        ]
        truths = {"in units": 0.03 * series.values.mean(), "in logs": 0.03}
        for kind, prefix in (("in units", "hybrid"), ("in logs", "log")):
            for each in [each for each in found if each.model.startswith(prefix)][:1]:
                inside[kind].append(abs(each.estimate - truths[kind]) < 1.96 * each.std_error)
    assert all(0.9 <= np.mean(hits) <= 0.99 for hits in inside.values()), inside


def test_the_regressors_are_given_to_x13_with_full_rank(model, tmp_path):
    spec, table = model.to_x13(tmp_path / "user.dat", 24), model.regressors(24)
    data = np.loadtxt(tmp_path / "user.dat")
    assert list(table) == ["unique_id", "ds", "term", "value"]
    assert (data[0, :2].tolist(), data[-1, :2].tolist()) == ([2008, 1], [2021, 8])
    assert data[:, 2] == pytest.approx(table.value[table.term == table.term[0]].to_numpy())
    assert (
        np.linalg.matrix_rank(np.diff(data[12:140, 2:] - data[:128, 2:], axis=0))
        == data.shape[1] - 2
    )
    assert len(spec.partition("user=(")[2].partition(")")[0].split()) == data.shape[1] - 2
