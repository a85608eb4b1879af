"""The list of commands, and how a failure reaches the user."""

import os
import sys
from typing import Annotated

import typer

from mudik.cli import backup, champions, compare, forecast, publish, read, report, run, status, up
from mudik.cli.terminal import say
from mudik.errors import MudikError, Unavailable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(epilog=run.RUN_EXAMPLE)(run.run)
app.command(epilog=forecast.FORECAST_EXAMPLE)(forecast.forecast)
app.command(epilog=forecast.BACKTEST_EXAMPLE)(forecast.backtest)
app.command(epilog=read.READ_EXAMPLE)(read.read)
app.command(epilog=read.BPS_EXAMPLE)(read.bps)
app.command(epilog=compare.COMPARE_EXAMPLE)(compare.compare)
app.command(epilog=report.REPORT_EXAMPLE)(report.report)
app.command(epilog=publish.INIT_EXAMPLE)(publish.init)
app.command(epilog=up.UP_EXAMPLE)(up.up)
app.command(epilog=status.STATUS_EXAMPLE)(status.status)
app.command(epilog=champions.PREDICT_EXAMPLE)(champions.predict)
app.command(epilog=champions.ROLLBACK_EXAMPLE)(champions.rollback)
app.command(epilog=champions.ACCEPT_EXAMPLE)(champions.accept)
app.command(epilog=backup.BACKUP_EXAMPLE)(backup.backup)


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
