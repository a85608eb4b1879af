"""What an earlier release stored must open, and what a later one stored must be left alone.

The files in tests/fixtures are never regenerated: a new format gets a new folder beside them.
"""

import io
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mudik
from mudik.errors import MudikError
from mudik.operations.ledger.database import read_ledger
from mudik.operations.publishing.champions import roll_back

FIXTURES = Path(__file__).parents[2] / "fixtures"
STORED = FIXTURES / "format-1"
MODELS = [
    *(f"format-1/models/{name}" for name in ("hybrid", "hybrid-anfis", "paper")),
    *(f"format-2/models/{name}" for name in ("country", "borrowed", "mostly-zero", "paper")),
]


@pytest.fixture
def stored(project, request):
    shutil.copytree(
        getattr(request, "param", STORED) / "project", project.folder, dirs_exist_ok=True
    )
    (project.folder / "home").rename(project.home)
    return project


def check_equal(table, expected):
    pd.testing.assert_frame_equal(table, pd.read_csv(expected), check_dtype=False, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::mudik.errors.MudikWarning")
@pytest.mark.parametrize("name", MODELS)
def test_a_stored_model_gives_the_forecast_that_it_gave_then(name):
    model = mudik.load(FIXTURES / f"{name}.json")
    check_equal(model.forecast(18), FIXTURES / f"{name}.csv")
    assert "simulated" in model.summary()


def test_a_stored_home_gives_its_champions_history_and_status(stored, command):
    for options, name in [(["--horizon", 12], "forecast"), (["--history"], "history")]:
        table = pd.read_csv(io.StringIO(command("predict", *options).stdout))
        expected = STORED / f"{name}.csv"
        check_equal(table[pd.read_csv(expected).columns], expected)
    status = json.loads(command("status", "--json").stdout)
    series = {each["name"]: each for each in status["series"]}
    assert series["simulated rail"]["held"]
    assert "far-outside" in series["simulated_port"]["alerts"]
    assert "source-failed" in [alert["code"] for alert in status["alerts"]]


def test_a_stored_home_goes_on_from_where_it_was(stored):
    assert {each.result for each in stored.retrain().values()} == {"unchanged"}
    with read_ledger(stored.home) as ledger:
        series = [ledger.observation(name).data for name in ledger.standings()]
    stored.supply(*(replace(s, values=np.append(s.values, s.values[-12])) for s in series))
    assert {each.result for each in stored.retrain().values()} == {"published"}
    assert stored.champion("simulated rail").decision.action == "refitted"
    assert roll_back(stored.home, "simulated_port")[1].number == 2


def test_a_newer_home_is_refused_and_left_as_it_is(stored, command):
    with closing(sqlite3.connect(stored.home / "published.db")) as database:
        database.execute("PRAGMA user_version = 2")
    before = {path.name: path.read_bytes() for path in stored.home.iterdir()}
    for words in (["run"], ["status"], ["predict"], ["rollback", "simulated_port"], ["up"]):
        with pytest.raises(MudikError, match="format 2 by a newer mudik"):
            command(*words)
    assert {path.name: path.read_bytes() for path in stored.home.iterdir()} == before


def test_a_damaged_home_gets_a_plain_message(stored, command):
    (stored.home / "published.db").write_bytes(b"not a database" * 100)
    with pytest.raises(MudikError, match=r"published\.db is damaged.*backup"):
        command("status")


@pytest.mark.parametrize("stored", [FIXTURES / "format-2"], indirect=True)
def test_a_stored_tree_a_rollback_and_held_data_go_on_from_where_they_were(stored, command):
    for options, name in [(["--horizon", 12], "forecast"), (["--history"], "history")]:
        table = pd.read_csv(io.StringIO(command("predict", *options).stdout))
        expected = FIXTURES / "format-2" / f"{name}.csv"
        check_equal(table[pd.read_csv(expected).columns], expected)
    standings = stored.retrain()
    assert standings.pop("simulated road").withheld
    assert standings["simulated rail"].held
    assert {each.result for each in standings.values()} == {"unchanged"}
    roll_back(stored.home, "simulated west")
    assert stored.champion("simulated total").number == 1
