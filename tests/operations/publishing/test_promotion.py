import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from operations.projects import CONFIG, scaled
from simulations import passengers

from mudik.errors import MudikError
from mudik.forecaster.stages import fit
from mudik.operations.publishing import promotion
from mudik.operations.publishing.champions import roll_back
from mudik.operations.publishing.promotion import judge, unsound
from mudik.settings import Settings

SERIES = passengers(months=100)
PAPER = CONFIG + 'method = "paper"\nencoding = "none"\n'


def publish(project, *lengths):
    for months in lengths:
        project.supply(SERIES, months=months)
        standing = project.retrain()["simulated"]
    return standing


def test_unchanged_data_and_settings_publish_nothing_and_say_so(project):
    standing = publish(project, 90, 90)
    assert (standing.result, len(project.publications())) == ("unchanged", 1)
    assert "nothing new was published" in standing.message


def test_a_new_month_a_revision_and_a_new_horizon_each_publish(project):
    publish(project, 90, 91)
    project.supply(scaled(SERIES, 5, 1.001), months=91)
    project.retrain()
    project.configure(CONFIG + "horizon = 3")
    project.retrain()
    kept = [(len(p.data), len(p.prediction.mean)) for p in project.publications()]
    assert kept == [(90, 12), (91, 12), (91, 12), (91, 3)]


def test_a_challenger_that_beats_the_champions_specification_is_promoted():
    blind = fit(SERIES, Settings(method="paper", encoding="none", lags=(1,))).specification
    decision = judge(SERIES, Settings(), 12, blind)
    assert decision.action == "promoted"
    assert "not clearly worse" in decision.reason
    assert "2015-04, 2015-08, 2015-12" in decision.reason


def test_a_clearly_worse_challenger_leaves_the_champions_specification_refitted(
    project, monkeypatch
):
    publish(project, 90)
    before = project.champion()
    blind = Settings(method="paper", encoding="none", lags=(1,))
    monkeypatch.setattr(promotion, "fit", lambda series, _: fit(series, blind))
    publish(project, 91)
    after = project.champion()
    assert (after.decision.action, after.specification) == ("refitted", before.specification)
    assert "is clearly worse" in after.decision.reason
    assert after.data.end == before.data.end + 1


def test_an_unsound_challenger_is_refused_even_if_it_was_asked_for(monkeypatch):
    model = fit(SERIES, Settings())
    sound = model.predict(12)
    assert unsound(model, sound) is None
    assert "not finite" in unsound(model, replace(sound, high=sound.high * np.inf))
    assert "upside down" in unsound(model, replace(sound, low=sound.high, high=sound.low))
    monkeypatch.setattr(type(model), "predict", lambda *_: replace(sound, mean=sound.mean * 50))
    decision = judge(SERIES, Settings(), 12, model.specification, asked=True)
    assert decision.action == "refitted"
    assert "outside the history" in decision.reason


def test_a_change_of_settings_takes_effect_though_it_forecasts_worse(project):
    publish(project, 90)
    project.configure(PAPER)
    publish(project, 90)
    assert project.champion().specification.method == "paper"


def test_a_rollback_outlasts_retraining_until_it_is_released(project, command):
    publish(project, 90)
    first = command("predict", "SIMULATED").stdout
    project.configure(PAPER)
    publish(project, 90)
    assert command("predict", "simulated").stdout != first
    roll_back(project.home, "simulated")
    assert command("predict", "simulated").stdout == first

    assert "The rollback stands" in publish(project, 90).message
    assert command("predict", "simulated").stdout == first
    assert "rolled back" in publish(project, 91, 92).message
    assert (project.champion().specification.method, len(project.champion().data)) == ("hybrid", 92)
    assert "Rolled back" in command("status").stdout

    command("rollback", "simulated", "--release")
    assert not publish(project, 92).held
    assert project.champion().specification.method == "paper"
    history = pd.read_csv(io.StringIO(command("predict", "simulated", "--history").stdout))
    assert history["withdrawn"][::12].tolist() == [False, True, False, False, False]
    assert history["y"][0] == pytest.approx(SERIES.values[90])


def test_a_change_of_settings_ends_a_hold(project):
    publish(project, 90, 91)
    roll_back(project.home, "simulated")
    project.configure(PAPER)
    assert not publish(project, 91).held


def test_the_first_champion_cannot_be_rolled_back(project, command):
    publish(project, 90)
    with pytest.raises(MudikError, match="no champion before"):
        command("rollback", "simulated")
    with pytest.raises(MudikError, match="not held"):
        command("rollback", "simulated", "--release")
    with pytest.raises(MudikError, match="Did you mean 'simulated'"):
        command("rollback", "simulatd")
    assert project.champion().number == 1


def test_predict_gives_any_horizon_from_the_stored_model_without_its_source(project, command):
    publish(project, 90)
    (project.folder / "data.csv").unlink()
    table = pd.read_csv(io.StringIO(command("predict", "--horizon", 20).stdout))
    expected = fit(SERIES.until(SERIES.start + 89), Settings()).predict(20).mean
    np.testing.assert_allclose(table["forecast"], expected, rtol=1e-6)


def test_data_cut_short_does_not_replace_a_newer_champion(project):
    assert publish(project, 90, 80).result == "failed"
    assert len(project.champion().data) == 90
    assert project.alerts() == {"series-failed", "history-shortened"}
    publish(project, 90)
    assert not project.alerts()


def test_a_series_that_vanishes_is_an_alert_until_it_is_skipped(project):
    project.supply(SERIES, replace(SERIES, name="other"))
    project.retrain()
    publish(project, 100)
    assert project.alerts() == {"series-failed"}
    project.configure(CONFIG + 'skip = "other"')
    assert project.retrain()["other"].result == "retired"
    assert not project.alerts()
    assert project.champion("other")
