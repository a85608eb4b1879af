"""Retraining from a database or a web address, with the real flows and servers on loopback."""

import io
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from urllib.parse import quote

import pandas as pd
import pytest
from inspection import files_holding
from operations.production import SERIES, Production
from postgres import PASSWORD, Postgres

from mudik.forecaster.model_tables import series_table

pytestmark = pytest.mark.slow

HOSTILE = "north'); DROP TABLE traffic; -- %s :x"
TRAFFIC = pd.concat(map(series_table, [replace(SERIES[0], name=HOSTILE), SERIES[1]]))
TOKEN = "2PACX1vQk9ZtokenX7"


class Sqlite:
    """As `Postgres`. While it is stopped, its file is away."""

    def __init__(self, folder):
        self.file, self.address, self.env = folder / "port.db", "sqlite:///port.db", {}

    def execute(self, statement, parameters=()):
        with closing(sqlite3.connect(self.file)) as database, database:
            return database.execute(statement.replace("%s", "?"), parameters).fetchall()

    def stop(self):
        self.file.rename(self.file.with_suffix(".away"))

    def start(self):
        self.file.with_suffix(".away").rename(self.file)


@pytest.fixture(params=["postgresql", "sqlite"])
def database(request, tmp_path):
    if request.param == "sqlite":
        yield Sqlite(tmp_path)
    else:
        with Postgres() as server:
            yield server


def add_months(database, first, last):
    for row in TRAFFIC.groupby("unique_id").nth(slice(first, last)).itertuples(index=False):
        database.execute("INSERT INTO traffic VALUES (%s, %s, %s)", tuple(row))


def check_the_table_has_the_champions(project, database):
    published = pd.read_csv(io.StringIO(project.succeed("predict")))
    expected = published.sort_values(["unique_id", "ds"]).to_numpy()
    rows = sorted(database.execute('SELECT unique_id, ds, forecast, "lo-80" FROM mudik_forecasts'))
    assert {row[0] for row in rows} == {HOSTILE, "south"}
    assert [row[:2] for row in rows] == [tuple(row[:2]) for row in expected]
    assert [row[2:] for row in rows] == [pytest.approx(tuple(row[2:4])) for row in expected]
    return rows


def test_a_database_is_read_and_written_through_an_outage(database, tmp_path, forker):
    project, env = Production(tmp_path, forker), database.env
    database.execute("CREATE TABLE traffic (port text, month text, passengers float)")
    add_months(database, 0, 30)
    project.configure(
        f'[[series]]\nsource = "{database.address}"\nquery = "SELECT * FROM traffic"\n'
        f'[publishing]\ndatabase = "{database.address}"\n{project.lenient}'
    )
    said = project.succeed("run", env=env)
    first = check_the_table_has_the_champions(project, database)

    add_months(database, 30, 31)
    database.stop()
    said += project.check_survives("source-failed", env=env).output
    database.start()
    assert check_the_table_has_the_champions(project, database) == first

    said += project.succeed("run", env=env)
    assert check_the_table_has_the_champions(project, database) != first
    assert project.status()["alerts"] == []

    database.execute('ALTER TABLE mudik_forecasts RENAME COLUMN "hi-95" TO other')
    said += project.mudik("rollback", "south", env=env).output
    assert [alert["code"] for alert in project.status()["alerts"]] == ["table-behind"]
    database.execute('ALTER TABLE mudik_forecasts RENAME COLUMN other TO "hi-95"')
    said += project.succeed("run", env=env)
    assert check_the_table_has_the_champions(project, database)[-12:] == first[-12:]
    assert project.status()["alerts"] == []

    for secret in (PASSWORD, quote(PASSWORD, safe="")):
        assert secret not in said
        assert files_holding(secret, tmp_path, forker.folder) == []


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *words):
        """The address holds the token."""


def test_a_token_in_a_web_address_is_kept_nowhere(tmp_path, forker):
    site, folder = tmp_path / "site" / TOKEN, tmp_path / "project"
    site.mkdir(parents=True)
    folder.mkdir()
    series_table(SERIES[1])[:30].to_csv(site / "cargo.csv", index=False)
    project = Production(folder, forker)
    with HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/{TOKEN}/cargo.csv?token={TOKEN}"
        try:
            said = project.succeed("run", address, "--publish", env={"NO_PROXY": "127.0.0.1"})
        finally:
            server.shutdown()
    assert len(project.champion("south").data) == 30
    assert TOKEN not in said
    assert files_holding(TOKEN, folder, forker.folder) == []
