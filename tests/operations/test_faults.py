"""The real flows, Prefect server and MLflow store, with one home that goes through every fault."""

import io
import json
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest
from bps_server import BpsServer
from operations.production import SERIES, Production
from operations.projects import CONFIG, scaled
from processes import free_port
from simulations import passengers

pytestmark = pytest.mark.slow

BEFORE_THE_COMMIT = [
    ("before", "cli.publish.flow_session"),
    ("after", "flows.retrain.take_in"),
    ("after", "operations.publishing.Edition.plans"),
    ("after", "tracking.runs.RunWriter.log"),
    ("after", "tracking.registry.Registry.add_version"),
    ("after", "operations.ledger.Ledger.save_publication"),
    ("after", "operations.ledger.Ledger.save_observation"),
]
AFTER_THE_COMMIT = [
    ("after", "operations.publishing.Edition.commit"),
    ("after", "tracking.registry.Registry.crown"),
    ("before", "flows.retrain.write_forecasts"),
]


@pytest.fixture(scope="module")
def production(tmp_path_factory, forker):
    project = Production(tmp_path_factory.mktemp("production"), forker)
    project.new_month()
    project.check_recovers()
    return project


def test_a_kill_before_the_commit_changes_nothing(production):
    production.new_month()
    for moment in BEFORE_THE_COMMIT:
        killed = production.check_survives("run-failed", fault=["kill", *moment])
        assert killed.status == -signal.SIGKILL, moment
    production.check_recovers()
    assert sum("killed" in (run["error"] or "") for run in production.status()["runs"]) == 7


@pytest.mark.parametrize("moment", AFTER_THE_COMMIT, ids=lambda moment: moment[1])
def test_a_kill_after_the_commit_publishes_all_and_the_aliases_catch_up(production, moment):
    before = production.history()
    production.new_month()
    assert production.mudik("run", fault=["kill", *moment]).status == -signal.SIGKILL
    after = production.history()
    assert len(after) == len(before) + 24
    assert all(row in after for row in before)
    assert len(production.served()) == 2
    alerts = {each["code"] for each in production.status()["alerts"]}
    assert alerts == {"run-failed"} | ({"registry-behind"} if moment[0] == "after" else set())
    production.check_recovers()
    assert production.history() == after


def test_of_two_retrainings_at_once_one_publishes_and_the_other_waits(production):
    before = len(production.history())
    production.new_month()
    request = production.request("run", fault=["dawdle", "before", "flows.retrain.take_in"])
    results = production.forker.together(request, request)
    assert [result.status for result in results] == [0, 0]
    assert sum("nothing new was published" in result.output for result in results) == 1
    assert len(production.history()) == before + 24
    runs = production.status()["runs"][:2]
    assert [(run["published"], run["waited"]) for run in runs] == [(0, True), (2, False)]
    assert len(pd.read_csv(production.folder / "mudik-out" / "forecast.csv")) == 24


def test_a_malformed_file_changes_nothing(production):
    (production.folder / "data.csv").write_text("<html>Sedang dalam perbaikan</html>")
    assert "data.csv" in production.check_survives("source-failed").output
    assert not any(series["ok"] for series in production.status()["series"])
    production.supply(*SERIES, months=production.months)
    production.check_recovers()


def test_an_unreachable_mlflow_server_changes_nothing(production):
    production.new_month()
    address = f"http://user:hunter2@127.0.0.1:{free_port()}"
    result = production.check_survives("run-failed", env={"MLFLOW_TRACKING_URI": address})
    assert "does not answer" in result.output
    assert "hunter2" not in result.output + json.dumps(production.status())
    production.check_recovers()


def test_a_disk_that_stops_taking_writes_changes_nothing_and_is_reported(production, webhook):
    production.new_month()
    for target in ("operations.attempts.adopt", "operations.publishing.Edition.commit"):
        env = {"MUDIK_WEBHOOK_URL": webhook.url}
        fault = ["fill the disk", "before", target]
        assert "disk" in production.check_survives("run-failed", fault=fault, env=env).output
    assert set(webhook.codes) == {"run-failed"}
    production.check_recovers()


