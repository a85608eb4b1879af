"""Data for the runs, and plain SQL to see what they left in Prefect's and MLflow's databases."""

import io
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import pandas as pd

from mudik.forecaster.model_tables import series_table

TASKS = [
    "ingest",
    "calendar regressors",
    "ARIMAX subset search",
    "LM input selection",
    "LM membership-function selection",
    "ANFIS training",
    "evaluation",
]


def as_csv(*series):
    return pd.concat(map(series_table, series)).to_csv(index=False)


def table(text):
    return pd.read_csv(io.StringIO(text), keep_default_na=False)


def query(database, sql, *values):
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        return connection.execute(sql, values).fetchall()


def mlflow_runs(database):
    """Oldest first."""
    columns = "run_uuid, name, status, artifact_uri"
    return [
        SimpleNamespace(
            id=run_id,
            name=name,
            status=status,
            artifacts=Path(unquote(urlsplit(artifacts).path)),
            **{
                field: dict(query(database, f"SELECT key, value FROM {t} WHERE run_uuid=?", run_id))
                for field, t in [("tags",) * 2, ("params",) * 2, ("metrics", "latest_metrics")]
            },
        )
        for run_id, name, status, artifacts in query(
            database, f"SELECT {columns} FROM runs ORDER BY start_time"
        )
    ]


def children(runs, parent):
    """By their model's label or, if they are series, by their name."""
    return {
        run.params["model" if run.tags["mudik.level"] == "model" else "series"]: run
        for run in runs
        if run.tags.get("mlflow.parentRunId") == parent.id
    }


def flow_run(database, mlflow_run):
    """The flow run that an MLflow run names, with its tasks in the order that they began."""
    key = mlflow_run.tags["prefect.flow_run_id"]
    ((state,),) = query(database, "SELECT state_type FROM flow_run WHERE id=?", key)
    artifacts = "SELECT data FROM artifact WHERE type='markdown' AND flow_run_id=?"
    ((summary,),) = query(database, artifacts, key)
    tasks = query(
        database,
        "SELECT name, state_type FROM task_run WHERE flow_run_id=? ORDER BY start_time",
        key,
    )
    tasks = [(name.partition(":")[0], state) for name, state in tasks]
    return SimpleNamespace(state=state, summary=summary, tasks=tasks)


def files_holding(secret, *folders):
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    assert files
    return [path for path in files if secret.encode() in path.read_bytes()]


def assert_quiet(result):
    for noise in ("Traceback", " INFO ", "WARNING", " ERROR ", "prefect.", "mlflow.", ".py:"):
        assert noise not in result.stderr.replace("mlflow.db", "")
    assert result.stdout == ""
