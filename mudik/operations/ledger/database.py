"""The home's record of what is in production, in one SQLite file.

A transaction here is the commit point of a publication or a rollback. MLflow's `champion` alias
only follows it, so `predict` and `status` need no server.
"""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from mudik import storage
from mudik.errors import MudikError
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.fitted import Fitted
from mudik.operations.ledger.records import (
    Bulletin,
    Observation,
    Outbox,
    Publication,
    Run,
    RunKind,
    Setup,
    Standing,
)
from mudik.operations.policy import Policy

FILE_NAME = "published.db"
VERSION = 1
"""Of the tables, and of the JSON in them. A field that is added needs a default. Renaming or
removing one, or changing what it means, takes a new version and a migration."""

_WITNESS = "published.exists"
"""An empty file that tells a home which has lost its ledger from one that never had any."""

_TABLES = (
    "standings (name TEXT PRIMARY KEY, record TEXT NOT NULL)",
    "observations (name TEXT PRIMARY KEY, record TEXT NOT NULL)",
    "publications (name TEXT, number INTEGER, withdrawn INTEGER NOT NULL, record TEXT NOT NULL, "
    "PRIMARY KEY (name, number))",
    "models (name TEXT, number INTEGER, zlib_json BLOB NOT NULL, PRIMARY KEY (name, number))",
    "runs (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, record TEXT NOT NULL)",
    "facts (name TEXT PRIMARY KEY, record TEXT NOT NULL)",
)
_BUSY_SECONDS = 300

T = TypeVar("T")


def lost_ledger(home: Path, evidence: str) -> str:
    """What to tell a person when forecasts were published, and the record of them is gone."""
    return (
        f"{home / FILE_NAME} is missing or empty, though {evidence}. It held the champions, their "
        "history and any rollback. Restore it from a backup or, to do without all that, use "
        "`mudik run --start-again`."
    )


def has_ledger(home: Path) -> bool:
    """Even one that is damaged or lost."""
    return (home / FILE_NAME).exists() or (home / _WITNESS).exists()


def pack_model(model: Fitted) -> bytes:
    return zlib.compress(model_to_json(model).encode(), 1)


def unpack_model(packed: bytes) -> Fitted:
    return model_from_json(zlib.decompress(packed))


