"""`mudik report`: one series' page, drawn from what a run stored."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile, Home, find_home
from mudik.cli.model_options import DEFAULT_OUT, Lang
from mudik.cli.session import existing_store
from mudik.cli.terminal import say
from mudik.errors import MudikError

REPORT_EXAMPLE = "Example: mudik report 'Tanjung Priok' --lang id"


def report(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The series.", show_default=False)],
    run: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="A run's id or its start, from `mudik compare`. Default: the newest.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The page goes in the folder `series` here.")
    ] = DEFAULT_OUT,
    lang: Lang = "en",
    config: ConfigFile = DEFAULT_CONFIG,
    home: Home = None,
) -> None:
    """Draw a series' report from the model and data that a run stored."""
    home = find_home(home, config)
    store = existing_store(home)

    from mudik.report.page import series_page
    from mudik.report.saving import replacing
    from mudik.tasks.outputs import page_path
    from mudik.tasks.redrawing import in_full
    from mudik.tracking.comparison import stored_run

    stored = stored_run(store, name, run, _former_names(home, name))
    path = out / page_path(stored.model.series.name)
    page = series_page(in_full(stored.model, stored.horizon, stored.test_from), lang)
    with replacing(path) as partial:
        partial.write_bytes(page.encode())
    say(f"Report:   {path}, from run {stored.run_id[:8]}")


def _former_names(home: Path, name: str) -> tuple[str, ...]:
    from mudik.operations.ledger import read_ledger

    with suppress(MudikError), read_ledger(home) as ledger:
        if standing := ledger.standings().get(name):
            return standing.former_names
    return ()
