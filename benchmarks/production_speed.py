"""How production's cost grows with the number of series, on a Dask cluster on loopback."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from run_speed import MUDIK, environment, write_batch

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from processes import free_port

Cost = tuple[float, float]
"""Seconds, and the MB of the largest process."""


def two_months(count: int) -> dict[str, Cost]:
    """Each step's cost in a new home. The workers are restarted for each size, and their memory
    is given last, with no time."""
    with tempfile.TemporaryDirectory() as folder, _cluster(folder) as (address, workers):
        _cost(folder, "run", "example")
        publish = ("run", "batch.csv", "--publish", "--dask", address)
        write_batch(folder, count, 143)
        costs = {
            "run --publish --dask": _cost(folder, *publish),
            "status": _cost(folder, "status"),
            "predict": _cost(folder, "predict"),
        }
        write_batch(folder, count, 144)
        costs["a second month"] = _cost(folder, *publish)
        return costs | {"the cluster": (0, max(map(_peak_megabytes, workers)))}


@contextmanager
def _cluster(folder: str) -> Iterator[tuple[str, list[int]]]:
    port, board = free_port(), free_port()
    address, quiet = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    scheduler = ["scheduler", "--port", str(port), "--dashboard-address", f"127.0.0.1:{board}"]
    worker = ["worker", address, "--no-nanny", "--nthreads=1", "--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:
        started = []
        for words in (scheduler, worker, worker):
            child = stack.enter_context(_start(folder, "-m", "dask", *words, *quiet))
            stack.callback(child.kill)  # A worker that has run tasks outlasts SIGTERM.
            started.append(child.pid)
        yield address, started


def _start(folder: str, *words: str, errors: object = subprocess.DEVNULL) -> subprocess.Popen:
    return subprocess.Popen(
        [sys.executable, *words],
        cwd=folder,
        env=environment(folder),
        stdout=subprocess.DEVNULL,
        stderr=errors,
    )


def _cost(folder: str, *words: str) -> Cost:
    """`status` may well have an alert among thousands of series, and then exits with 1."""
    with tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        child = _start(folder, *MUDIK, *words, errors=errors)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, int(words[0] == "status")):
            errors.seek(0)
            raise SystemExit(errors.read()[-2000:])
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def _peak_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024