class Ledger:
    """One transaction, from `read_ledger` or `write_ledger`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._execute = connection.execute

    def standings(self) -> dict[str, Standing]:
        return {each.name: each for each in self._all(Standing, "standings ORDER BY name")}

    def standing(self, name: str) -> Standing | None:
        return next(self._all(Standing, "standings WHERE name = ?", name), None)

    def observation(self, name: str) -> Observation | None:
        return next(self._all(Observation, "observations WHERE name = ?", name), None)

    def publications(self, name: str, most: int = -1) -> list[Publication]:
        """The latest `most`, or all, oldest first."""
        query = "publications WHERE name = ? ORDER BY number DESC LIMIT ?"
        return list(self._all(Publication, query, name, most))[::-1]

    def count(self, name: str) -> int:
        return int(
            self._execute("SELECT count(*) FROM publications WHERE name = ?", [name]).fetchone()[0]
        )

    def champion(self, name: str) -> Publication | None:
        query = "publications WHERE name = ? AND NOT withdrawn ORDER BY number DESC LIMIT 1"
        return next(self._all(Publication, query, name), None)

    def model(self, publication: Publication) -> Fitted:
        return unpack_model(self.packed_model(publication))

    def packed_model(self, publication: Publication) -> bytes:
        query = "SELECT zlib_json FROM models WHERE name = ? AND number = ?"
        return bytes(
            self._execute(query, [publication.data.name, publication.number]).fetchone()[0]
        )

    def has_publications(self) -> bool:
        return bool(self._execute("SELECT 1 FROM publications LIMIT 1").fetchone())

    def runs(self, *kinds: RunKind, most: int = 1) -> list[Run]:
        """The latest first."""
        query = f"runs WHERE kind IN ({', '.join('?' * len(kinds))}) ORDER BY id DESC LIMIT ?"
        return list(self._all(Run, query, *kinds, most))

    def policy(self) -> Policy:
        """As mudik.toml had it when it was last used."""
        return next(self._all(Policy, "facts WHERE name = 'policy'"), Policy())

    def outbox(self) -> Outbox:
        return next(self._all(Outbox, "facts WHERE name = 'outbox'"), Outbox())

    def setup(self) -> Setup:
        return next(self._all(Setup, "facts WHERE name = 'setup'"), Setup())

    def bulletins(self) -> list[Bulletin]:
        """The oldest first."""
        return list(self._all(Bulletin, "facts WHERE name LIKE 'bulletin %' ORDER BY name"))

    def registry_is_behind(self) -> bool:
        return bool(self._execute("SELECT 1 FROM facts WHERE name = 'behind'").fetchone())

    def save_standing(self, standing: Standing) -> None:
        self._put("standings", standing.name, _dumps(standing))

    def save_observation(self, observation: Observation) -> None:
        self._put("observations", observation.data.name, _dumps(observation))

    def save_publication(self, publication: Publication, model: bytes | None = None) -> None:
        """Add one with its packed model, or change one. The registry is behind until aligned."""
        key = publication.data.name, publication.number
        self._put("publications", *key, publication.withdrawn, _dumps(publication))
        self._put("facts", "behind", "true")
        if model:
            self._put("models", *key, model)

    def save_run(self, run: Run) -> None:
        self._put("runs", None, run.kind, _dumps(run))

    def save_policy(self, policy: Policy) -> None:
        self._put("facts", "policy", _dumps(policy))

    def save_outbox(self, outbox: Outbox) -> None:
        self._put("facts", "outbox", _dumps(outbox))

    def save_setup(self, setup: Setup) -> None:
        self._put("facts", "setup", _dumps(setup))

    def save_bulletin(self, bulletin: Bulletin) -> None:
        self._put("facts", f"bulletin {bulletin.id}", _dumps(bulletin))

    def drop_bulletin(self, bulletin: Bulletin) -> None:
        self._execute("DELETE FROM facts WHERE name = ?", [f"bulletin {bulletin.id}"])

    def remove(self, name: str) -> list[tuple[Publication, bytes]]:
        """Take a series out, to be saved under another name. Returns its packed models too."""
        query = "SELECT zlib_json FROM models WHERE name = ? ORDER BY number"
        models = [packed for (packed,) in self._execute(query, [name])]
        removed = list(zip(self.publications(name), models, strict=True))
        for table in ("standings", "observations", "publications", "models"):
            self._execute(f"DELETE FROM {table} WHERE name = ?", [name])
        return removed

    def mark_registry_aligned(self) -> None:
        self._execute("DELETE FROM facts WHERE name = 'behind'")

    def _all(self, kind: type[T], query: str, *values: object) -> Iterator[T]:
        rows = self._execute(f"SELECT record FROM {query}", values).fetchall()
        for (text,) in rows:
            try:
                yield storage.loads(text, kind, kind.__name__.lower(), VERSION)
            except MudikError:
                raise sqlite3.DatabaseError("a record cannot be read") from None

    def _put(self, table: str, *values: object) -> None:
        self._execute(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(values))})", values)


@contextmanager
def read_ledger(home: Path) -> Iterator[Ledger]:
    """One consistent view. A home without a ledger reads as empty, and is not created."""
    path = _unless_lost(home)
    if path.exists():
        with _transaction(path, path, "BEGIN") as connection:
            if _version(connection, path):
                yield Ledger(connection)
                return
    with _transaction(":memory:", path, "BEGIN") as connection:
        _create(connection)
        yield Ledger(connection)


@contextmanager
def write_ledger(home: Path) -> Iterator[Ledger]:
    """Everything saved in the block is kept, or none of it."""
    path = _unless_lost(home)
    home.mkdir(parents=True, exist_ok=True)
    with _transaction(path, path, "BEGIN IMMEDIATE") as connection:
        if not _version(connection, path):
            _create(connection)
        yield Ledger(connection)
        published = Ledger(connection).has_publications()
    if published:
        with suppress(OSError):
            (home / _WITNESS).touch()


def start_again(home: Path) -> None:
    """Let a home whose ledger is lost begin a new one."""
    if _is_lost(home):
        (home / _WITNESS).unlink()
    with write_ledger(home) as ledger:
        if ledger.has_publications():
            raise MudikError(
                f"--start-again is for a home that has lost its {FILE_NAME}, and {home} has not."
            )
        ledger.save_setup(replace(ledger.setup(), started_again=True))


def _is_lost(home: Path) -> bool:
    path = home / FILE_NAME
    return (home / _WITNESS).exists() and not (path.exists() and path.stat().st_size)


def _unless_lost(home: Path) -> Path:
    if _is_lost(home):
        raise MudikError(lost_ledger(home, "forecasts were published from this home"))
    return home / FILE_NAME


@contextmanager
def _transaction(database: Path | str, path: Path, begin: str) -> Iterator[sqlite3.Connection]:
    # The default journal, unlike WAL, lets a reader work on a disk that is full or read-only.
    try:
        with closing(sqlite3.connect(database, _BUSY_SECONDS, isolation_level=None)) as connection:
            connection.execute(begin)
            yield connection
            connection.execute("COMMIT")
    except sqlite3.OperationalError as error:
        raise MudikError(
            f"{path} could not be read or written ({error}), and is as it was. "
            "Check the disk's free space and the folder's permissions."
        ) from None
    except (sqlite3.DatabaseError, zlib.error) as error:
        raise MudikError(
            f"{path} is damaged ({error}). Restore it from a backup or, to do without its history, "
            "move it away and use `mudik run --start-again`."
        ) from None


def _version(connection: sqlite3.Connection, path: Path) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise MudikError(
            f"{path} was stored in format {version} by a newer mudik; this release reads up to "
            f"format {VERSION}. Upgrade mudik to open it."
        )
    return version


def _create(connection: sqlite3.Connection) -> None:
    for table in _TABLES:
        connection.execute(f"CREATE TABLE {table}")
    connection.execute(f"PRAGMA user_version = {VERSION}")


def _dumps(value: Any) -> str:
    return storage.dumps(value, type(value).__name__.lower(), VERSION)
