"""The real flows, Prefect server and MLflow store, with one home that goes through every fault."""

import io
import json
import signal
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from bps_server import BpsServer
from operations.forking import Forker
from operations.projects import CONFIG, Project, free_port, scaled
from simulations import passengers

from mudik.forecaster.documents import model_from_json
from mudik.operations.monitoring.watch import needs_retry

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="forks after importing Prefect"),
]

SERIES = [passengers(seed, name=name) for seed, name in enumerate(["north", "south"])]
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


class Production(Project):
    def __init__(self, folder, forker):
        # Short histories are studied quickly, but their forecasts would raise alerts of their own.
        self.lenient = "[alerts]\noutside_sigmas = 99\nbias_sigmas = 99\nnaive_ratio = 99\n"
        super().__init__(folder, CONFIG + self.lenient)
        self.forker, self.months = forker, 24

    def request(self, *words, **extras):
        return {"cwd": self.folder, "words": words, **extras}

    def mudik(self, *words, **extras):
        (result,) = self.forker.together(self.request(*words, **extras))
        assert "Traceback" not in result.output, result.output
        return result

    def succeed(self, *words, **extras):
        result = self.mudik(*words, **extras)
        assert result.status == 0, result.output
        return result.output

    def new_month(self):
        self.months += 1
        self.supply(*SERIES, months=self.months)

    def status(self):
        result = self.mudik("status", "--json")
        found = json.loads(result.output)
        assert result.status == (0 if found["ok"] else 1)
        return found

    def history(self):
        """Every past forecast. The actual values beside them are not part of it."""
        table = pd.read_csv(io.StringIO(self.succeed("predict", "--history")))
        return table.drop(columns="y").to_dict("records")

    def served(self, database=None):
        """By registered model, the version that has the alias, and its model."""
        with closing(sqlite3.connect(database or self.home / "mlflow.db")) as mlflow:
            rows = mlflow.execute(
                "SELECT name, version, source FROM registered_model_aliases "
                "JOIN model_versions USING (name, version) WHERE alias = 'champion'"
            ).fetchall()
        return {name: (version, _model_at(source)) for name, version, source in rows}

    def versions(self):
        return {name: version for name, (version, _) in self.served().items()}

    def check_recovers(self, **extras):
        self.succeed("run", **extras)
        status, served = self.status(), self.served()
        assert status["alerts"] == []
        for each in SERIES:
            champion, (version, model) = self.champion(each.name), served[each.name]
            assert (len(champion.data), champion.registration.version) == (self.months, version)
            assert model.predict(12).mean == pytest.approx(champion.prediction.mean)

    def check_survives(self, alert, **extras):
        """Production is as it was after a run that fails, and status says why."""
        before = self.history(), self.versions()
        result = self.mudik("run", **extras)
        assert result.status != 0
        assert (self.history(), self.versions()) == before
        assert alert in [each["code"] for each in self.status()["alerts"]]
        assert needs_retry(self.home)
        return result


def _model_at(source):
    return model_from_json(Path(unquote(urlsplit(source).path), "model.json").read_bytes())


@pytest.fixture(scope="module")
def forker(tmp_path_factory):
    with closing(Forker(tmp_path_factory.mktemp("prefect"))) as started:
        yield started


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


def test_the_monitor_retries_a_failed_retraining_and_otherwise_only_looks(production, webhook):
    def monitor():
        production.succeed(flow="monitor", env={"MUDIK_WEBHOOK_URL": webhook.url})
        return production.status()

    production.new_month()
    production.check_survives("run-failed", fault=["kill", *BEFORE_THE_COMMIT[0]])
    assert monitor()["runs"][0]["published"] == 2
    before = production.history(), production.versions()
    with closing(sqlite3.connect(production.home / "mlflow.db")) as mlflow, mlflow:
        mlflow.execute("UPDATE registered_model_aliases SET version = 1")
    production.supply(scaled(SERIES[0], 3, 2), SERIES[1], months=production.months)
    assert monitor()["series"][0]["alerts"] == webhook.codes == ["history-revised"]
    assert (production.history(), production.versions()) == before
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
