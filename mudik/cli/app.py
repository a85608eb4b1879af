"""The list of commands, and how a failure reaches the user."""

import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from mudik.cli import (
    backup,
    champions,
    compare,
    forecast,
    predict,
    publish,
    read,
    report,
    run,
    status,
    up,
)
from mudik.cli.help import Command, Commands
from mudik.cli.terminal import say
from mudik.errors import MudikError, Unavailable

app = typer.Typer(
    cls=Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, tuple[tuple[Callable[..., None], str], ...]] = {
    "Forecasting": (
        (run.run, run.RUN_EXAMPLE),
        (forecast.forecast, forecast.FORECAST_EXAMPLE),
        (read.read, read.READ_EXAMPLE),
        (read.bps, read.BPS_EXAMPLE),
    ),
    "Looking closer": (
        (forecast.backtest, forecast.BACKTEST_EXAMPLE),
        (compare.compare, compare.COMPARE_EXAMPLE),
        (report.report, report.REPORT_EXAMPLE),
    ),
    "Retraining every month": (
        (publish.init, publish.INIT_EXAMPLE),
        (up.up, up.UP_EXAMPLE),
        (status.status, status.STATUS_EXAMPLE),
        (predict.predict, predict.PREDICT_EXAMPLE),
        (champions.accept, champions.ACCEPT_EXAMPLE),
        (champions.rollback, champions.ROLLBACK_EXAMPLE),
        (backup.backup, backup.BACKUP_EXAMPLE),
    ),
}
for _panel, _commands in _COMMANDS.items():
    for _command, _example in _commands:
        app.command(cls=Command, epilog=_example, rich_help_panel=_panel)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mudik {version('mudik')}")
        raise typer.Exit


@app.callback(epilog="Example: mudik run example, or mudik forecast passengers.xlsx")
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Forecast monthly series that Eid al-Fitr and other moving holidays disturb."""


def main() -> None:
    """Exit with 0 on success, 1 when some work failed, 2 on bad input and 130 on Ctrl-C."""
    # The matrices are small: more BLAS threads only compete with each other and with --jobs.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        app(prog_name="mudik")
    except MudikError as error:
        say(f"Error: {error}", style="red")
        sys.exit(1 if isinstance(error, Unavailable) else 2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"Error: {place}{error.strerror or error}.", style="red")
        sys.exit(2)
