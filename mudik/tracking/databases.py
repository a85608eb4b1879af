"""The SQLite files that MLflow and Prefect keep in a home. This module imports neither."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

_SIDE_FILES = ("-journal", "-shm", "-wal")
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_LARGEST_CHECKED = 256_000_000
"""Bytes. Reading every page of a larger file would delay every run, so only its schema is read."""


def mlflow_database(home: Path) -> Path:
    return home / "mlflow.db"


def prefect_database(home: Path) -> Path:
    return home / "prefect" / "prefect.db"


@contextmanager
def creating(database: Path) -> Iterator[None]:
    """Lets one process at a time create or migrate a SQLite file.

    Neither framework can open a file whose creation was interrupted, so one is discarded.
    """
    database.parent.mkdir(parents=True, exist_ok=True)
    unfinished = Path(f"{database}.unfinished")
    with FileLock(f"{database}.lock"):
        if unfinished.exists():
            for suffix in ("", *_SIDE_FILES):
                Path(f"{database}{suffix}").unlink(missing_ok=True)
        if not database.exists():
            unfinished.touch()
        yield
        unfinished.unlink(missing_ok=True)


def is_damaged(database: Path) -> bool:
    """A file that is only busy, or on a disk that is full, is not."""
    if not database.exists():
        return False
    is_small = database.stat().st_size <= _LARGEST_CHECKED
    check = "PRAGMA quick_check(1)" if is_small else "SELECT 'ok', count(*) FROM sqlite_master"
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            return bool(connection.execute(check).fetchone()[0] != "ok")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode & 0xFF in _DAMAGE


def set_aside_if_damaged(database: Path) -> None:
    """Its framework then makes a new one. The ledger has all that production needs."""
    if not database.exists():
        return
    with FileLock(f"{database}.lock"):
        if is_damaged(database):
            database.rename(f"{database}.damaged-{datetime.now(UTC):%Y%m%d-%H%M%S}")
            for suffix in _SIDE_FILES:
                Path(f"{database}{suffix}").unlink(missing_ok=True)


def damaged_copies(home: Path) -> list[Path]:
    own = mlflow_database(home.resolve()), prefect_database(home.resolve())
    return sorted(copy for each in own for copy in each.parent.glob(f"{each.name}.damaged-*"))


def empty_log(database: Path) -> None:
    """Move the write-ahead log into the file, so that a copy of the file alone is whole."""
    if Path(f"{database}-wal").exists() and database.exists():
        with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def snapshot(database: Path, copy: Path) -> None:
    """A consistent copy, even while others write."""
    with (
        closing(sqlite3.connect(database, timeout=300)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        source.backup(target)
