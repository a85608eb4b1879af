"""`mudik predict`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mudik.cli.batch import check_table, csv_text, forecast_csv, print_csv, table_text
from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile, Home, find_home
from mudik.cli.model_options import Table, option
from mudik.cli.terminal import tell_once, warn
from mudik.errors import MudikError
from mudik.notes import Note

if TYPE_CHECKING:
    from mudik.forecaster.fitted import Fitted
    from mudik.operations.ledger import Publication
    from mudik.operations.publishing.asking import Question

PREDICT_EXAMPLE = "Example: mudik predict simulated_passengers --table totals > totals.csv"

Printed = tuple[str, tuple[Note, ...]]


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
    table: Table = "forecast",
    regressors: Annotated[
        list[str] | None,
        option(
            "--regressors", "SOURCE", "What if: other future values of a regressor. Repeatable."
        ),
    ] = None,
    holiday_dates: Annotated[
        list[str] | None,
        option("--holiday-date", "YYYY-MM-DD", "What if: another date of a holiday. Repeatable."),
    ] = None,
    levels: Annotated[
        list[float] | None, option("--level", "N", "An interval besides 80% and 95%. Repeatable.")
    ] = None,
    totals: Annotated[
        str | None, option("--totals", "sum|mean", "Means suit a price, an index or a rate.")
    ] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Every forecast ever published, beside the actuals.")
    ] = False,
    config: ConfigFile = DEFAULT_CONFIG,
    home: Home = None,
) -> None:
    """Print the champion's forecast or another table as CSV, without refitting or a server."""
    from mudik.operations.ledger import read_ledger
    from mudik.operations.publishing import find_champion, list_champions
    from mudik.operations.publishing.asking import Question
    from mudik.settings import check_levels, parse_dates
    from mudik.sources import read_series

    as_published = table == "forecast" and not (horizon or regressors or holiday_dates)
    if history and (levels or totals or not as_published):
        raise MudikError(
            "--history prints the forecasts as they were published, so it takes no option that "
            "would change them."
        )
    check_levels(levels or ())
    dates = parse_dates(holiday_dates or (), "--holiday-date")
    others = [series for source in regressors or () for series in read_series([source])]
    home = find_home(home, config)
    with read_ledger(home) as ledger:
        found = [find_champion(ledger, name) for name in names] if names else list_champions(ledger)
        if not found:
            raise MudikError(f"nothing has been published from {home}. `mudik run` publishes.")
        check_table(table, len(found), "Name one.")
        # Every table has the same columns, so each has all the levels that any was published with.
        wanted = tuple({*(levels or ()), *(level for each in found for level in each.levels)})
        # Gathered first, so that a slow reader cannot hold up a publication.
        printed: list[Printed]
        if history:
            from mudik.operations.publishing.forecasts import history_table

            printed = [(csv_text(history_table(ledger, each.data.name)), ()) for each in found]
        elif as_published:
            printed = [
                (forecast_csv(each.data, each.prediction, wanted), each.prediction.notes)
                for each in found
            ]
        else:
            question = Question(ledger, horizon, others, dates)
            printed = list(_answers(question, found, table, {"levels": wanted, "totals": totals}))
    told: set[str] = set()
    for index, (champion, (text, notes)) in enumerate(zip(found, printed, strict=True)):
        warn(champion.data.name, notes)
        tell_once(notes, told)
        print_csv(text, header=not index)


def _answers(
    question: "Question", champions: list["Publication"], table: str, shown: dict[str, Any]
) -> Iterator[Printed]:
    from mudik.forecaster.result_tables import what_if_table

    def as_asked(model: "Fitted") -> "Fitted":
        given = {name: value for name, value in shown.items() if value}
        return replace(model, settings=replace(model.settings, **given))

    for answer in map(question.put_to, champions):
        model = as_asked(answer.model)
        if answer.tried and table != "x13":
            frame, notes = what_if_table(table, as_asked(answer.tried), model, answer.horizon)
            text = csv_text(frame)
        else:
            text, notes = table_text(table, answer.horizon, answer.tried or model)
        yield text, (*notes, *answer.notes)
