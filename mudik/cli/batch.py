"""Running a command's work over many series: progress, failures and the exit status."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

import typer

from mudik.cli.terminal import print_data, progress, say

if TYPE_CHECKING:
    import pandas as pd

    from mudik.series import Series

R = TypeVar("R")


def each_series(
    label: str, work: Callable[["Series"], R], series: Sequence["Series"], jobs: int | None
) -> Iterator[tuple["Series", R]]:
    """The series that succeed, with their results. The others are reported as they fail."""
    from mudik.parallel import Failure, spread

    with progress(label, len(series)) as advance:
        for each, result in zip(series, spread(work, series, jobs), strict=True):
            if isinstance(result, Failure):
                say(f"Error: {each.name}: {result.message}", style="red")
            else:
                yield each, result
            advance(1)


def exit_if_failed(succeeded: int, total: int) -> None:
    """Exit with 2 if no series could be done, and with 1 if only some."""
    if succeeded < total:
        if total > 1:
            say(f"{total - succeeded} of {total} series failed.", style="red")
        raise typer.Exit(1 if succeeded else 2)


def csv_text(table: "pd.DataFrame") -> str:
    return table.to_csv(index=False, float_format="%.12g", lineterminator="\n")


def print_csv(text: str, header: bool) -> None:
    print_data(text if header else text.partition("\n")[2])
