"""A real PostgreSQL server on loopback, in a temporary folder.

with Postgres() as server:                # skips the test if there is none to run
    server.execute("CREATE TABLE ...")    # the rows, if there are any
    mudik("read", server.address, "--query", "...", env=server.env)
    server.stop()                         # an outage, until server.start()
"""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

USER = "mudik"
PASSWORD = "s3cret/p@ss word"


def _programs():
    """Debian keeps the server's programs off the PATH."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    return next((Path(path).resolve().parent for path in found if path), None)


def _require(condition, reason):
    if not condition:
        (pytest.fail if os.environ.get("MUDIK_REQUIRE_ALL") else pytest.skip)(reason)


class Postgres:
    """`address` holds no password; `env` gives it to mudik."""

    def __init__(self):
        self._bin = _programs()
        _require(self._bin, "needs a PostgreSQL server's programs")
        _require(find_spec("psycopg"), "needs psycopg: pip install 'mudik[postgres]'")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"postgresql://{USER}@127.0.0.1:{self.port}/postgres"
        self.env = {"MUDIK_DATABASE_PASSWORD": PASSWORD}
        # The server refuses to run as root.
        self._owner = pwd.getpwnam("nobody") if os.geteuid() == 0 else None

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="mudik-postgres-"))
        try:
            (self._folder / "password").write_text(PASSWORD)
            for path in (self._folder, self._folder / "password") if self._owner else ():
                os.chown(path, self._owner.pw_uid, self._owner.pw_gid)
            options = ["--auth=scram-sha-256", "--pwfile=password", "--encoding=UTF8"]
            self._run("initdb", "-U", USER, "--no-sync", "--no-locale", *options)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.stop()
        shutil.rmtree(self._folder)

    @property
    def is_running(self):
        return (self._folder / "data" / "postmaster.pid").exists()

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -F"
        if not self.is_running:
            self._run("pg_ctl", "start", "--wait", "--log=log", "-o", options)

    def stop(self):
        if self.is_running:
            self._run("pg_ctl", "stop", "--wait", "--mode=fast")

    def restart(self):
        self.stop()
        self.start()

    def execute(self, statement, parameters=None):
        import psycopg

        with psycopg.connect(self.address, password=PASSWORD) as connection:
            cursor = connection.execute(statement, parameters)
            return cursor.fetchall() if cursor.description else None

    def _run(self, program, *words):
        owner = self._owner
        account = {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []} if owner else {}
        command = [self._bin / program, "-D", "data", *words]
        done = subprocess.run(command, cwd=self._folder, capture_output=True, text=True, **account)
        assert done.returncode == 0, done.stdout + done.stderr
