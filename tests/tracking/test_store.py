import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

WRITER = """
import sys
from pathlib import Path
import sqlalchemy
from mudik.tracking.environment import prepare
prepare(Path(sys.argv[1]))
from mudik.tracking.store import open_store
store = open_store(Path(sys.argv[1]))
store.client.create_run(store.experiment_id, run_name="last")
other = sqlalchemy.create_engine(f"sqlite:///{sys.argv[1]}/other.db")
print(other.connect().exec_driver_sql("PRAGMA journal_mode").scalar())
"""


@pytest.mark.slow
def test_only_the_homes_database_writes_ahead_and_it_is_whole_after_a_command(tmp_path):
    done = subprocess.run([sys.executable, "-c", WRITER, tmp_path], capture_output=True, text=True)
    assert done.stdout == "delete\n", done.stderr
    with closing(sqlite3.connect(shutil.copy(tmp_path / "mlflow.db", tmp_path / "copy"))) as copy:
        assert copy.execute("SELECT name FROM runs").fetchall() == [("last",)]
        assert copy.execute("PRAGMA journal_mode").fetchone() == ("wal",)
