"""`mudik report`: one series' page, drawn from what a run stored."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mudik.cli.model_options import DEFAULT_HOME, DEFAULT_OUT, Home, Lang
from mudik.cli.session import existing_store
from mudik.cli.terminal import say

if TYPE_CHECKING:
    from mudik.evaluation.study import Outcome
    from mudik.tracking.comparison import StoredRun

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
    home: Home = DEFAULT_HOME,
) -> None:
    """Draw a series' report from the model and data that a run stored."""
    store = existing_store(home)

    from mudik.report.page import series_page
    from mudik.report.saving import replacing
    from mudik.tasks.outputs import page_path
    from mudik.tracking.comparison import stored_run

    stored = stored_run(store, name, run)
    path = out / page_path(stored.model.series.name)
    page = series_page(_in_full(stored), lang)
    with replacing(path) as partial:
        partial.write_bytes(page.encode())
    say(f"Report:   {path}, from run {stored.run_id[:8]}")


def _in_full(stored: "StoredRun") -> "Outcome":
    """The stored model and its forecast, beside rivals and a backtest that are fitted now."""
    from mudik.evaluation import study
    from mudik.forecaster.stages import complete

    model = stored.model
    planned = replace(study.begin(model.series, model.settings, stored.test_from), final=())
    trials = study.advance(planned, complete)
    outcome = study.finish(replace(trials, final=(model,)), stored.horizon)
    return replace(outcome, model=model, notes=tuple(dict.fromkeys(outcome.notes)))
