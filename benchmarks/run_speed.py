"""What Prefect and MLflow cost `mudik run`, each beside its floor, for `speed.py`.

Every command is a whole process on a home that has been used once, so no figure includes
creating a database or compiling. The series are simulated, and 144 months long.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from simulations import passengers

from mudik.forecaster.model_tables import series_table

MUDIK = ("-m", "mudik")
EMPTY_FLOW = "from prefect import flow\n\n@flow\ndef empty():\n    pass\n\nempty()\n"
MLFLOW_ALONE = """
import sys
import time
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, Metric, Param

if sys.argv[2] == "tuned":
    from mudik.tracking.store import open_store

    store = open_store(Path("floor"))
    client, experiment = store.client, store.experiment_id
else:
    client = MlflowClient("sqlite:///floor.db", "sqlite:///floor.db")
    experiment = client.create_experiment("floor")
started = time.perf_counter()
for number in range(int(sys.argv[1])):
    run = client.create_run(experiment).info
    metrics = [Metric(f"metric_{k}", 1.0, 0, 0) for k in range(36)]
    client.log_batch(run.run_id, metrics, [Param(f"param_{k}", "text") for k in range(22)])
    client.log_inputs(run.run_id, [DatasetInput(Dataset(f"series_{number}", "0", "local", "{}"))])
    client.set_terminated(run.run_id)
    name = client.create_registered_model(f"series_{number}").name
    version = client.create_model_version(name, run.artifact_uri, run.run_id).version
    client.set_registered_model_alias(name, "champion", version)
print(time.perf_counter() - started)
"""


def write_batch(folder: str, count: int, months: int) -> None:
    series = (passengers(seed, name=f"s{seed}") for seed in range(count))
    tables = (series_table(each.until(each.start + months - 1)) for each in series)
    pd.concat(tables).to_csv(Path(folder, "batch.csv"), index=False)


def one_series(repeats: int = 3) -> tuple[float, float]:
    """Median seconds of `mudik run example`, and of an empty flow on Prefect's temporary server."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "empty.py").write_text(EMPTY_FLOW)
        turns = [
            (_timed(folder, *MUDIK, "run", "example"), _timed(folder, "empty.py"))
            for _ in range(1 + repeats)
        ]
    ours, empty = map(statistics.median, zip(*turns[1:], strict=True))
    return ours, empty


def batch(count: int) -> tuple[float, float]:
    """Seconds of `mudik run`, with registration, and of `mudik forecast`."""
    with tempfile.TemporaryDirectory() as folder:
        write_batch(folder, count, 144)
        _timed(folder, *MUDIK, "run", "example")
        run = _timed(folder, *MUDIK, "run", "batch.csv", "--publish")
        return run, _timed(folder, *MUDIK, "forecast", "batch.csv")


def mlflow_floor(count: int, tuned: bool) -> float:
    """Seconds that MLflow alone takes to track and register that many series on SQLite, with as
    many parameters and metrics as mudik logs, a dataset, and no artifact. A `tuned` store has
    the write-ahead log that mudik gives its own."""
    with tempfile.TemporaryDirectory() as folder:
        return float(_python(folder, "-c", MLFLOW_ALONE, str(count), "tuned" if tuned else "plain"))


def _timed(folder: str, *words: str) -> float:
    started = time.perf_counter()
    _python(folder, *words)
    return time.perf_counter() - started


def environment(folder: str) -> dict[str, str]:
    own = ("MLFLOW_", "MUDIK_", "PREFECT_")
    return {name: value for name, value in os.environ.items() if not name.startswith(own)} | {
        "DO_NOT_TRACK": "1",
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "PREFECT_HOME": str(Path(folder, "prefect")),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    }


def _python(folder: str, *words: str) -> str:
    command = [sys.executable, *words]
    done = subprocess.run(command, cwd=folder, env=environment(folder), capture_output=True)
    if done.returncode:
        raise SystemExit(done.stderr.decode())
    return done.stdout.decode()
