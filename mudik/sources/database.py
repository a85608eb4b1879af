"""Reading a query from a database, and replacing the rows of a table in one.

No exception of SQLAlchemy or a driver leaves this module: they may hold the password.
"""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError, NoSuchModuleError, SQLAlchemyError

from mudik.errors import MudikError
from mudik.sources import fetching, words
from mudik.sources.fetching import Setback
from mudik.sources.grid import Cell, Grid, make_grid
from mudik.sources.remote import Remote, is_address, resolve

if TYPE_CHECKING:
    import pandas as pd

PASSWORD = "MUDIK_DATABASE_PASSWORD"

_REFUSED = re.compile(
    r"password|authenticat|access denied|login failed|pg_hba|does not exist|unknown database"
    r"|permission denied|not permitted|invalid|unable to open",
    re.IGNORECASE,
)
# SQLSTATE classes: a lost connection, a deadlock, no resources, a lock, a shutdown or time-out.
_PASSING = ("08", "40", "53", "55P03", "57")

T = TypeVar("T")


def read_query(remote: Remote, query: str | None) -> Grid:
    """The query's rows under their columns' names. Whatever it changes is rolled back."""
    engine = _engine(remote, must_exist=True)
    if not query:
        raise MudikError(
            f"{remote.shown} is a database. Say what to read with --query, such as --query "
            '"SELECT port, month, passengers FROM traffic".'
        )

    def read(connection: sql.Connection) -> Grid:
        _forbid_changes(connection)
        # On PostgreSQL, a stream is a cursor, which takes one query and nothing else.
        streamed = connection.execution_options(stream_results=True, no_parameters=True)
        with streamed.exec_driver_sql(query.strip().rstrip(";")) as result:
            if not result.returns_rows:
                raise MudikError("--query must be one SELECT statement.")
            grid = make_grid(_rows(result), remote.shown)
        if grid.height < 2:
            raise MudikError(f"the query found no rows in {remote.shown}.")
        return grid

    return _run(remote, engine, read, "the query")


def _forbid_changes(connection: sql.Connection) -> None:
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA query_only = ON")
    elif connection.dialect.name in ("postgresql", "mysql", "mariadb", "oracle"):
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")


def _rows(result: sql.CursorResult[Any]) -> Iterator[Sequence[Cell]]:
    yield list(result.keys())
    for row in result:
        yield list(map(_cell, row))


def _cell(value: object) -> Cell:
    """A whole number stays text, so that a long code keeps its digits."""
    if isinstance(value, float | Decimal):
        return float(value)
    return "" if value is None or isinstance(value, bytes | memoryview) else str(value)


def write_table(address: str, table: str, rows: "pd.DataFrame") -> None:
    """Replace the rows of `table` (or `schema.table`) with these, all or nothing.

    A missing table is created. An existing one keeps its grants, views and further columns, and
    must have all the columns of `rows`. Datetime and period columns are written as dates. An
    outage raises SourceUnavailable.
    """
    if not is_address(address) or (remote := resolve(address)).is_web:
        raise MudikError("a database's address is like postgresql://USER@HOST/NAME.")
    schema, _, name = table.rpartition(".")
    if not name.strip():
        raise MudikError(f"{table!r} is not the name of a table.")
    columns = {str(heading): _column(rows[heading]) for heading in rows}
    described = (sql.Column(heading, kind) for heading, (kind, _) in columns.items())
    target = sql.Table(name, sql.MetaData(), *described, schema=schema or None)
    values = zip(*(cells for _, cells in columns.values()), strict=True)
    records = [dict(zip(columns, row, strict=True)) for row in values]

    def write(connection: sql.Connection) -> None:
        if connection.dialect.name == "sqlite":  # Its driver would commit a CREATE at once.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        target.create(connection, checkfirst=True)
        present = {c["name"] for c in sql.inspect(connection).get_columns(name, target.schema)}
        if lacking := [heading for heading in columns if heading not in present]:
            raise MudikError(
                f"the table {table!r} in {remote.shown} lacks the columns {words.listed(lacking)}. "
                "Add them, or name a new table."
            )
        if connection.dialect.name == "postgresql":  # Readers go on; another writer waits.
            quoted = connection.dialect.identifier_preparer.format_table(target)
            connection.exec_driver_sql(f"LOCK TABLE {quoted} IN EXCLUSIVE MODE", ())
        connection.execute(target.delete())
        if records:
            connection.execute(target.insert(), records)
        connection.commit()

    _run(remote, _engine(remote, must_exist=False), write, f"writing to {table!r}")


