"""`mudik predict` and `mudik rollback`."""

from pathlib import Path
from typing import Annotated

import typer

from mudik.cli.batch import csv_text, print_csv
from mudik.cli.model_options import DEFAULT_HOME, Home
from mudik.cli.terminal import say, warn
from mudik.errors import MudikError
from mudik.months import format_month

PREDICT_EXAMPLE = "Example: mudik predict simulated_passengers --horizon 6 > forecast.csv"
ROLLBACK_EXAMPLE = "Example: mudik rollback 'Tanjung Priok'"


def predict(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Default: every series.", show_default=False),
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(
            min=1, max=120, metavar="MONTHS", help="Default: as published.", show_default=False
        ),
    ] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Every forecast ever published, beside the actuals.")
    ] = False,
    home: Home = DEFAULT_HOME,
) -> None:
    """Print the champion's forecast as CSV, without refitting and without a server."""
    from mudik.operations.ledger import read_ledger
    from mudik.operations.publishing import find_champion, list_champions
    from mudik.operations.publishing.forecasts import champion_table, history_table

    if history and horizon:
        raise MudikError("--history prints the forecasts as they were, so it takes no --horizon.")
    texts = []  # Gathered first, so that a slow reader cannot hold up a publication.
    with read_ledger(home) as ledger:
        found = [find_champion(ledger, name) for name in names] if names else list_champions(ledger)
        if not found:
            raise MudikError(f"nothing has been published from {home}. `mudik run` publishes.")
        for champion in found:
            if history:
                texts.append(csv_text(history_table(ledger, champion.data.name)))
                continue
            table, notes = champion_table(ledger, champion, horizon)
            warn(champion.data.name, notes)
            texts.append(csv_text(table))
    for index, text in enumerate(texts):
        print_csv(text, header=not index)


def rollback(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The series.", show_default=False)],
    release: Annotated[
        bool, typer.Option("--release", help="End the hold, and change nothing else.")
    ] = False,
    home: Home = DEFAULT_HOME,
) -> None:
    """Restore the previous champion, and hold its specification through later retrainings."""
    from mudik.operations.ledger import publishing_lock, read_ledger
    from mudik.operations.publishing import find_champion, release_hold, roll_back

    with read_ledger(home) as ledger:
        name = find_champion(ledger, name).data.name
    with publishing_lock(home, say):
        if release:
            release_hold(home, name)
            say(f"{name}: the next retraining will select a new champion.")
            return
        withdrawn, restored = roll_back(home, name)
        say(
            f"{name}: version {withdrawn.registration.version} is withdrawn. The champion is "
            f"version {restored.registration.version}, made from the data up to "
            f"{format_month(restored.data.end)}. Retraining will keep its specification until you "
            "change its settings or use --release."
        )
        _move_alias(home)


def _move_alias(home: Path) -> None:
    from mudik.tracking.environment import TrackingUnavailable, prepare

    prepare(home)
    from mudik.operations.publishing import align_registry
    from mudik.tracking.registry import Registry
    from mudik.tracking.store import open_store

    try:
        align_registry(home, Registry(open_store(home)))
    except TrackingUnavailable as error:
        say(f"Error: {error}", style="red")
        say("The rollback stands. The next retraining or monitor run will move MLflow's alias.")
        raise typer.Exit(1) from None
