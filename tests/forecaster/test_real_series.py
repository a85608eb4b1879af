"""Accuracy on other people's real series, which are read from ../shared."""

import re
import subprocess
import sys

import numpy as np
import pytest
from commands import MUDIK
from seasonality import what_is_left

from mudik.calendar.dates import named_holiday
from mudik.evaluation.backtest import backtest, rolling_cutoffs
from mudik.evaluation.metrics import errors
from mudik.forecaster.components import components
from mudik.forecaster.stages import fit
from mudik.forecaster.totals import period_totals
from mudik.months import month_of
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import ReadOptions, read_series

pytestmark = pytest.mark.slow


def scored(shared, suite):
    words = [
        shared / "accuracy/score.py",
        "--suite",
        suite,
        "--command",
        f"{MUDIK} forecast --jobs 1",
    ]
    output = subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, check=True
    ).stdout
    figures = map(float, re.search(r"^mudik (.*)", output, re.MULTILINE)[1].split())
    return dict(zip(output.splitlines()[1].split(), figures, strict=True))


def test_the_default_beats_x13_from_december_with_honest_intervals(shared):
    score = scored(shared, "december")
    assert score["mase"] <= 0.4894
    assert score["mase_eid"] <= 0.52
    assert score["worst"] <= 3.5
    assert 0.76 <= score["cover_80"] <= 0.86
    assert 0.92 <= score["cover_95"] <= 0.98
    assert score["msis_95"] < 4.64


def test_each_countrys_calendar_serves_its_series(shared):
    score = scored(shared, "world")
    assert score["mase"] <= 0.66
    assert 0.92 <= score["cover_95"] <= 0.98


def test_the_default_beats_x13_from_other_months_and_short_histories(shared):
    score = scored(shared, "midyear")
    assert score["vs_x13"] <= 0.87
    assert score["cover_95"] >= 0.90


@pytest.mark.parametrize(
    ("name", "holiday"),
    [
        ("china_exports", "chinese-new-year"),
        ("china_imports", "chinese-new-year"),
        ("turkey_marriages", "eid-al-fitr:TR"),
    ],
)
def test_the_right_holiday_beats_none(shared, name, holiday):
    (series,) = read_series([shared / "series/other_holidays.csv"], ReadOptions(series=(name,)))

    def mase(settings):
        result = backtest(series, settings, rolling_cutoffs(series, settings, 12, 24, 3, None), 12)
        return errors(result.actual, result.prediction.mean, result.scale).mase

    assert mase(Settings(holidays=(named_holiday(holiday),))) < mase(Settings(holidays=()))


def test_short_histories_that_end_in_the_collapse_or_its_rebound_stay_sensible(shared):
    """Each series takes a third of the cutoffs at one length."""
    checked = 0
    for index, series in enumerate(read_series([shared / "series/indonesia.csv"])):
        months = (24, 36, 48)[index % 3]
        for cutoff in range(month_of(2020, 3) + 3 * (index // 3 % 3), month_of(2023, 1), 9):
            known = cutoff - series.start + 1
            if months <= known < len(series):
                history, later = series.values[known - months : known], series.values[known:][:12]
                forecast = fit(Series("s", cutoff - months + 1, history), Settings()).predict(12)
                assert np.isfinite([forecast.low, forecast.high]).all()
                if forecast.mean.max() > 3 * history.max():
                    assert "extrapolating" in [note.code for note in forecast.notes]
                    assert forecast.mean.max() < 3 * later.max()
                checked += 1
    assert checked > 120


def test_adjusted_series_have_no_season_or_eid_left_and_their_parts_add_up(shared):
    clean = []
    for series in read_series([shared / "series/indonesia.csv"]):
        parts = components(fit(series, Settings()))
        total = parts.trend + parts.regressors + parts.outliers + parts.remainder
        assert total == pytest.approx(parts.adjusted, abs=1e-9 * np.abs(parts.values).max())
        clean.append(min(what_is_left(series, parts.adjusted)) >= 0.01)
    assert np.mean(clean) >= 0.9


def test_the_twelve_month_totals_ranges_hold_what_they_claim(shared):
    inside = []
    for series in read_series([shared / "series/indonesia.csv"]):
        for cutoff in (month_of(year, 12) for year in (2016, 2017, 2018, 2022, 2023, 2024)):
            if series.start + 59 <= cutoff <= series.end - 12:
                model = fit(series.until(cutoff), Settings(anfis=False))
                total = period_totals(model, model.predict(12), "sum").prediction
                actual = series.at(cutoff + 1 + np.arange(12)).sum()
                inside.append((total.low[:, 0] <= actual) & (actual <= total.high[:, 0]))
    within_80, within_95 = np.mean(inside, axis=0)
    assert 0.74 <= within_80 <= 0.88
    assert 0.90 <= within_95 <= 0.99
