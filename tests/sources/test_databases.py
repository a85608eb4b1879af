"""Reading from and writing to SQLite and a real PostgreSQL server."""

import sqlite3
import traceback
from contextlib import closing
from datetime import date
from urllib.parse import quote

import pandas as pd
import pytest
from postgres import PASSWORD, USER, Postgres

from mudik.errors import MudikError
from mudik.sources import SourceUnavailable, fetching, is_remote, storable
from mudik.sources.database import write_table

HOSTILE = "Priok'); DROP TABLE traffic; -- \"%s :x é"
QUERY = "SELECT port, month, passengers FROM traffic WHERE port LIKE '%' AND 'a:b' <> '';"
EXPECTED = {"Perak": {"2024-01": 7}, HOSTILE: {"2024-01": 1.234, "2024-02": 2}}
FORECASTS = pd.DataFrame(
    {
        "unique_id": [HOSTILE, "Perak"],
        "ds": pd.to_datetime(["2024-03-01", "2024-04-01"]),
        "lo-80": [1.5, float("nan")],
    }
)


class Sqlite:
    def __init__(self, path):
        self.path, self.address, self.env = path, f"sqlite:///{path}", {}

    def execute(self, statement, parameters=()):
        with closing(sqlite3.connect(self.path)) as connection, connection:
            return connection.execute(statement.replace("%s", "?"), parameters).fetchall()


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(fetching, "BACKOFF_SECONDS", (0,))


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def database(request, tmp_path, monkeypatch):
    is_file = request.param == "sqlite"
    found = Sqlite(tmp_path / "port.db") if is_file else request.getfixturevalue("postgres")
    for name, value in found.env.items():
        monkeypatch.setenv(name, value)
    if not is_file:
        found.start()
        found.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    found.execute("CREATE TABLE traffic (port TEXT, month DATE, passengers NUMERIC)")
    for port, values in EXPECTED.items():
        for month, value in values.items():
            found.execute("INSERT INTO traffic VALUES (%s, %s, %s)", (port, f"{month}-01", value))
    return found


only_postgres = pytest.mark.parametrize(
    "database", [pytest.param("postgres", marks=pytest.mark.slow)], indirect=True
)


def test_a_query_is_read_like_any_table(read, database):
    assert read([database.address], query=QUERY) == EXPECTED
    total = read([database.address], query=QUERY, value="passengers")
    assert total == {"passengers": {"2024-01": 8.234, "2024-02": 2}}


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (None, "--query"),
        ("SELECT * FROM absent", "absent"),
        ("SELECT * FROM traffic WHERE passengers < 0", "no rows"),
        ("DELETE FROM traffic RETURNING *", "query failed"),
        ("SELECT * FROM traffic; COMMIT; DELETE FROM traffic", "query failed"),
    ],
)
def test_a_query_that_cannot_be_used_is_refused_and_changes_nothing(read, database, query, cause):
    with pytest.raises(MudikError, match=cause) as caught:
        read([database.address], query=query)
    assert caught.type is MudikError
    assert read([database.address], query=QUERY) == EXPECTED


@pytest.mark.parametrize("table", ["forecasts", 'Ramalan "100%"; DROP TABLE traffic'])
def test_writing_replaces_the_rows_and_names_stay_text(read, database, table):
    write_table(database.address, table, FORECASTS.assign(unique_id="old"))
    write_table(database.address, table, FORECASTS)
    quoted = table.replace('"', '""')
    rows = database.execute(f'SELECT unique_id, ds, "lo-80" FROM "{quoted}" ORDER BY ds')
    assert [(name, date.fromisoformat(str(day)), low) for name, day, low in rows] == [
        (HOSTILE, date(2024, 3, 1), 1.5),
        ("Perak", date(2024, 4, 1), None),
    ]
    assert read([database.address], query=QUERY) == EXPECTED