def _column(values: "pd.Series[Any]") -> tuple[sql.types.TypeEngine[Any], list[Any]]:
    """A column's type in the database, and its cells as Python's own objects."""
    import pandas as pd

    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    kinds: dict[str, sql.types.TypeEngine[Any]] = {
        "b": sql.Boolean(),
        "i": sql.BigInteger(),
        "f": sql.Double(),
        "M": sql.Date(),
    }
    kind = kinds.get(values.dtype.kind, sql.UnicodeText())
    cells = values.dt.date if values.dtype.kind == "M" else values
    return kind, [None if pd.isna(cell) else cell for cell in cells.tolist()]


def _run(remote: Remote, engine: sql.Engine, work: Callable[[sql.Connection], T], what: str) -> T:
    """Do the work in one transaction, again after a setback, and roll back unless it commits."""
    remote = replace(remote, secrets=(*remote.secrets, os.environ.get(PASSWORD, "")))

    def attempt() -> T | Setback:
        is_connected = False
        try:
            with engine.connect() as connection:
                is_connected = True
                if connection.dialect.name == "postgresql":
                    limit = int(1000 * fetching.REPLY_SECONDS)
                    connection.exec_driver_sql(f"SET LOCAL statement_timeout = {limit}")
                return work(connection)
        except (SQLAlchemyError, TypeError, UnicodeError) as error:
            cause = _cause(error, remote)
            if _may_pass(error, is_connected):
                return Setback(cause)
        if is_connected:
            raise MudikError(f"{what} failed in {remote.shown}: {cause}.")
        raise MudikError(
            f"{remote.shown} refused the connection: {cause}. Check the address, and the password "
            f"in {PASSWORD}."
        )

    return fetching.persist(attempt, f"the database {remote.shown}")


def _engine(remote: Remote, must_exist: bool) -> sql.Engine:
    try:
        url = _completed(sql.make_url(remote.address))
        if url.get_backend_name() == "sqlite":
            file = Path(url.database or "")
            if must_exist and not file.is_file():
                raise MudikError(f"{remote.shown}: there is no such file.")
        return sql.create_engine(url, poolclass=sql.NullPool, hide_parameters=True)
    except MudikError:
        raise
    except NoSuchModuleError:
        problem = "is not the address of a file on the web or of a kind of database that is known"
    except ImportError as error:
        extra = "'mudik[postgres]'" if "psycopg" in str(error) else error.name
        problem = f"needs a driver that is not installed: pip install {extra}"
    except (SQLAlchemyError, TypeError, ValueError):
        problem = "is not a database's address, which is like postgresql://USER@HOST/NAME"
    raise MudikError(f"{remote.shown} {problem}.")


def _completed(url: sql.URL) -> sql.URL:
    """With the driver that mudik installs, its time-outs, and the password."""
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
    seconds = str(max(round(fetching.SILENCE_SECONDS), 1))
    if url.get_backend_name() == "sqlite":
        path = str(Path(url.database or "").expanduser())
        return url.set(database=path, query={"timeout": seconds, **url.query})
    if re.search("psycopg|mysql|mariadb", url.drivername):
        url = url.set(query={"connect_timeout": seconds, **url.query})
    return url if url.password else url.set(password=os.environ.get(PASSWORD) or None)


def _cause(error: Exception, remote: Remote) -> str:
    """The first line of what the driver says."""
    text = remote.hide(str(getattr(error, "orig", None) or error)).strip()
    return words.tidy(text.partition("\n")[0])[:300].rstrip(".")


def _may_pass(error: Exception, is_connected: bool) -> bool:
    if not isinstance(error, DBAPIError):
        return False
    if not is_connected:
        return not _REFUSED.search(str(error.orig))
    state = str(getattr(error.orig, "sqlstate", None) or getattr(error.orig, "pgcode", ""))
    is_locked = getattr(error.orig, "sqlite_errorname", "").startswith("SQLITE_BUSY")
    return error.connection_invalidated or state.startswith(_PASSING) or is_locked
