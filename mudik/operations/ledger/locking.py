"""One publisher at a time, and the trace that it leaves if it dies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from mudik.errors import MudikError
from mudik.operations.ledger.records import Run, RunKind

_LONGEST_WAIT_SECONDS = 3600
_PUBLISHERS: tuple[RunKind, ...] = ("retrain", "publish")
_UNFINISHED = "it was killed, or could not write to the disk, before it finished."


@contextmanager
def publishing_lock(home: Path, on_wait: Callable[[str], None]) -> Iterator[bool]:
    """Yields whether it had to wait. The system frees the lock of a process that dies."""
    home.mkdir(parents=True, exist_ok=True)
    lock = _lock(home)
    waited = not _acquire(lock, 0.5)
    if waited:
        on_wait("Another retraining is using this home. Waiting for it to finish.")
        if not _acquire(lock, _LONGEST_WAIT_SECONDS):
            raise MudikError(f"another retraining has held {home} for over an hour.")
    try:
        yield waited
    finally:
        lock.release()


@contextmanager
def lock_if_free(home: Path) -> Iterator[bool]:
    lock = _lock(home)
    try:
        yield _acquire(lock, 0)
    finally:
        lock.release()


def marker(home: Path, kind: RunKind) -> Path:
    """An empty file, which even a full disk accepts, from a run's start until it is recorded."""
    return home / f"{kind}.unfinished"


def unfinished_runs(home: Path) -> list[Run]:
    """As they would be recorded if they were dead, which they are while the lock is free."""
    runs = []
    for kind in _PUBLISHERS:
        try:
            started = datetime.fromtimestamp(marker(home, kind).stat().st_mtime, UTC)
        except (FileNotFoundError, NotADirectoryError):
            continue
        runs.append(Run(kind, started, started, _UNFINISHED))
    return runs


def dead_and_live_runs(home: Path) -> tuple[list[Run], list[Run]]:
    if not unfinished_runs(home):
        return [], []
    with lock_if_free(home) as free:
        return (unfinished_runs(home), []) if free else ([], unfinished_runs(home))


def _lock(home: Path) -> FileLock:
    return FileLock(home / "publishing.lock")


def _acquire(lock: FileLock, seconds: float) -> bool:
    try:
        lock.acquire(seconds)
    except Timeout:
        return False
    return True