def test_a_write_that_fails_halfway_leaves_the_old_rows(database):
    database.execute('CREATE TABLE kept (unique_id TEXT, ds DATE, "lo-80" REAL NOT NULL)')
    write_table(database.address, "kept", FORECASTS[:1].assign(unique_id="old"))
    with pytest.raises(MudikError, match="writing to 'kept' failed"):
        write_table(database.address, "kept", FORECASTS)
    assert database.execute("SELECT unique_id FROM kept") == [("old",)]


def test_a_table_of_other_columns_is_not_emptied(read, database):
    with pytest.raises(MudikError, match="lacks the columns 'unique_id'"):
        write_table(database.address, "traffic", FORECASTS)
    assert read([database.address], query=QUERY) == EXPECTED


@only_postgres
def test_a_server_that_is_down_is_an_outage_until_it_is_back(read, database):
    database.stop()
    with pytest.raises(SourceUnavailable, match=r"127\.0\.0\.1"):
        read([database.address], query=QUERY)
    with pytest.raises(SourceUnavailable):
        write_table(database.address, "forecasts", FORECASTS)
    database.start()
    assert read([database.address], query=QUERY) == EXPECTED


@only_postgres
def test_a_query_that_takes_too_long_is_an_outage(read, database, monkeypatch):
    monkeypatch.setattr(fetching, "REPLY_SECONDS", 0.05)
    with pytest.raises(SourceUnavailable, match="timeout"):
        read([database.address], query="SELECT pg_sleep(5)")


@only_postgres
@pytest.mark.parametrize("written", [quote(PASSWORD, safe=""), "${PORT_PASSWORD}"])
def test_a_password_in_the_address_is_used_but_not_kept(read, database, monkeypatch, written):
    monkeypatch.delenv("MUDIK_DATABASE_PASSWORD")
    monkeypatch.setenv("PORT_PASSWORD", PASSWORD)
    stored = storable(database.address.replace(f"{USER}@", f"{USER}:{written}@"))
    assert "s3cret" not in stored
    assert {series.source for series in read.series([stored], query=QUERY)} == {database.address}


@only_postgres
def test_a_wrong_password_is_no_outage_and_is_not_repeated(read, database):
    address = database.address.replace(f"{USER}@", f"{USER}:hunter2@")
    with pytest.raises(MudikError, match="MUDIK_DATABASE_PASSWORD") as caught:
        read([address], query=QUERY)
    assert (caught.type, caught.value.__context__) == (MudikError, None)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_locked_file_is_an_outage(read, database):
    with closing(sqlite3.connect(database.path)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        with pytest.raises(SourceUnavailable, match="locked"):
            read([f"{database.address}?timeout=0"], query=QUERY)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_sqlite_file_is_found_from_a_folder_and_never_created(read, database):
    assert read([storable("sqlite:///port.db", read.folder)], query=QUERY) == EXPECTED
    assert "no such file" in read.refusal([f"{database.address}x"], query=QUERY)
    assert "sqlite:///" in read.refusal([database.path])
    assert [path.name for path in read.folder.iterdir()] == ["port.db"]


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("nosuchkind://ana:hunter2@127.0.0.1/x", "kind of database"),
        ("ftp://ana:hun/t@er2@127.0.0.1/x.csv", "kind of database"),
        ("postgresql+pg8000://ana:hunter2@127.0.0.1/x", "pip install pg8000"),
        ("postgresql://ana:hunter2/x", "host and port"),
        ("postgresql://ana:${UNSET_HERE}@127.0.0.1/x?password=hunter2", "UNSET_HERE"),
    ],
)
def test_a_bad_address_is_refused_without_its_password(read, address, cause):
    assert is_remote(address)
    with pytest.raises(MudikError, match=cause) as caught:
        read([address])
    assert "er2" not in "".join(traceback.format_exception(caught.value))


def test_a_query_for_a_file_is_not_ignored(read):
    assert "--query is for a database" in read.refusal("ds,y | 2020-01,1", query="SELECT 1")
