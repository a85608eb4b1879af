"""The MLflow store of a home, or the server that MLFLOW_TRACKING_URI names."""

import atexit
import os
import shlex
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from sqlalchemy import Engine, event
from sqlalchemy.exc import SQLAlchemyError

from mudik.tracking.databases import creating, empty_log, mlflow_database, set_aside_if_damaged
from mudik.tracking.environment import (
    EXPERIMENT,
    TrackingUnavailable,
    check_reachable,
    public_url,
    runs_address,
    without_secrets,
)
from mudik.tracking.migration import migrate

__all__ = ["Store", "TrackingUnavailable", "open_store"]

_EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
"""Makes the UI open the experiment on its runs."""
_USUAL_UI = "http://127.0.0.1:5000"
_PATH_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


@dataclass(frozen=True)
class Store:
    """`uri` may hold credentials: show `public_url(uri)`."""

    client: MlflowClient
    uri: str
    experiment_id: str

    @property
    def is_server(self) -> bool:
        return _is_server(self.uri)

    def link(self, run_id: str | None = None) -> str:
        """A run's page, or the list of runs. A database's opens while MLflow's UI serves it."""
        ui = self.uri if self.is_server else os.environ.get("MUDIK_MLFLOW_UI", _USUAL_UI)
        return runs_address(ui, self.experiment_id, run_id)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turns MLflow's errors into one message that holds no credentials."""
        with _guarded(self.uri):
            yield


def open_store(home: Path) -> Store:
    """The store, with its experiment created if this is the first run. The home's own database is
    rebuilt if it is damaged, and migrated if MLflow has been upgraded."""
    home = home.resolve()
    if uri := os.environ.get("MLFLOW_TRACKING_URI"):
        check_reachable("MLFLOW_TRACKING_URI", "MLflow")
        return _connect(uri, home)
    database = mlflow_database(home)
    uri = f"sqlite:///{database.as_posix()}"
    set_aside_if_damaged(database)
    _write_ahead(database)
    with creating(database):
        with _guarded(uri):
            migrate(database)
        store = _connect(uri, home)
        with store.guarded():
            _follow_move(store, database, _artifacts(home))
    return store


@cache
def _write_ahead(database: Path) -> None:
    """Has MLflow's connections use SQLite's write-ahead log, since waiting for the disk at every
    call is a third of their cost. A power cut may then lose the last calls, but damages nothing,
    and the next run brings the registry into line with the ledger."""

    @event.listens_for(Engine, "connect")
    def tune(connection: object, _: object) -> None:
        if not isinstance(connection, sqlite3.Connection):
            return
        with suppress(sqlite3.Error):  # If the file is busy, a later connection does it.
            is_ours = Path(connection.execute("PRAGMA database_list").fetchone()[2]) == database
            if is_ours and connection.execute("PRAGMA journal_mode = WAL").fetchone()[0] == "wal":
                connection.execute("PRAGMA synchronous = NORMAL")

    atexit.register(empty_log, database)


def _artifacts(home: Path) -> str:
    return (home / "artifacts").as_uri()


def _follow_move(store: Store, database: Path, new: str) -> None:
    """MLflow keeps absolute paths and has no call to change them, so a home that was moved or
    copied would go on reading and writing in its old place."""
    old = store.client.get_experiment(store.experiment_id).artifact_location
    if old == new or not old.endswith("/artifacts"):
        return
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        for table, column in _PATH_COLUMNS:
            connection.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column}, 1, length(:old)) = :old",
                {"old": old, "new": new},
            )


def _connect(uri: str, home: Path) -> Store:
    with _guarded(uri):
        client = MlflowClient(uri, uri)
        experiment = client.get_experiment_by_name(EXPERIMENT)
        if experiment is None:
            artifacts = None if _is_server(uri) else _artifacts(home)
            try:
                created = client.create_experiment(EXPERIMENT, artifacts, _EXPERIMENT_TAGS)
                return Store(client, uri, created)
            except MlflowException:  # Another run may have been quicker.
                if (experiment := client.get_experiment_by_name(EXPERIMENT)) is None:
                    raise
    if experiment.lifecycle_stage != "active":
        # A store that the variable names is found without help, and may have a password.
        where = (
            ""
            if os.environ.get("MLFLOW_TRACKING_URI")
            else f"MLFLOW_TRACKING_URI={shlex.quote(uri)} "
        )
        raise TrackingUnavailable(
            f"the MLflow experiment {EXPERIMENT!r} has been deleted. Restore it with: {where}"
            f"mlflow experiments restore --experiment-id {experiment.experiment_id}"
        )
    return Store(client, uri, experiment.experiment_id)


def _is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


@contextmanager
def _guarded(uri: str) -> Iterator[None]:
    try:
        yield
    except (MlflowException, SQLAlchemyError, sqlite3.Error, OSError, ImportError) as error:
        reason = without_secrets(str(error)).partition("\n")[0][:300]
        if "malformed" in reason or "not a database" in reason:
            reason += ". Move it away: the next run makes a new one, with the champions in it."
        raise TrackingUnavailable(f"MLflow at {public_url(uri)} cannot be used: {reason}") from None
