"""`mudik forecast` and `mudik backtest`: no server, and nothing stored."""

import math
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from mudik.cli.batch import (
    check_table,
    csv_text,
    each_result,
    exit_if_failed,
    print_csv,
    table_text,
)
from mudik.cli.groups import with_groups
from mudik.cli.loading import importing, load_kernels
from mudik.cli.model_options import Horizon, Jobs, ModelFlags, Table, TestFrom
from mudik.cli.source_options import SourceOptions, Sources
from mudik.cli.terminal import show_table, tell_once, warn
from mudik.months import parse_month
from mudik.notes import Note

if TYPE_CHECKING:
    from mudik.evaluation.backtest import Backtest
    from mudik.forecaster.fitted import Fitted
    from mudik.hierarchy import Member

FORECAST_EXAMPLE = "Example: mudik forecast example --horizon 6 > forecast.csv"
BACKTEST_EXAMPLE = "Example: mudik backtest example --test-from 2023-01 > backtest.csv"


@with_groups
def forecast(
    sources: Sources,
    reading: SourceOptions,
    model: ModelFlags,
    horizon: Horizon = 12,
    table: Table = "forecast",
    jobs: Jobs = None,
) -> None:
    """Forecast each series, and print the result as CSV."""
    members = _members(sources, reading, model)
    check_table(table, len(members), "Name one with --series.")

    from mudik.batch import use_models

    results = use_models(members, horizon, partial(_printed, table, horizon), jobs)
    done, told = 0, set[str]()
    for name, (text, notes) in each_result("Forecasting", members, results):
        warn(name, notes)
        tell_once(notes, told)
        print_csv(text, header=not done)
        done += 1
    exit_if_failed(done, len(members))


@with_groups
def backtest(
    sources: Sources,
    reading: SourceOptions,
    model: ModelFlags,
    horizon: Horizon = 12,
    origins: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many origins, without --test-from.")
    ] = 8,
    step: Annotated[int, typer.Option(min=1, metavar="MONTHS", help="Between origins.")] = 3,
    test_from: TestFrom = None,
    jobs: Jobs = None,
) -> None:
    """Forecast from rolling origins, selecting afresh at each, and measure the errors."""
    first = parse_month(test_from, "--test-from") if test_from else None
    members = _members(sources, reading, model)

    from mudik.batch import Origins, backtests
    from mudik.evaluation.error_tables import backtest_table

    found = backtests(members, Origins(horizon, origins, step, first), jobs)
    results: list[Backtest] = []
    for name, result in each_result("Backtesting", members, found):
        warn(name, result.notes)
        print_csv(csv_text(backtest_table(result)), header=not results)
        results.append(result)
    if results:
        _show_summary(results)
    exit_if_failed(len(results), len(members))


def _members(sources: list[str], reading: SourceOptions, model: ModelFlags) -> list["Member"]:
    with importing():
        from mudik.sources import read_series

        options = model.to_options()
    members = options.members(partial(read_series, sources), reading.to_options())
    with importing():
        load_kernels()
    return members


def _printed(table: str, horizon: int, model: "Fitted") -> tuple[str, tuple[Note, ...]]:
    text, notes = table_text(table, horizon, model)
    return text, (*model.notes, *notes)


def _show_summary(results: list["Backtest"]) -> None:
    from mudik.evaluation.error_tables import backtest_summary

    columns = {
        "months": ("Months ahead", "{}"),
        "n": ("n", "{}"),
        "mape": ("MAPE", "{:.1f}%"),
        "naive_mape": ("naive", "{:.1f}%"),
        "mase": ("MASE", "{:.3f}"),
        "arimax_mase": ("ARIMAX alone", "{:.3f}"),
        "naive_mase": ("naive", "{:.3f}"),
        "cover_80": ("in 80%", "{:.0%}"),
        "cover_95": ("in 95%", "{:.0%}"),
    }
    rows = [
        [
            "undefined"
            if isinstance(row[key], float) and math.isnan(row[key])
            else form.format(row[key])
            for key, (_, form) in columns.items()
        ]
        for row in backtest_summary(results).to_dict("records")
    ]
    cutoffs = sum(len(set(result.cutoffs.tolist())) for result in results)
    title = f"Errors from {cutoffs} origins of {len(results)} series, beside seasonal naive"
    show_table([heading for heading, _ in columns.values()], rows, title)
