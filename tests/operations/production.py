"""A project whose commands run the real flows, Prefect server and MLflow store."""

import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from operations.projects import CONFIG, Project
from simulations import passengers

from mudik.forecaster.documents import model_from_json
from mudik.operations.monitoring.watch import needs_retry

SERIES = [passengers(seed, name=name) for seed, name in enumerate(["north", "south"])]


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
