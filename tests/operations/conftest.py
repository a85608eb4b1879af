import pytest
from operations.projects import Project, Webhook
from typer.testing import CliRunner

from mudik.cli.app import app


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in ("MUDIK_AUTH", "MUDIK_WEBHOOK_URL"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path)


@pytest.fixture
def webhook():
    with Webhook() as hook:
        yield hook


@pytest.fixture
def command():
    """Runs a command that needs no framework in this process. A MudikError is raised."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
