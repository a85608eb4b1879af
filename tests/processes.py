"""Servers on loopback, each stopped with all that it started, and commands that need none."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import httpx
from typer.testing import CliRunner

from mudik.cli.app import app
from mudik.errors import MudikError

QUIET = {
    "DO_NOT_TRACK": "1",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
}


def in_process(*words, cwd, env=None, stdin=None):
    """Runs a command here, which saves importing MLflow each time. A MudikError is raised."""
    with chdir(cwd), patch.dict(os.environ, env or {}):
        return CliRunner().invoke(app, list(map(str, words)), stdin, catch_exceptions=False)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(*words, log, env=None):
    tools = Path(sys.executable).parent
    env = os.environ | QUIET | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"} | (env or {})
    with log.open("ab") as output:
        process = subprocess.Popen(
            list(map(str, words)),
            env=env,
            cwd=log.parent,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return found


def answers(url):
    try:
        return httpx.get(url, trust_env=False).status_code == 200
    except httpx.TransportError:
        return False


def fragile(number):
    """Work for a pool. It is here because a spawned worker cannot import a test's module."""
    if number == 3:
        raise MudikError("three")
    return 12 // number, os.getpid()
