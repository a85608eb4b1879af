"""Runs `mudik` commands as real processes, forked from one that has done the slow imports and
started a Prefect server. A command may carry a fault, which strikes around a named function."""

import gc
import importlib
import json
import os
import pkgutil
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace


class Forker:
    def __init__(self, folder):
        self.folder = folder
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def together(self, *requests):
        """Each request has `cwd` and `words`, and may have `env`, `fault`, or a `flow` to call."""
        print(json.dumps(requests, default=str), file=self._process.stdin, flush=True)
        return [SimpleNamespace(**each) for each in json.loads(self._process.stdout.readline())]

    def close(self):
        self._process.communicate(timeout=120)


def _strike(action):
    if action == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    elif action == "fill the disk":
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
    else:
        time.sleep(2)


def _plant(action, when, target):
    place, _, name = target.rpartition(".")
    owner = pkgutil.resolve_name(f"mudik.{place}")
    original = getattr(owner, name)

    def faulty(*args, **kwargs):
        if when == "before":
            _strike(action)
        result = original(*args, **kwargs)
        if when == "after":
            _strike(action)
        return result

    setattr(owner, name, faulty)


def _start(request):
    from mudik.cli import main

    reader, writer = os.pipe()
    if pid := os.fork():
        os.close(writer)
        return pid, reader
    status = 99
    try:
        os.dup2(writer, 1)
        os.dup2(writer, 2)
        os.chdir(request["cwd"])
        os.environ.update(request.get("env", {}))
        if "fault" in request:
            _plant(*request["fault"])
        sys.argv[1:] = map(str, request["words"])
        if name := request.get("flow"):
            status = pkgutil.resolve_name(f"mudik.flows.{name}.{name}")() or 0
        else:
            main()
    except SystemExit as stop:
        status = stop.code or 0
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        sys.stdout.flush()
        os._exit(status)


def _finish(pid, reader):
    with open(reader, encoding="utf-8") as pipe:  # noqa: PTH123
        output = pipe.read()
    return {"output": output, "status": os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])}


def _warm_up(folder):
    from mudik.flows import pipeline
    from mudik.forecaster.stages import fit
    from mudik.settings import Settings
    from mudik.sources import ReadOptions, fetching
    from mudik.sources.bps import client
    from mudik.tasks.stages import ingest
    from mudik.tracking.registry import Registry
    from mudik.tracking.store import open_store

    for module in ("mudik.cli.app", "mudik.flows.monitor", "mudik.flows.connection"):
        importlib.import_module(module)
    pipeline.MOST_FULL_STUDIES = 1  # A brief study is published in the same way.
    client.PAUSE_SECONDS = 0
    fetching.BACKOFF_SECONDS = (0, 0, 0)
    Registry(open_store(folder))
    (series,) = ingest.fn(["example"], ReadOptions(), folder)
    fit(series, Settings()).predict(12)
    gc.freeze()


if __name__ == "__main__":
    from mudik.flows.temporary_server import temporary_server
    from mudik.tracking.environment import prepare

    for name in ("PREFECT_HOME", "MUDIK_HEARTBEAT_URL", "MUDIK_NOTIFY_URLS", "MUDIK_WEBHOOK_URL"):
        os.environ.pop(name, None)
    prepare(Path(sys.argv[1]))
    with temporary_server() as wait:
        _warm_up(Path(sys.argv[1]))
        wait()
        for line in sys.stdin:
            started = [_start(request) for request in json.loads(line)]
            print(json.dumps([_finish(*each) for each in started]), flush=True)
