"""The processes of `mudik up`: Prefect's server, MLflow's UI, and the runner of the schedules."""

import errno
import ipaddress
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from mudik.errors import MudikError
from mudik.operations.serving import child
from mudik.tracking.databases import (
    creating,
    mlflow_database,
    prefect_database,
    set_aside_if_damaged,
)
from mudik.tracking.environment import (
    EXPERIMENT,
    check_reachable,
    prepare,
    public_url,
    runs_address,
    without_secrets,
)

AUTH_VARIABLE = "MUDIK_AUTH"
_SHORTEST_PASSWORD = 12
_START_SECONDS = 600
_LARGEST_LOG = 5_000_000
_CHILDREN = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
    "PYTHONSAFEPATH": "1",  # The project's folder may hold files named like Python's modules.
}


class ServerStopped(MudikError):
    """A process of `mudik up` ended by itself."""


@dataclass(frozen=True)
class Listener:
    """Where one server listens. `option` is the one that moves it."""

    host: str
    port: int
    option: str

    @property
    def url(self) -> str:
        """From this machine."""
        return self._url({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host))

    @property
    def shown_url(self) -> str:
        """From any machine that can reach it."""
        return self._url(socket.gethostname() if self.host in ("0.0.0.0", "::") else self.host)

    def check_free(self) -> None:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            socket.create_server((self.host, self.port), family=family).close()
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise MudikError(
                    f"port {self.port} is in use. Stop the program that has it, or choose another "
                    f"with {self.option}."
                ) from None
            reason = os.strerror(error.errno or errno.EINVAL)
            raise MudikError(f"{self.host}, port {self.port}, cannot be used: {reason}.") from None

    def _url(self, host: str) -> str:
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"


class Servers:
    """`prefect_url` and `mlflow_url` are for people, and hold no credentials."""

    def __init__(self, home: Path, stack: ExitStack) -> None:
        self._home, self._stack = home, stack
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self.prefect_url = public_url(os.environ.get("PREFECT_API_URL", "")).removesuffix("/api")
        self.mlflow_url = ""

    def start(self, name: str, target: str, *arguments: object, env: Mapping[str, str]) -> None:
        """It is stopped before any process that was started earlier."""
        path = self._log(name)
        path.parent.mkdir(exist_ok=True)
        if path.exists():
            path.replace(path.with_suffix(".previous.log"))
        with path.open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, child.__file__, target, *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={**os.environ, **_CHILDREN, **env},
                start_new_session=True,
            )
        self._processes[name] = process
        self._stack.callback(_stop, process)

    def check(self) -> None:
        """Raise if a process has stopped, and keep the logs from growing."""
        for name, process in self._processes.items():
            if process.poll() is None:
                _rotate(self._log(name))
            else:
                lines = self._log(name).read_text(errors="replace").splitlines()
                reason = without_secrets(lines[-1])[:300] if lines else "no message"
                raise ServerStopped(
                    f"the {name} process stopped, with status {process.returncode} ({reason}). "
                    f"Its log is {self._log(name)}."
                )

    def wait_for(self, url: str) -> None:
        deadline = time.monotonic() + _START_SECONDS
        with httpx.Client(trust_env=False) as client:
            while time.monotonic() < deadline:
                self.check()
                with suppress(httpx.TransportError):
                    if client.get(url).is_success:
                        return
                time.sleep(0.2)
        raise ServerStopped(f"{url} did not answer within {_START_SECONDS} seconds.")

    def _log(self, name: str) -> Path:
        return self._home / "logs" / f"{name}.log"


