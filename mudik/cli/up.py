"""`mudik up`."""

import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile, Home, find_home
from mudik.cli.model_options import Lang
from mudik.cli.status import run_line
from mudik.cli.terminal import say
from mudik.errors import MudikError

if TYPE_CHECKING:
    from mudik.operations.ledger import Run
    from mudik.operations.policy import Schedule
    from mudik.operations.serving import Servers

UP_EXAMPLE = "Example: mudik up --prefect-port 4201 --out /srv/forecasts"

_POLL_SECONDS = 2


def up(
    config: ConfigFile = DEFAULT_CONFIG,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write each run's files here.", show_default=False),
    ] = None,
    lang: Lang = "en",
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback, MUDIK_AUTH must be set.")
    ] = "127.0.0.1",
    prefect_port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="PORT", help="Prefect's UI and API.")
    ] = 4200,
    mlflow_port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="PORT", help="MLflow's UI and API.")
    ] = 5000,
    home: Home = None,
) -> None:
    """Serve Prefect and MLflow, and retrain and monitor on schedule until stopped."""
    from mudik.operations.attempts import adopt, send_alerts
    from mudik.operations.ledger import has_ledger
    from mudik.operations.policy import utc_now
    from mudik.operations.serving import Listener, ServerStopped, running

    if sys.platform == "win32":
        raise MudikError("`mudik up` needs Linux, macOS or WSL. Schedule `mudik run` instead.")
    home = find_home(home, config).resolve()
    try:
        schedule = adopt(config, home).policy.schedule
    except MudikError:
        if config.exists() or has_ledger(home):  # Under systemd, nobody is reading the terminal.
            send_alerts(home, config, say)
        raise
    prefect = Listener(host, prefect_port, "--prefect-port")
    mlflow = Listener(host, mlflow_port, "--mlflow-port")
    _stop_on_signals()
    try:
        with running(
            config.absolute(), home, out and out.absolute(), lang, prefect, mlflow
        ) as servers:
            say(f"Prefect: {servers.prefect_url}")
            say(f"MLflow:  {servers.mlflow_url}")
            due = schedule.retraining_after(utc_now())
            say(f"The next retraining is at {due:%Y-%m-%d %H:%M %Z}. Ctrl-C stops everything.")
            _watch(servers, home, schedule)
    except KeyboardInterrupt:
        say("Stopped. The schedules go on at the next `mudik up`.")
    except ServerStopped as error:
        say(f"Error: {error}", style="red")
        raise typer.Exit(1) from None


def _stop_on_signals() -> None:
    """The first stops everything, and a second cannot interrupt that."""
    stopping = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # It is ignored under nohup.
        stopping.append(signal.SIGHUP)

    def stop(*_: object) -> None:
        for number in stopping:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in stopping:
        signal.signal(number, stop)


def _watch(servers: "Servers", home: Path, schedule: "Schedule") -> NoReturn:
    """Print a line for each run that ends."""
    told = _recent_runs(home)
    while True:
        time.sleep(_POLL_SECONDS)
        servers.check()
        runs = _recent_runs(home) or told
        for run in reversed(runs):
            if run not in told:
                say(run_line(run, schedule), style=None if run.ok else "red")
        told = runs


def _recent_runs(home: Path) -> list["Run"]:
    """A fault of the disk must not stop the servers. The runs themselves report it."""
    from mudik.operations.ledger import read_ledger

    try:
        with read_ledger(home) as ledger:
            return ledger.runs("retrain", "publish", "monitor", most=5)
    except MudikError:
        return []
