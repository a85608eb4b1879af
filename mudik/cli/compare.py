"""`mudik compare`: the tracked runs side by side."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile, Home, find_home
from mudik.cli.session import existing_store
from mudik.cli.terminal import print_data, say, show_table
from mudik.errors import MudikError

if TYPE_CHECKING:
    import pandas as pd

COMPARE_EXAMPLE = "Example: mudik compare --series 'Tanjung Priok' --last 3"

_USUAL_RUNS = 20
_COLUMNS = (
    "Method",
    "Encoding",
    "Inputs",
    "Rules",
    "LM input",
    "LM MFs",
    "RMSE",
    "MAPE",
    "MAPE 12",
)


def compare(
    series: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this series; repeat for more.", show_default=False),
    ] = None,
    last: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help=f"Only the newest N runs. Default: {_USUAL_RUNS}, or all with --csv.",
            show_default=False,
        ),
    ] = None,
    chosen: Annotated[
        bool, typer.Option("--chosen", help="Only each run's chosen model, without its rivals.")
    ] = False,
    csv: Annotated[
        bool, typer.Option("--csv", help="Print every parameter, error and LM test as CSV.")
    ] = False,
    config: ConfigFile = DEFAULT_CONFIG,
    home: Home = None,
) -> None:
    """Compare runs by series, method and calendar encoding."""
    store = existing_store(find_home(home, config))

    from mudik.report.sheets import spreadsheet_csv
    from mudik.tracking.comparison import comparison_table

    table, more = comparison_table(store, series or [], last or (None if csv else _USUAL_RUNS))
    if table.empty:
        raise MudikError("there are no runs to compare. Make one with `mudik run SOURCE`.")
    if chosen:
        table = table[table["chosen"] | (table["model"] == "")]
    if csv:
        print_data(spreadsheet_csv(table))
        return
    _show(table)
    if more:
        say("Older runs are left out: see them with --series, --last or --csv.")


def _show(table: "pd.DataFrame") -> None:
    rows = list(_rows(table))
    columns, title = ["Series", "Run", *_COLUMNS], ""
    if table["unique_id"].nunique() == 1:
        columns, rows, title = columns[1:], [row[1:] for row in rows], rows[0][0]
    show_table(columns, rows, title, stderr=False)
    say(
        "* is the run's choice from the months before its test period. Errors are for one month "
        "and up to 12 months ahead. Each LM is the test with the smallest p-value."
    )
    runs = table.drop_duplicates("run_id")
    for run in runs[runs["differs"] != ""].to_dict("records"):
        period = f"{run['test_from']} to {run['data_until']}" if run["test_from"] else "none"
        say(
            f"! {run['unique_id']}, run {run['run_id'][:8]}: not comparable with the newest run; "
            f"it differs in {run['differs']} (test period {period}, data "
            f"{run['data_fingerprint'][:8]}).",
            style="yellow",
        )


def _rows(table: "pd.DataFrame") -> Iterator[list[str]]:
    """A run is named on its first row only."""
    from mudik.anfis.rules import format_number

    before = None
    for row in table.to_dict("records"):
        started = datetime.fromisoformat(row["started"]).astimezone()
        run = f"{row['run_id'][:8]} {started:%Y-%m-%d %H:%M}" + " !" * bool(row["differs"])
        heading = [row["unique_id"], run] if row["run_id"] != before else ["", ""]
        before = row["run_id"]
        if not row["model"]:
            yield [*heading, row["method"], "", f"({row['status']})", *["-"] * 6]
            continue
        tested = not math.isnan(row["test_rmse"])
        yield [
            *heading,
            row["method"] + " *" * row["chosen"],
            f"{row['encoding']} ({row['remark']})" if row["remark"] else row["encoding"],
            row["inputs"] or "-",
            row["rules"] or "-",
            _strongest(row, "lm_input_"),
            _strongest(row, "lm_mfs_"),
            format_number(row["test_rmse"]) if tested else "-",
            *(_percent(row[key]) if tested else "-" for key in ("test_mape", "test_mape_h12")),
        ]


def _strongest(row: dict[Any, Any], prefix: str) -> str:
    tests = [
        (p_value, row[key.removesuffix("p_value") + "statistic"])
        for key, p_value in row.items()
        if key.startswith(prefix) and key.endswith("_p_value") and not math.isnan(p_value)
    ]
    if not tests:
        return "-"
    p_value, statistic = min(tests)
    return f"{statistic:.1f} " + ("p<0.001" if p_value < 0.001 else f"p={p_value:.3f}")


def _percent(value: float) -> str:
    return "undefined" if math.isnan(value) else f"{value:.1f}%"