@contextmanager
def running(
    config: Path, home: Path, out: Path | None, lang: str, prefect: Listener, mlflow: Listener
) -> Iterator[Servers]:
    """Start whatever the environment does not name, and stop it all on leaving."""
    own_prefect, own_mlflow = (
        not os.environ.get(name) for name in ("PREFECT_API_URL", "MLFLOW_TRACKING_URI")
    )
    with ExitStack() as stack:
        stack.enter_context(_alone_in(home))
        _check_listeners([prefect] * own_prefect + [mlflow] * own_mlflow)
        prepare(home)
        check_reachable("PREFECT_API_URL", "Prefect")
        check_reachable("MLFLOW_TRACKING_URI", "MLflow")
        set_aside_if_damaged(prefect_database(home))
        servers, env = Servers(home, stack), {}
        if own_mlflow:
            servers.start(
                "mlflow", "mudik.tracking.ui:serve", home, mlflow.host, mlflow.port, env={}
            )
            env["MUDIK_MLFLOW_UI"] = mlflow.shown_url
        if own_prefect:
            env |= _start_prefect(servers, prefect)
        if own_mlflow:
            servers.wait_for(f"{mlflow.url}/health")
            servers.mlflow_url = runs_address(mlflow.shown_url, _own_experiment(home))
        else:
            servers.mlflow_url = _named_store_address(home)
        arguments = config, home, out or "", lang, "own" if own_prefect else "shared"
        servers.start("schedules", "mudik.flows.schedules:serve", *arguments, env=env)
        yield servers


def _own_experiment(home: Path) -> str:
    """By SQL, since importing MLflow would weigh on this process for as long as it runs."""
    query = "SELECT experiment_id FROM experiments WHERE name = ?"
    with closing(sqlite3.connect(mlflow_database(home), timeout=60)) as database:
        return str(database.execute(query, [EXPERIMENT]).fetchone()[0])


def _named_store_address(home: Path) -> str:
    from mudik.tracking.store import open_store

    store = open_store(home)
    return store.link() if store.is_server else public_url(store.uri)


def _start_prefect(servers: Servers, listener: Listener) -> dict[str, str]:
    """Returns the variables that its clients need."""
    folder = Path(os.environ["PREFECT_HOME"])
    clients = {"PREFECT_API_URL": f"{listener.url}/api"}
    server = {
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(folder / "ui"),
        # By default any page open in the operator's browser could call the API.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": listener.shown_url,
    }
    if credentials := os.environ.get(AUTH_VARIABLE):
        clients["PREFECT_API_AUTH_STRING"] = server["PREFECT_SERVER_API_AUTH_STRING"] = credentials
    with creating(folder / "prefect.db"):
        target = "mudik.flows.server:serve"
        servers.start("prefect", target, listener.host, listener.port, env=clients | server)
        servers.wait_for(f"{listener.url}/api/health")
    servers.prefect_url = listener.shown_url
    return clients


def _check_listeners(listeners: list[Listener]) -> None:
    credentials = os.environ.get(AUTH_VARIABLE, "")
    user, _, password = credentials.partition(":")
    if credentials and (not user or len(password) < _SHORTEST_PASSWORD or not password.isascii()):
        raise MudikError(
            f"{AUTH_VARIABLE} must be USER:PASSWORD, with a password of {_SHORTEST_PASSWORD} ASCII "
            "characters or more."
        )
    if len({each.port for each in listeners}) < len(listeners):
        raise MudikError("Prefect and MLflow need different ports.")
    for each in listeners:
        try:
            local = each.host == "localhost" or ipaddress.ip_address(each.host).is_loopback
        except ValueError:
            raise MudikError(f"--host must be an IP address, not {each.host!r}.") from None
        if not local and not credentials:
            raise MudikError(
                f"on {each.host}, anyone who can reach this machine could run code through the "
                f"servers. Set {AUTH_VARIABLE}=USER:PASSWORD, which both will then ask for."
            )
        each.check_free()


@contextmanager
def _alone_in(home: Path) -> Iterator[None]:
    try:
        held = FileLock(home / "up.lock").acquire(0)
    except Timeout:
        raise MudikError(f"`mudik up` is already running on {home}.") from None
    with held:
        yield


def _rotate(log: Path) -> None:
    """Its process holds the file open for appending, so it is copied and emptied, not moved."""
    with suppress(OSError):
        if log.stat().st_size > _LARGEST_LOG:
            shutil.copyfile(log, log.with_suffix(".previous.log"))
            os.truncate(log, 0)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """The process and all that it started, first by asking."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGTERM)
    with suppress(subprocess.TimeoutExpired):
        process.wait(child.STOP_SECONDS)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
