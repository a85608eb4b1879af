"""What is refused before any server starts, and what is settled before the frameworks load."""

import os
import socket

import pytest
from commands import mudik

from mudik.tracking.databases import creating
from mudik.tracking.environment import prepare, public_url, without_secrets


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.fixture
def environment(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    return os.environ


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "absent.csv"], "absent.csv: there is no such file"),
        (["run", "example", "--method", "magic"], "method must be one of"),
        (["run", "example", "--test-from", "2017"], "--test-from must be a month"),
        (["run", "example", "--out", "forecast.csv/sub"], "not a folder"),
        (["run", "forecast.csv", "--out", "."], "would overwrite its source"),
        (["run", "example", "--home", "what?"], "Choose another --home"),
        (["run", "example", "--force"], "add --publish"),
        (["accept", "north"], "no series named 'north'"),
        (["backup", "copy.zip"], "nothing to back up"),
        (["compare"], "holds no runs"),
        (["report", "north"], "holds no runs"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing_behind(tmp_path, words, message):
    (tmp_path / "forecast.csv").write_text("mine")
    result = mudik(*words, cwd=tmp_path)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["forecast.csv"]


@pytest.mark.parametrize("variable", ["PREFECT_API_URL", "MLFLOW_TRACKING_URI"])
def test_an_unreachable_server_is_named_without_its_credentials(tmp_path, closed_port, variable):
    env = {variable: f"http://ana:sesame@127.0.0.1:{closed_port}/api?token=sesame"}
    result = mudik("run", "example", cwd=tmp_path, env=env)
    assert result.returncode == 1
    assert f"at http://127.0.0.1:{closed_port}/api does not answer" in result.stderr
    assert variable in result.stderr
    assert "sesame" not in result.stderr
    assert "Traceback" not in result.stderr


def test_telemetry_is_off_unless_the_user_has_said_otherwise(tmp_path, environment):
    environment["DO_NOT_TRACK"] = "0"
    prepare(tmp_path)
    assert environment["DO_NOT_TRACK"] == "0"
    assert environment["MLFLOW_DISABLE_TELEMETRY"] == "true"
    assert environment["PREFECT_SERVER_ANALYTICS_ENABLED"] == "false"


def test_loopback_is_added_to_what_bypasses_a_proxy(tmp_path, environment):
    environment["NO_PROXY"] = "intranet"
    prepare(tmp_path)
    assert environment["no_proxy"] == "intranet,127.0.0.1"


def test_a_database_is_discarded_only_if_its_creation_was_interrupted(tmp_path):
    database = tmp_path / "store.db"

    def interrupted(content):
        with creating(database):
            database.write_text(content)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted("half")
    with creating(database):
        assert not database.exists()
        database.write_text("whole")
    with pytest.raises(KeyboardInterrupt):
        interrupted("in use")
    with creating(database):
        assert database.read_text() == "in use"


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://ana:p@ss/w#rd@host:5000/ml?token=1", "https://host:5000/ml"),
        ("postgresql+psycopg2://ana:secret@host/db", "postgresql+psycopg2://host/db"),
        ("ana:secret@host", "host"),
        ("sqlite:////home/ana@office/mlflow.db", "sqlite:////home/ana@office/mlflow.db"),
    ],
)
def test_an_address_is_shown_without_credentials(url, shown):
    assert public_url(url) == shown


def test_a_frameworks_message_loses_its_secrets(environment):
    environment["MLFLOW_TRACKING_TOKEN"] = "t0ken"
    text = "request to http://ana:secret@host/api failed: bad token t0ken"
    assert without_secrets(text) == "request to http://host/api failed: bad token ***"
