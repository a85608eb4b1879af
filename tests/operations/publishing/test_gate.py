"""Bad data is held back, and each way out releases it."""

import importlib.util
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from operations.projects import CONFIG, scaled, with_values
from simulations import passengers

from mudik.forecaster.stages import fit
from mudik.months import parse_month
from mudik.operations.ledger import read_ledger
from mudik.operations.publishing.gate import examine
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import ReadOptions, read_series

SERIES = passengers(months=110)
SERIES = replace(SERIES, values=SERIES.values.round())
NEW = 100  # 2016-05, the first month that the champion has not seen.
SLIP = scaled(SERIES, NEW, 0.01)


@cache
def champion(series=SERIES, months=NEW):
    model = fit(series.until(series.start + months - 1), Settings())
    return model.series, model.predict(12)


def states(series, *lengths, against=SERIES, **settings):
    """For each reading in turn, against one champion: held, aside, or nothing."""
    doubts, found = (), []
    for months in lengths or [NEW + 1]:
        data = replace(series, values=series.values[:months])
        doubts = examine(*champion(against), data, Settings(**settings), 4, doubts)
        found.append("+".join(sorted({each.state for each in doubts})))
    return found


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (scaled(SERIES, NEW, 0.1), "a digit may have been lost"),
        (scaled(SERIES, NEW, 10), "a digit may have been lost or added"),
        (with_values(SERIES, NEW, SERIES.values[NEW] - 10_000), "a digit may have been lost"),
        (scaled(SERIES, NEW, 0.001), "another unit"),
        (scaled(SERIES, NEW, -1), "was expected"),
        *[(with_values(SERIES, NEW, code), "not in yet") for code in (0, -1, 8888, 99999, -999)],
        (scaled(SERIES, 40, 10), "where it was"),
        (with_values(SERIES, 99, 0), "not in yet"),
        (scaled(SERIES, slice(None), 0.001), "0.001 times what it was"),
        (scaled(SERIES, slice(None), 2), "2 times what it was"),
        (scaled(SERIES, slice(80, None), 1000), "rewritten in 20 months"),
        (replace(SERIES, values=SERIES.values[::-1]), "rewritten"),
        (replace(SERIES, start=SERIES.start + 1), "moved along the calendar by 1 month"),
    ],
)
def test_each_kind_of_bad_data_is_held_and_named(series, words):
    data = replace(series, values=series.values[: NEW + 1])
    doubts = examine(*champion(), data, Settings(), 4)
    assert (doubts[0].state, words in doubts[0].note.en) == ("held", True), doubts
    assert not examine(*champion(), data, Settings(), float("inf"))


@pytest.mark.parametrize(
    "series",
    [
        SERIES,
        scaled(SERIES, NEW, 0.6),
        scaled(SERIES, NEW, 2),
        scaled(SERIES, 50, 1.5),
        scaled(SERIES, slice(90, None), 1.1),
        scaled(SERIES, slice(None), 0.8),
        with_values(SERIES, slice(0, 12), np.nan),
    ],
    ids=["right", "low", "high", "revised", "benchmarked", "rebased", "shortened"],
)
def test_an_ordinary_miss_or_revision_is_not_held(series):
    assert states(series) == [""]


def test_a_huge_eid_peak_is_not_held_whether_or_not_the_forecast_reaches_it():
    peaked = passengers(months=110, eid=12)
    assert peaked.values[NEW:].max() > 5 * np.median(peaked.values[NEW:])
    data, forecast = champion(peaked)
    short = replace(forecast, mean=forecast.mean[:1])
    assert examine(data, forecast, peaked, Settings(), 4) == ()
    assert examine(data, short, peaked, Settings(), 4) == ()


def test_correcting_a_slip_that_was_published_is_not_held():
    for month in (50, NEW - 1):
        assert states(SERIES, against=scaled(SERIES, month, 1000)) == [""]


def test_in_series_that_touch_zero_only_the_absurd_is_held():
    rng = np.random.default_rng(1)
    rate = Series("rate", SERIES.start, rng.normal(0.3, 0.4, 110).round(2))
    sales = Series("sales", SERIES.start, rng.integers(5, 60, 110) * (rng.random(110) < 0.15) * 1.0)
    for series, usual in [(rate, [0, -0.9, 1.9]), (sales, [0, 75])]:
        found = [states(with_values(series, NEW, v), against=series) for v in [*usual, 9999]]
        assert found == [[""]] * len(usual) + [["held"]]


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (scaled(SERIES, slice(NEW, None), 0.2), ["held", "", ""]),
        (scaled(SERIES, slice(NEW, None), 0.1), ["held", "held", ""]),
        (with_values(SERIES, slice(NEW, None), 0), ["held", "held", ""]),
        (scaled(SERIES, slice(None), 1000), ["held", "held", ""]),
        (SLIP, ["held", "held", "aside"]),
        (scaled(SERIES, 40, 10), ["held", "held", "aside"]),
        (with_values(SLIP, NEW + 1, 0), ["held", "held", "aside+held"]),
        (scaled(SERIES, slice(NEW, None), 0.001), ["held", "held", "aside+held"]),
        (with_values(SERIES, slice(NEW, None), 99999), ["held", "held", "aside+held"]),
        (replace(SERIES, values=SERIES.values[::-1]), ["held", "held", "held"]),
    ],
    ids=[
        *("collapse", "collapse like a slip", "closure", "all in a new unit", "slip", "old slip"),
        *("slip and blank", "mixed units", "codes", "another series"),
    ],
)
def test_what_later_months_settle(series, expected):
    assert states(series, NEW + 1, NEW + 2, NEW + 3) == expected


