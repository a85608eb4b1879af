import sys
import warnings
from contextlib import closing

import pytest
from operations.forking import Forker
from operations.projects import Mailbox, Project, Webhook
from typer.testing import CliRunner

from mudik.cli.app import app


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in ("MUDIK_AUTH", "MUDIK_HEARTBEAT_URL", "MUDIK_NOTIFY_URLS", "MUDIK_WEBHOOK_URL"):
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
def mailbox():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Requiring AUTH while not requiring TLS")
        with Mailbox() as box:
            yield box


@pytest.fixture(scope="session")
def forker(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("forks after importing Prefect")
    with closing(Forker(tmp_path_factory.mktemp("prefect"))) as started:
        yield started


@pytest.fixture
def command():
    """Runs a command that needs no framework in this process. A MudikError is raised."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