def test_an_experiment_leaves_production_and_a_rollback_moves_the_alias(production):
    before = production.history(), production.versions()
    words = "run", "data.csv", "--series", "north", "--holiday", "none"
    production.succeed(*words)
    assert (production.history(), production.versions()) == before
    production.succeed(*words, "--publish")
    assert production.served()["north"][1].settings.holidays == ()
    production.succeed("rollback", "north")
    assert production.versions() == before[1]
    production.check_recovers()


def test_a_rollback_stands_while_mlflow_is_down_and_the_alias_follows_later(production):
    production.new_month()
    production.check_recovers()
    down = {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{free_port()}"}
    assert production.mudik("rollback", "south", env=down).status == 1
    assert [each["code"] for each in production.status()["alerts"]] == ["registry-behind"]
    assert "The rollback stands" in production.succeed("run")
    assert len(production.served()["south"][1].series) == production.months - 1
    production.new_month()
    production.check_recovers()


def test_a_bps_outage_changes_nothing(production):
    table = '[[series]]\nsource = "bps:72"\nnames = "Jabodetabek"\n'
    production.configure(CONFIG + table + production.lenient)
    with BpsServer() as bps:
        production.check_recovers(env=bps.env)
        bps.outage = "busy"
        assert production.check_survives("source-failed", env=bps.env).status == 1
        production.configure(table + production.lenient)
        assert production.check_survives("source-failed", env=bps.env).status == 1
        production.configure(CONFIG + table + production.lenient)
        bps.outage = None
        production.check_recovers(env=bps.env)
    production.configure(CONFIG + production.lenient)


def test_the_monitor_retries_a_failed_retraining_and_without_catch_up_only_looks(
    production, webhook
):
    def monitor():
        production.succeed(flow="monitor", env={"MUDIK_WEBHOOK_URL": webhook.url})
        return production.status()

    production.new_month()
    production.check_survives("run-failed", fault=["kill", *BEFORE_THE_COMMIT[0]])
    assert monitor()["runs"][0]["published"] == 2
    production.configure(CONFIG + "[schedule]\ncatch_up = false\n" + production.lenient)
    before = production.history(), production.versions()
    with closing(sqlite3.connect(production.home / "mlflow.db")) as mlflow, mlflow:
        mlflow.execute("UPDATE registered_model_aliases SET version = 1")
    production.supply(scaled(SERIES[0], 3, 2), SERIES[1], months=production.months)
    assert monitor()["series"][0]["alerts"] == webhook.codes == ["history-revised"]
    assert (production.history(), production.versions()) == before
    production.configure(CONFIG + production.lenient)
    production.supply(*SERIES, months=production.months)
    production.check_recovers()


def test_champions_are_registered_again_in_another_mlflow_store(production, tmp_path):
    production.succeed("run", env={"MLFLOW_TRACKING_URI": f"sqlite:///{tmp_path}/other.db"})
    version, model = production.served(tmp_path / "other.db")["south"]
    assert (version, len(model.series)) == (1, production.months)
    production.check_recovers()


def test_awkward_names_get_separate_models_and_write_nothing_outside_the_home(tmp_path, forker):
    names = ["a/b", "a\\b", "a.b", "a b", "a_b", "A_B", "..", "../../../up", 'it\'s "x"', "上海"]
    names += ["جدة", "'; DROP TABLE runs; --", "long" * 100]
    folder = tmp_path / "one" / "two"
    folder.mkdir(parents=True)
    project = Production(folder, forker)
    project.supply(*(replace(passengers(i), name=n) for i, n in enumerate(names)), months=25)
    project.succeed("run", "--out", ".mudik/out", "--jobs", 1)
    served = {model.series.name: model for _, model in project.served().values()}
    assert sorted(served) == sorted(names)
    for name in names:
        table = pd.read_csv(io.StringIO(project.succeed("predict", "--", name)))
        assert table["forecast"].tolist() == pytest.approx(served[name].predict(12).mean)
    outside = [p.name for p in tmp_path.rglob("*") if p.is_file() and project.home not in p.parents]
    assert sorted(outside) == ["data.csv", "mudik.toml"]
