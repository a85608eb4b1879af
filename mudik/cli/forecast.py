"""`mudik forecast` and `mudik backtest`: no server, and nothing stored."""

import math
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mudik.cli.batch import csv_text, each_series, exit_if_failed, print_csv
from mudik.cli.groups import with_groups
from mudik.cli.model_options import Horizon, Jobs, ModelFlags, TestFrom
from mudik.cli.source_options import SourceOptions, Sources
from mudik.cli.terminal import show_table, tell_assumptions, warn
from mudik.months import parse_month
from mudik.notes import Note

if TYPE_CHECKING:
    from mudik.evaluation.backtest import Backtest
    from mudik.series import Series
    from mudik.settings import Settings

FORECAST_EXAMPLE = "Example: mudik forecast example --horizon 6 > forecast.csv"
BACKTEST_EXAMPLE = "Example: mudik backtest example --test-from 2023-01 > backtest.csv"

Table = Literal["forecast", "holiday", "outliers"]


@with_groups
def forecast(
    sources: Sources,
    reading: SourceOptions,
    model: ModelFlags,
    horizon: Horizon = 12,
    table: Annotated[
        Table, typer.Option(help="Print the forecast, the holiday's effect or the outliers.")
    ] = "forecast",
    jobs: Jobs = None,
) -> None:
    """Forecast each series, and print the result as CSV."""
    from mudik.sources import read_series

    settings = model.to_options().to_settings()
    series = read_series(sources, reading.to_options())
    work, done = partial(_forecast_one, settings, horizon, table), 0
    told: set[str] = set()
    for each, (text, notes) in each_series("Forecasting", work, series, jobs):
        warn(each.name, notes)
        tell_assumptions(notes, told)
        print_csv(text, header=not done)
        done += 1
    exit_if_failed(done, len(series))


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
    from mudik.evaluation.error_tables import backtest_table
    from mudik.sources import read_series

    first = parse_month(test_from, "--test-from") if test_from else None
    settings = model.to_options().to_settings()
    series = read_series(sources, reading.to_options())
    work = partial(_backtest_one, settings, horizon, origins, step, first)
    results: list[Backtest] = []
    for each, result in each_series("Backtesting", work, series, jobs):
        warn(each.name, result.notes)
        print_csv(csv_text(backtest_table(result)), header=not results)
        results.append(result)
    if results:
        _show_summary(results)
    exit_if_failed(len(results), len(series))


def _forecast_one(
    settings: "Settings", horizon: int, table: Table, series: "Series"
) -> tuple[str, tuple[Note, ...]]:
    from mudik.forecaster import model_tables
    from mudik.forecaster.stages import fit

    model = fit(series, settings)
    prediction = model.predict(horizon)
    if table == "forecast":
        frame = model_tables.forecast_table(series, prediction)
    elif table == "holiday":
        frame = model_tables.holiday_table(model, prediction)
    else:
        frame = model_tables.outlier_table(model)
    return csv_text(frame), (*model.notes, *prediction.notes)


def _backtest_one(
    settings: "Settings", horizon: int, origins: int, step: int, first: int | None, series: "Series"
) -> "Backtest":
    from mudik.evaluation import backtest as rolling

    cutoffs = rolling.rolling_cutoffs(series, settings, horizon, origins, step, first)
    return rolling.backtest(series, settings, cutoffs, horizon)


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
