"""`mudik rollback` and `mudik accept`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile, Home, find_home
from mudik.cli.model_options import DEFAULT_OUT
from mudik.cli.terminal import say
from mudik.months import format_month

if TYPE_CHECKING:
    from mudik.operations.ledger import Publication

ACCEPT_EXAMPLE = "Example: mudik accept 'Tanjung Priok' && mudik run"
ROLLBACK_EXAMPLE = "Example: mudik rollback 'Tanjung Priok'"


def rollback(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The series.", show_default=False)],
    release: Annotated[
        bool, typer.Option("--release", help="End the hold, and change nothing else.")
    ] = False,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Also replace the withdrawn forecast's files here.")
    ] = DEFAULT_OUT,
    config: ConfigFile = DEFAULT_CONFIG,
    home: Home = None,
) -> None:
    """Restore the previous champion, and hold its specification through later retrainings."""
    from mudik.operations.attempts import send_alerts
    from mudik.operations.ledger import publishing_lock, read_ledger
    from mudik.operations.publishing import find_champion, refresh_table, release_hold, roll_back

    home = find_home(home, config)
    with read_ledger(home) as ledger:
        name = find_champion(ledger, name).data.name
    with publishing_lock(home, say):
        if release:
            release_hold(home, name)
            say(f"{name}: the next retraining will select a new champion.")
            return
        withdrawn, restored = roll_back(home, name)
        if withdrawn.tree:
            say(f"The whole tree of {withdrawn.tree} goes back with {name}, so that it adds up.")
        say(
            f"{name}: the forecast from the data up to {format_month(withdrawn.data.end)} is "
            f"withdrawn. The champion is the one before it, from the data up to "
            f"{format_month(restored.data.end)}. Retraining will keep its specification until you "
            "change its settings or use --release."
        )
        try:
            _replace_files(home, withdrawn, restored, out)
        finally:
            moved = _move_alias(home, name)
        if failure := refresh_table(home):
            say(f"Error: the table of forecasts was not written: {failure}", style="red")
    send_alerts(home, config, say)
    if failure or not moved:
        raise typer.Exit(1)


def _replace_files(
    home: Path, withdrawn: "Publication", restored: "Publication", out: Path
) -> None:
    from mudik.evaluation.study import MOST_FULL_STUDIES
    from mudik.operations.ledger import read_ledger
    from mudik.operations.publishing import published_with
    from mudik.operations.publishing.forecasts import folders_showing, write_forecasts
    from mudik.tasks.redrawing import in_full, redraw

    folders = folders_showing(home, withdrawn, out)
    if not folders:
        return
    for folder in folders:
        write_forecasts(home, folder / "forecast.csv")
    with read_ledger(home) as ledger:
        tree = published_with(ledger, restored)
        models = [ledger.model(each) for each in tree]
    outcomes = [
        in_full(each, len(restored.prediction.mean), brief=len(tree) > MOST_FULL_STUDIES)
        for each in models
    ]
    for folder, lang in folders.items():
        redraw(outcomes, folder, lang)
        say(f"The files in {folder} now show it.")


def _move_alias(home: Path, name: str) -> bool:
    """Its version is known only afterwards, since the store may have had to register it again."""
    from mudik.tracking.environment import TrackingUnavailable, prepare

    prepare(home)
    from mudik.operations.ledger import read_ledger
    from mudik.operations.publishing import align_registry, find_champion
    from mudik.tracking.registry import Registry
    from mudik.tracking.store import open_store

    try:
        align_registry(home, Registry(open_store(home)))
    except TrackingUnavailable as error:
        say(f"Error: {error}", style="red")
        say("The rollback stands. The next retraining or monitor run will move MLflow's alias.")
        return False
    with read_ledger(home) as ledger:
        where = find_champion(ledger, name).registration
    say(f"In MLflow, {where.name}@champion is version {where.version}.")
    return True


def accept(
    names: Annotated[
        list[str], typer.Argument(metavar="NAME", help="One or more series.", show_default=False)
    ],
    config: ConfigFile = DEFAULT_CONFIG,
    home: Home = None,
) -> None:
    """Release a series' held data or waiting forecast, and acknowledge its alerts."""
    from mudik.operations import monitoring
    from mudik.operations.attempts import if_present
    from mudik.operations.ledger import publishing_lock, read_ledger
    from mudik.operations.policy import utc_now
    from mudik.operations.publishing import find_series

    home = find_home(home, config)
    with read_ledger(home) as ledger:
        names = [find_series(ledger, name).name for name in names]
    with publishing_lock(home, say):
        results = monitoring.accept(home, names, utc_now(), if_present(config))
    for each in results:
        name = each.before.name
        for doubt in each.before.doubts:
            say(f"{name}: accepted as right. {doubt.note.en}")
        if each.before.waiting:
            say(f"{name}: its new forecast is approved.")
        for alert in each.acknowledged:
            say(f"{name}: acknowledged. {alert.note.en}")
        if not each.released and not each.acknowledged:
            say(f"{name}: there is nothing to accept.")
        if each.released and each.before.group:
            say(f"{name}: `mudik run` publishes it now, or else the next monitor run does.")
        elif each.released:
            say(f"{name}: repeat its `mudik run SOURCE --publish` to publish it.")
