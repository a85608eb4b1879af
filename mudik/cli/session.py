"""What surrounds a flow that a command runs: the servers, the terminal and the exit status."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from mudik.cli.batch import exit_if_failed
from mudik.cli.loading import importing, load_kernels
from mudik.cli.terminal import say
from mudik.errors import MudikError

if TYPE_CHECKING:
    from mudik.tracking.store import Store


@contextmanager
def flow_session(home: Path) -> Iterator[None]:
    """Import Prefect, and any flow, only inside this: Prefect reads its settings on import."""
    from mudik.cli.display import Display
    from mudik.flows.temporary_server import temporary_server
    from mudik.flows.watching import SeriesFailed, watched_by
    from mudik.tracking.databases import damaged_copies, prefect_database, set_aside_if_damaged
    from mudik.tracking.environment import check_reachable, prepare
    from mudik.wording import note

    prepare(home)
    known = damaged_copies(home)
    set_aside_if_damaged(prefect_database(home))
    with ExitStack() as stack:
        display = stack.enter_context(Display())
        display.stage("starting Prefect and MLflow")
        check_reachable("MLFLOW_TRACKING_URI", "MLflow")
        check_reachable("PREFECT_API_URL", "Prefect")
        wait = (
            None if os.environ.get("PREFECT_API_URL") else stack.enter_context(temporary_server())
        )
        _load(home)
        if wait:
            wait()
        for path in damaged_copies(home):
            if path not in known:
                say(f"Warning: {note('store-rebuilt', path=path).en}", style="yellow")

        from mudik.flows.connection import connected

        try:
            with connected(), watched_by(display):
                display.stage("ingest")
                yield
        except SeriesFailed as error:
            if error.withheld:  # It is no bad input to the command, even if it is the only series.
                say(f"Held back: {error.withheld:,} of {error.total:,} series.", style="red")
                raise typer.Exit(1) from None
            exit_if_failed(error.succeeded, error.total)


def existing_store(home: Path) -> "Store":
    """For the commands that only read runs, and so should create no home."""
    from mudik.tracking.databases import is_damaged, mlflow_database
    from mudik.tracking.environment import prepare

    if not os.environ.get("MLFLOW_TRACKING_URI"):
        database = mlflow_database(home)
        if not database.exists():
            raise MudikError(f"{home} holds no runs. Make one with `mudik run`, or give --home.")
        if is_damaged(database):
            raise MudikError(
                f"{database} is damaged. Restore it from a backup, or let `mudik run` make a new "
                "one, with the champions in it."
            )
    prepare(home)

    from mudik.tracking.store import open_store

    return open_store(home)


def _load(home: Path) -> None:
    """The slow preparations, which are made while Prefect's server starts."""
    with importing():
        import mudik.flows.pipeline  # noqa: F401
        from mudik.tracking.environment import TrackingUnavailable
        from mudik.tracking.store import open_store

        # The flow opens the store again, and so records its own failure to do that.
        if not os.environ.get("MLFLOW_TRACKING_URI"):
            with suppress(TrackingUnavailable):
                open_store(home)
        load_kernels()
