"""Running a command's work over many series: progress, failures and the exit status."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

import typer

from mudik.cli.terminal import print_data, progress, say
from mudik.errors import MudikError
from mudik.months import format_month
from mudik.notes import Note

if TYPE_CHECKING:
    import pandas as pd

    from mudik.forecaster.fitted import Fitted
    from mudik.forecaster.results import Prediction
    from mudik.hierarchy import Member
    from mudik.parallel import Failure
    from mudik.series import Series

R = TypeVar("R")


def each_result(
    label: str, members: Sequence["Member"], results: Iterable["R | Failure"]
) -> Iterator[tuple[str, R]]:
    """The names of the series that succeed, with their results. The others are reported."""
    from mudik.parallel import Failure

    with progress(label, len(members)) as advance:
        for each, result in zip(members, results, strict=True):
            if isinstance(result, Failure):
                say(f"Error: {each.series.name}: {result.message}", style="red")
            else:
                yield each.series.name, result
            advance()


def table_text(table: str, horizon: int, model: "Fitted") -> tuple[str, tuple[Note, ...]]:
    """One of a model's tables as it is printed, and the notes about its forecast."""
    if table == "forecast":  # Without pandas, which takes longer to load than a fit does.
        prediction = model.predict(horizon)
        return forecast_csv(model.series, prediction, model.settings.levels), prediction.notes

    from mudik.forecaster.result_tables import result_table
    from mudik.forecaster.x13 import user_regressors

    if table == "x13":
        found = user_regressors(model, horizon)
        spec = "Save this as regressors.dat, and give X-13:\n" + found.spec("regressors.dat")
        return found.data, (*found.notes, Note("x13-spec", spec, spec, warning=False))
    frame, notes = result_table(table, model, horizon)
    return csv_text(frame), notes


def check_table(table: str, count: int, remedy: str) -> None:
    if table == "x13" and count > 1:
        raise MudikError(f"X-13 takes one series at a time, and these are {count:,}. {remedy}")


def exit_if_failed(succeeded: int, total: int) -> None:
    """Exit with 2 if no series could be done, and with 1 if only some."""
    if succeeded < total:
        if total > 1:
            say(f"{total - succeeded} of {total} series failed.", style="red")
        raise typer.Exit(1 if succeeded else 2)


def forecast_csv(series: "Series", prediction: "Prediction", levels: Sequence[float]) -> str:
    """The same text as `csv_text` makes of the forecast table."""
    from mudik.forecaster.levels import bounds

    columns = {"forecast": prediction.mean, **bounds(prediction, levels, series.floor)}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["unique_id", "ds", *columns])
    for month, values in enumerate(zip(*columns.values(), strict=True), series.end + 1):
        writer.writerow([series.name, format_month(month), *(f"{v:.12g}" for v in values)])
    return text.getvalue()


def csv_text(table: "pd.DataFrame") -> str:
    return table.to_csv(index=False, float_format="%.12g", lineterminator="\n")


def print_csv(text: str, header: bool) -> None:
    print_data(text if header else text.partition("\n")[2])
