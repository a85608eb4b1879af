"""Bringing a home's own MLflow database up to the installed MLflow's schema."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import sqlalchemy
from alembic.script import ScriptDirectory
from mlflow.store.db import utils

from mudik.tracking.databases import snapshot
from mudik.tracking.environment import TrackingUnavailable

_schema: Any = utils  # What `mlflow db upgrade` calls. MLflow offers no public function for it.


def migrate(database: Path) -> None:
    """MLflow's migrations are not transactional, so they run on a copy, which then takes the
    file's place. The file as it was stays beside it."""
    revision = _revision(database)
    if revision is None:
        return
    scripts = ScriptDirectory.from_config(_schema._get_alembic_config(""))
    if revision in scripts.get_heads():
        return
    if revision not in {each.revision for each in scripts.walk_revisions()}:
        raise TrackingUnavailable(f"{database} was written by a newer MLflow. Upgrade MLflow.")
    copy = Path(f"{database}.migrating")
    copy.unlink(missing_ok=True)
    snapshot(database, Path(f"{database}.before-{scripts.get_current_head()}"))
    snapshot(database, copy)
    engine = sqlalchemy.create_engine(f"sqlite:///{copy.as_posix()}")
    try:
        _schema._upgrade_db(engine)
    except Exception as error:
        reason = str(error).partition("\n")[0][:300]
        raise TrackingUnavailable(
            f"{database} could not be migrated ({reason}), and is as it was. If you move it away, "
            "the next run makes a new one and registers the champions again."
        ) from None
    finally:
        engine.dispose()
    snapshot(copy, database)  # A renamed file would be joined to the old one's write-ahead log.
    copy.unlink()


def _revision(database: Path) -> str | None:
    if not database.exists():
        return None
    with closing(sqlite3.connect(database, timeout=60)) as connection:
        if not connection.execute("PRAGMA table_info(alembic_version)").fetchone():
            return None
        found = connection.execute("SELECT version_num FROM alembic_version").fetchone()
    return found[0] if found else None