def test_zeros_that_pad_the_year_bear_nothing_out_however_often_they_are_read():
    assert states(with_values(SERIES, slice(NEW, None), 0), *[NEW + 8] * 4) == ["held"] * 4


def test_a_break_releases_its_own_month_and_no_other():
    fallen = scaled(SERIES, slice(NEW, None), 0.001)
    assert states(fallen, NEW + 3, breaks=(SERIES.start + NEW,)) == [""]
    assert states(fallen, breaks=(SERIES.start + 30,)) == ["held"]


def test_a_held_series_keeps_its_champion_and_the_alert_says_what_to_do(project, webhook, command):
    project.configure(CONFIG + webhook.setting)
    project.replay(SERIES, NEW)
    before = command("predict").stdout
    assert project.replay(SLIP, NEW + 1, NEW + 1).result == "failed"
    assert command("predict").stdout == before
    ((alert,),) = (body["alerts"] for body in webhook.bodies)
    expected = float(f"{project.champion().prediction.mean[0]:.3g}")
    assert alert["code"] == "data-held"
    for words in (f"2016-05 is {SLIP.values[NEW]:g}", f"about {expected:,.0f}", "`exclude`"):
        assert words in alert["message"]
    assert "mudik accept simulated" in alert["message_id"]
    assert json.loads(command("status", "--json").stdout)["series"][0]["data_held"]


@pytest.mark.parametrize("way", ["correct", "exclude", "breaks", "accept", "hold_factor"])
def test_each_way_out_releases_it(project, command, way):
    project.replay(SERIES, NEW)
    project.replay(SLIP, NEW + 1)
    assert project.retrain(force=True)["simulated"].withheld
    assert project.due() == []
    if way == "accept":
        command("accept", "simulated")
    elif way == "correct":
        project.supply(SERIES, months=NEW + 1)
    else:
        project.configure(f"{CONFIG}{way} = " + ("inf" if way == "hold_factor" else "'2016-05'"))
    assert project.due() == ["simulated"]
    assert project.retrain()["simulated"].result == "published"
    assert project.alerts() == ({"far-outside"} if way in ("breaks", "hold_factor") else set())


def test_accepting_one_value_does_not_accept_the_next_slip(project, command):
    project.replay(SERIES, NEW)
    project.replay(SLIP, NEW + 1)
    command("accept", "simulated")
    assert project.replay(scaled(SERIES, NEW, 100), NEW + 1).withheld
    assert project.alerts() == {"data-held"}


@pytest.mark.parametrize("way", ["correct", "accept"])
def test_a_slip_that_nobody_mends_is_left_out_of_the_fit_until_somebody_does(project, command, way):
    def excluded():
        with read_ledger(project.home) as ledger:
            return ledger.model(project.champion()).settings.exclude

    project.replay(SERIES, NEW)
    project.replay(SLIP, *range(NEW + 1, NEW + 5))
    assert [len(each.data) for each in project.publications()] == [NEW, NEW + 3, NEW + 4]
    assert (project.alerts(), project.due()) == ({"value-set-aside"}, [])
    assert excluded() == ((parse_month("2016-05"),) * 2,)
    assert project.champion().prediction.mean[0] == pytest.approx(SERIES.values[NEW + 4], 0.1)
    if way == "accept":
        command("accept", "simulated")
    assert project.replay(SLIP if way == "accept" else SERIES, NEW + 4).result == "published"
    assert (excluded(), "value-set-aside" in project.alerts()) == ((), False)


def test_juandas_lost_digits_are_held(project, shared):
    name = "air_juanda_domestic"
    (series,) = read_series([shared / "series" / "indonesia.csv"], ReadOptions(series=(name,)))
    index = parse_month("2025-02") - series.start
    project.replay(series, index)
    assert "is 3,595" in project.replay(with_values(series, index, 3595), index + 1).message
    assert project.replay(series, index + 1).result == "published"


@pytest.mark.slow
def test_a_replay_of_real_series_holds_slips_and_gets_through_2020(shared):
    """A sample of what benchmarks/alerts.py measures."""
    path = Path(__file__).parents[3] / "benchmarks" / "alerts.py"
    benchmark = importlib.util.module_from_spec(importlib.util.spec_from_file_location("b", path))
    benchmark.__spec__.loader.exec_module(benchmark)
    names = ("foreign_visitors_ngurah_rai", "rail_java_non_jabodetabek", "sea_belawan_departures")
    for series in read_series([shared / "series" / "indonesia.csv"], ReadOptions(series=names)):
        months = list(benchmark.replay(series, parse_month("2019-03"), parse_month("2020-12")))
        calm = months[:9]
        assert not any(each.held for each in calm)
        assert 1 <= benchmark.longest_hold(months) <= 2
        if benchmark.is_steady(series):
            assert np.mean([hit for _, hit in benchmark.caught(series, calm)]) >= 0.95
