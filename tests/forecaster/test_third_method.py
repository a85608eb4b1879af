"""A method that lives in this one file goes through the stages, the report and tracking."""

from dataclasses import dataclass

import numpy as np
import pytest
from processes import QUIET
from simulations import passengers
from studies import run_study

import mudik
from mudik.anfis.selection import Rows
from mudik.cli.outcomes import show_outcome
from mudik.evaluation.study import begin
from mudik.forecaster.engine import Engine
from mudik.forecaster.interface import Method, Searched
from mudik.forecaster.methods import METHODS
from mudik.forecaster.model_tables import series_table
from mudik.forecaster.results import Candidate, Prediction
from mudik.forecaster.schema import Stored
from mudik.report.page import series_page
from mudik.settings import Settings
from mudik.wording import Phrase

SERIES = passengers(months=60)


@dataclass(frozen=True)
class Walk(Engine):
    method = "walk"
    step: float

    @property
    def candidates(self):
        return (Candidate("random walk", 1.0, 2.0, weight=1.0),)

    def one_step(self, y, x):
        return np.r_[np.nan, y[:-1]]

    def forecast(self, y, x):
        mean = np.full(len(x) - len(y), y[-1])
        reach = np.outer([1.28, 1.96], self.step * np.sqrt(1 + np.arange(len(mean))))
        return Prediction(mean, mean - reach, mean + reach)

    def words(self, topic, encoding, **values):
        return Phrase("Last month again", "Bulan lalu lagi") if topic == "name" else None


class StoredWalk(Stored):
    working = Walk
    method: str
    step: float


class Walking(Method):
    name = "walk"

    def search(self, history):
        nothing = Rows((), np.zeros((0, 0)), np.zeros(0))
        return Searched(**vars(history), linear=Walk(np.diff(history.y).std()), rows=nothing)

    def train(self, history):
        return history.fitted(history.linear)

    def schema(self):
        return StoredWalk


@pytest.fixture(scope="module")
def outcome():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(METHODS, "walk", Walking())
        yield run_study(begin(SERIES, Settings("walk")), 12)


def test_it_is_fitted_tested_beside_the_others_and_stored(outcome, tmp_path):
    assert outcome.tested == "walk"
    assert {"walk", "hybrid", "paper-dummy"} <= {score.label for score in outcome.scores}
    mudik.fit(series_table(SERIES), method="walk").save(tmp_path / "model.json")
    assert set(mudik.load(tmp_path / "model.json").forecast(3).forecast) == {SERIES.values[-1]}


def test_the_report_and_the_terminal_show_it(outcome, capsys):
    assert "Bulan lalu lagi" in series_page(outcome, "id")
    show_outcome(outcome)
    assert "walk (chosen)" in capsys.readouterr().err


@pytest.mark.slow
def test_it_passes_the_tasks_checks_and_mlflow_tracks_it(outcome, tmp_path, monkeypatch):
    for name, value in QUIET.items():
        monkeypatch.setenv(name, value)
    from mudik.tasks.stage_tables import RESULTS
    from mudik.tracking.model import log_model, read_model
    from mudik.tracking.run_content import series_record
    from mudik.tracking.runs import RunWriter
    from mudik.tracking.store import open_store

    assert len(RESULTS["forecast"].checked([outcome])) == 12
    store = open_store(tmp_path)
    writer = RunWriter(store, {})
    run_id = writer.start("walk")
    writer.fill(run_id, series_record(outcome, 12))
    log_model(store, run_id, outcome.model)
    data = store.client.get_run(run_id).data
    assert (data.params["method"], data.params["arimax"]) == ("walk", "random walk")
    assert data.metrics["test_rmse"] > 0
    assert read_model(store, run_id).engine == outcome.model.engine
