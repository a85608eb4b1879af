from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from simulations import passengers
from studies import run_study

import mudik
from mudik.evaluation.backtest import backtest
from mudik.evaluation.study import begin
from mudik.forecaster.model_tables import series_table
from mudik.forecaster.stages import fit
from mudik.report.page import series_page
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import read_series

pytestmark = pytest.mark.filterwarnings("ignore::mudik.MudikWarning", "error::RuntimeWarning")
WHOLE = passengers(months=156, name="old port")
LENDER = WHOLE.until(WHOLE.end - 12)
NEW = 0.2 * WHOLE.values * np.exp(np.random.default_rng(1).normal(0, 0.03, 156))


def short(months):
    return Series("new port", LENDER.end + 1 - months, NEW[144 - months : 144])


def both(months, lender=LENDER):
    return pd.concat([series_table(short(months)), series_table(lender)])


@pytest.mark.parametrize("months", [6, 12, 30])
def test_a_short_series_has_its_lenders_season_and_eid(months):
    with pytest.warns(mudik.MudikWarning, match=f"only {months} months.*share of 'old port'"):
        model = mudik.fit(both(months), like="Old Port")
    table = model.forecast()
    assert np.abs(table.forecast / NEW[144:] - 1).mean() < 0.06
    assert ((table["lo-95"] < NEW[144:]) & (NEW[144:] < table["hi-95"])).all()
    assert model.holiday_effect().percent.tail(12).max() == pytest.approx(30, abs=6)
    parts = model.components()
    assert parts.adjusted.std() < 0.8 * parts.y.std()
    assert model.totals().forecast[0] == pytest.approx(table.forecast.sum())
    assert model.coefficients().estimate.to_numpy() == pytest.approx(0.2, rel=0.1)


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_a_stored_model_needs_nothing_else_and_can_be_refitted(method, tmp_path):
    model = mudik.fit(both(8), like="old port", method=method)
    model.save(tmp_path / "model.json")
    pd.testing.assert_frame_equal(
        mudik.load(tmp_path / "model.json").forecast(30), model.forecast(30)
    )
    fitted = model._fitted
    again = fit(fitted.series, fitted.settings, fitted.specification)
    assert again.predict(12).mean == pytest.approx(fitted.predict(12).mean, rel=1e-3)


def test_the_lenders_later_values_are_not_seen():
    forecasts = (mudik.fit(both(12, each), like="old port").forecast() for each in (LENDER, WHOLE))
    pd.testing.assert_frame_equal(*forecasts)


def test_a_lender_that_ends_earlier_and_gaps_in_the_short_series_will_do():
    data = both(12, LENDER.until(LENDER.end - 2))
    table = mudik.fit(data[data.ds != "2019-05"], like="old port").forecast()
    assert np.abs(table.forecast / NEW[144:] - 1).mean() < 0.07


def test_a_long_series_borrows_nothing():
    pd.testing.assert_frame_equal(
        mudik.fit(both(48), like="old port").forecast(),
        mudik.fit(series_table(short(48))).forecast(),
    )


@pytest.mark.parametrize("months", [6, 13, 40])
def test_a_borrowing_series_can_be_studied_and_reported(months):
    outcome = run_study(begin(short(months), Settings(lender=LENDER)), 12)
    assert outcome.tested == ("like-hybrid" if months == 40 else None)
    assert "as a share of old port" in series_page(outcome)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (series_table(short(12)), {}, "it has 12. From 6 months on, --like NAME"),
        (both(5), {"like": "old port"}, "even to borrow a pattern"),
        (both(12), {"like": "old prot"}, "Did you mean 'old port'"),
        (both(12, replace(LENDER, values=-LENDER.values)), {"like": "old port"}, "negative"),
        (both(12, LENDER.until(LENDER.start + 60)), {"like": "old port"}, "values beside it"),
    ],
)
def test_what_cannot_borrow_says_why(data, options, message):
    with pytest.raises(mudik.MudikError, match=message):
        mudik.fit(data, **options)


@pytest.mark.slow
def test_provinces_cut_to_a_year_beat_repeating_it_with_honest_intervals(shared):
    found = {each.name: each for each in read_series([shared / "series/outflow.csv"])}
    ratios, inside, cutoff = [], [], 12 * 2018 + 11
    for series in (s for name, s in found.items() if "island" not in name and name != "id_outflow"):
        last, actual = series.at(cutoff - 11 + np.arange(24)).reshape(2, 12)
        if last.any():
            settings = Settings(lender=found["id_outflow"])
            made = fit(Series("s", cutoff - 11, last), settings).predict(12)
            ratios.append(np.abs(made.mean - actual).sum() / np.abs(last - actual).sum())
            inside.append((made.low[1] <= actual) & (actual <= made.high[1]))
    assert np.exp(np.log(ratios).mean()) < 0.9
    assert np.mean(inside) >= 0.88


def test_a_lenders_anfis_is_reported_and_backtested_against_its_arimax():
    options = {"like": "old port", "method": "paper", "encoding": "dummy"}
    assert "adds nothing" not in mudik.fit(both(40), **options).summary()
    settings = Settings(method="paper", encoding="dummy", lender=LENDER)
    rolling = backtest(short(40), settings, [LENDER.end - 6], 6)
    assert not np.allclose(rolling.arimax, rolling.prediction.mean)
