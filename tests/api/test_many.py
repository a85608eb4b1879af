"""`mudik.forecast` and `mudik.backtest` among other libraries' tables."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from simulations import passengers
from utilsforecast.evaluation import evaluate
from utilsforecast.losses import coverage, mae

import mudik

MONTHS = pd.period_range("2008-01", periods=60, freq="M")
VALUES = [passengers(seed, 60).values for seed in range(2)]


def table(dates, ids=(7, 8), months=60):
    parts = [
        pd.DataFrame({"unique_id": name, "ds": dates, "y": y})[:months]
        for name, y in zip(ids, VALUES, strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    "dates",
    [
        MONTHS,
        MONTHS.astype(str),
        MONTHS.to_timestamp().as_unit("s"),
        MONTHS.to_timestamp().strftime("%Y-%m-%d"),
        MONTHS.to_timestamp().date,
        MONTHS.to_timestamp(how="end").normalize(),
        (MONTHS.to_timestamp() + pd.Timedelta(days=14)).tz_localize("Asia/Jakarta"),
    ],
)
def test_the_result_merges_with_the_data_that_it_came_from(dates):
    whole = table(dates)
    result = mudik.forecast(table(dates, months=54), 6)
    assert result.dtypes[:2].tolist() == whole.dtypes[:2].tolist()
    assert len(result.merge(whole)) == 12


@pytest.mark.parametrize("kind", [pl.Date, pl.Datetime("ms")])
def test_polars_goes_in_and_comes_out(kind):
    dates = MONTHS.to_timestamp()
    given = pl.from_pandas(table(dates, "ab")).cast({"ds": kind, "unique_id": pl.Categorical})
    result = mudik.forecast(given, 3)
    assert (result.schema["ds"], result.schema["unique_id"]) == (kind, given.schema["unique_id"])
    assert result["forecast"].to_list() == mudik.forecast(table(dates), 3).forecast.tolist()
    assert mudik.backtest(given, 3, origins=1).schema["cutoff"] == kind


def test_utilsforecast_scores_it_beside_another_model():
    dates = MONTHS.to_timestamp()
    theirs = table(dates).assign(SeasonalNaive=lambda t: t.groupby("unique_id").y.shift(12))
    ours = mudik.forecast(table(dates, months=48), alias="mudik", levels=[90])
    assert list(ours)[2:5] == ["mudik", "mudik-lo-80", "mudik-hi-80"]
    both = theirs.merge(ours)
    scores = evaluate(both, [mae], models=["mudik", "SeasonalNaive"], agg_fn="mean")
    assert scores.mudik[0] == pytest.approx(np.abs(both.mudik - both.y).mean())
    assert scores.mudik[0] < scores.SeasonalNaive[0]
    assert coverage(both, ["mudik"], level=90).mudik.mean() > 0.7
    rolled = mudik.backtest(table(dates), origins=1, alias="mudik")
    assert rolled.merge(theirs).mudik.tolist() == both.mudik.tolist()
    assert set(rolled.cutoff) == {pd.Timestamp("2011-12-01")}


@pytest.mark.parametrize("function", [mudik.forecast, mudik.backtest])
def test_one_short_series_does_not_lose_the_others(function):
    data = table(MONTHS)
    with pytest.warns(mudik.MudikWarning, match="8: the series is too short.*left out"):
        result = function(data[:70], 24)
    assert set(map(str, result.unique_id)) == {"7"}
    with pytest.raises(mudik.MudikError, match="8: the series is too short"):
        function(data[60:70])


def test_a_backtest_passes_on_the_warnings_of_its_fits():
    with pytest.warns(mudik.MudikWarning, match="Only 36 months of history"):
        mudik.backtest(table(MONTHS)[:60], origins=2, step=12)


@pytest.mark.slow
def test_any_number_of_processes_gives_the_same():
    data = pd.concat([table(MONTHS, (k, -k)) for k in (1, 2, 3)])
    pd.testing.assert_frame_equal(mudik.forecast(data, jobs=2), mudik.forecast(data, jobs=1))


def test_a_model_shows_itself_in_a_notebook_with_its_name_as_text():
    html = mudik.fit(pd.Series(VALUES[0], MONTHS, name="<b>port</b>"))._repr_html_()
    assert "data:image/png;base64," in html
    assert "&lt;b&gt;port" in html
    assert "<b>" not in html


@pytest.mark.parametrize(
    ("zone", "last", "expected"),
    [
        ("America/Asuncion", "2023-09-01", "2023-10-01 01:00-03:00"),
        ("America/Havana", "2020-10-01", "2020-11-01 00:00-04:00"),
    ],
)
def test_a_month_whose_midnight_is_skipped_or_repeated_starts_when_it_can(zone, last, expected):
    dates = pd.date_range(end=last, periods=54, freq="MS", tz=zone)
    result = mudik.forecast(pd.DataFrame({"ds": dates, "y": VALUES[0][:54]}), 2)
    assert result.ds[0] == pd.Timestamp(expected)
