"""`mudik run`: the pipeline under Prefect, tracked in MLflow."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from mudik.cli.groups import with_groups
from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile, Home, find_home
from mudik.cli.model_options import (
    DEFAULT_OUT,
    Horizon,
    Jobs,
    Lang,
    ModelFlags,
    TestFrom,
)
from mudik.cli.publish import publish_sources, retrain_configured
from mudik.cli.session import flow_session
from mudik.cli.source_options import SourceOptions
from mudik.errors import MudikError
from mudik.months import parse_month

RUN_EXAMPLE = "Example: mudik run passengers.xlsx --series 'Tanjung Priok' --out results"

_TABLES = "coefficients components forecast holiday_effect metrics outliers regressors totals"
_WRITTEN = ("forecast.xlsx", *(f"{name}.csv" for name in _TABLES.split()))


@with_groups
def run(
    context: typer.Context,
    reading: SourceOptions,
    model: ModelFlags,
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SOURCE",
            help="Files, folders or globs; - for standard input; bps:69, bps:DOMAIN/VAR or the "
            "link of a BPS table; a file's or a database's address; or example. With none, what "
            "mudik.toml lists is retrained.",
            show_default=False,
        ),
    ] = None,
    horizon: Horizon = 12,
    test_from: TestFrom = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the forecast, errors and report go.")
    ] = DEFAULT_OUT,
    lang: Lang = "en",
    jobs: Jobs = None,
    dask: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="Fit on this Dask scheduler's workers.", show_default=False
        ),
    ] = None,
    publish: Annotated[
        bool, typer.Option("--publish", help="Make the sources' models the champions.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Publish again even if nothing has changed.")
    ] = False,
    start_again: Annotated[
        bool, typer.Option("--start-again", help="Do without a published.db that is lost.")
    ] = False,
    config: ConfigFile = DEFAULT_CONFIG,
    home: Home = None,
) -> None:
    """Select, test and forecast each series, write a report, and track it all in MLflow."""
    from mudik.flows.request import Request

    if sources and not publish and (force or start_again):
        raise MudikError("--force and --start-again are for a run that publishes: add --publish.")
    home = find_home(home, config)
    request = Request(
        home=home, out=out, lang=lang, jobs=jobs, dask=dask, config=config, force=force
    )
    if not sources:
        origin = context.get_parameter_source("horizon")
        given = test_from or (origin and origin.name != "DEFAULT")
        if given or (reading, model) != (SourceOptions(), ModelFlags()):
            raise MudikError(
                f"without a source, the options for reading and modelling come from {config}. "
                "Set them there, or give a source."
            )
        _check_out(out, [])
        retrain_configured(request, start_again)
        return
    sources, options = _checked(sources), model.to_options()
    options = replace(options, regressors=tuple(_checked(options.regressors)))
    request = replace(
        request,
        sources=sources,
        reading=reading.to_options(),
        model=options,
        horizon=horizon,
        test_from=test_from,
    )
    replace(options, regressors=()).to_settings()
    options.pairs()
    if test_from:
        parse_month(test_from, "--test-from")
    _check_out(out, [*sources, *options.regressors])
    if publish:
        publish_sources(request, start_again)
        return
    with flow_session(home):
        from mudik.flows.experiment import experiment

        request.send_to(experiment)


def _checked(sources: Iterable[str]) -> list[str]:
    """Refuse a missing file before any server starts, and take the secrets out of an address.

    Prefect stores a flow's parameters.
    """
    from mudik.sources import is_remote, storable
    from mudik.sources.files import STDIN, find_files
    from mudik.sources.reading import EXAMPLE

    for source in sources:
        if not is_remote(source) and source not in (STDIN, EXAMPLE):
            find_files(source)
    return list(map(storable, sources))


def _check_out(out: Path, sources: Iterable[str]) -> None:
    """Find out now, rather than after the work, whether the files can be written."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise MudikError(f"--out {out}: {nearest} is not a folder that can be written to.")
    for source in map(Path, sources):
        if source.name in _WRITTEN and source.resolve() == (out / source.name).resolve():
            raise MudikError(f"the run would overwrite its source, {source}. Choose another --out.")
