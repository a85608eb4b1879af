"""A consistent copy of a home, which may be in use."""

import sqlite3
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from mudik.errors import MudikError
from mudik.operations.ledger import FILE_NAME, publishing_lock, read_ledger
from mudik.report.saving import replacing
from mudik.tracking.databases import is_damaged, mlflow_database, prefect_database, snapshot

_ARCHIVES = (".tar.gz", ".tgz", ".zip")


def back_up(home: Path, target: Path, say: Callable[[str], None]) -> None:
    """An archive of the databases and the artifacts or, for a `.db` target, the ledger alone.

    The databases are copied between retrainings. Artifacts are only ever added, so those that the
    copies refer to are all still there afterwards.
    """
    _check(home, target)
    databases = [home / FILE_NAME]
    if target.suffix != ".db":
        databases += [mlflow_database(home), prefect_database(home)]
    with (
        replacing(target) as partial,
        tempfile.TemporaryDirectory(prefix=".mudik-", dir=target.parent) as scratch,
    ):
        with publishing_lock(home, say):
            copies = {
                each.relative_to(home).as_posix(): _copied(each, Path(scratch), say)
                for each in databases
                if each.exists()
            }
        if target.suffix == ".db":
            Path(scratch, FILE_NAME).replace(partial)
        else:
            members = [(path, name) for name, path in copies.items() if path]
            _pack([*members, *_artifacts(home)], partial, target.suffix == ".zip")


def _check(home: Path, target: Path) -> None:
    if not target.name.endswith((*_ARCHIVES, ".db")) or target.is_dir():
        raise MudikError(
            f"name a file that ends in .tar.gz or .zip, or in .db for {FILE_NAME} alone."
        )
    if target.resolve().is_relative_to(home.resolve()):
        raise MudikError(f"a backup must be kept outside {home}, the home that it copies.")
    with read_ledger(home):
        pass  # One that is lost or damaged must not replace the last good backup.
    if not (home / FILE_NAME).exists() and (
        target.suffix == ".db" or not mlflow_database(home).exists()
    ):
        raise MudikError(f"{home} holds nothing to back up. Give --home or --config.")


def _copied(database: Path, folder: Path, say: Callable[[str], None]) -> Path | None:
    copy = folder / database.name
    if is_damaged(database):
        if database.name == FILE_NAME:
            raise MudikError(
                f"{database} is damaged, so no backup was made. Restore an earlier one."
            )
        say(f"{database} is damaged, and is left out. The next run rebuilds it.")
        return None
    try:
        snapshot(database, copy)
    except sqlite3.Error as error:
        raise MudikError(f"{database} could not be copied ({error}). No backup was made.") from None
    return copy


def _artifacts(home: Path) -> Iterator[tuple[Path, str]]:
    for folder in ("artifacts", "outbox"):
        for path in sorted((home / folder).rglob("*")):
            if path.is_file():
                yield path, path.relative_to(home).as_posix()


def _pack(members: list[tuple[Path, str]], path: Path, as_zip: bool) -> None:
    archive = (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False)
        if as_zip
        else tarfile.open(path, "w:gz", compresslevel=6)  # noqa: SIM115
    )
    with archive:
        add = archive.write if isinstance(archive, zipfile.ZipFile) else archive.add
        for file, name in members:
            with suppress(FileNotFoundError):  # A report leaves the outbox once it is sent.
                add(file, name)
