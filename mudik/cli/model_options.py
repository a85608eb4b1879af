"""The options of the commands that fit models, and of those that use what they store."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from mudik.errors import MudikError

if TYPE_CHECKING:
    from mudik.options import ModelOptions

Horizon = Annotated[int, typer.Option(min=1, max=120, metavar="MONTHS", help="Months to forecast.")]
TestFrom = Annotated[
    str | None,
    typer.Option(metavar="YYYY-MM", help="The first month of the test period.", show_default=False),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help="Processes to spread the series over. Default: all cores, if there is enough work.",
        show_default=False,
    ),
]
DEFAULT_OUT = Path("mudik-out")
TableName = Literal[
    "forecast", "totals", "holiday", "outliers", "components", "coefficients", "regressors", "x13"
]
Table = Annotated[
    TableName,
    typer.Option(
        metavar="NAME",
        help="What to print: forecast, totals, holiday, outliers, components, coefficients, "
        "regressors, or x13 for the regressors as X-13 reads them.",
    ),
]
Lang = Annotated[
    Literal["en", "id"],
    typer.Option(help="The language of pages and workbooks: English or Indonesian."),
]


def option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class ModelFlags:
    """None is an option that was not given."""

    method: Annotated[
        str | None,
        option("--method", "hybrid|paper", "hybrid (the default) or the published procedure."),
    ] = None
    country: Annotated[
        str | None,
        option(
            "--country",
            "CC",
            "Whose moving holidays, weekend and days off: ID (the default), MY, TR..., or none.",
        ),
    ] = None
    holidays: Annotated[
        list[str] | None,
        option(
            "--holiday",
            "NAME",
            "In place of the country's: eid-al-fitr, eid-al-adha, chinese-new-year, easter, "
            "diwali or nyepi; a file of dates; or none. Repeatable.",
        ),
    ] = None
    holiday_dates: Annotated[
        list[str] | None,
        option(
            "--holiday-date", "YYYY-MM-DD", "Replaces the nearest date of a holiday. Repeatable."
        ),
    ] = None
    days_off: Annotated[
        list[str] | None,
        option("--day-off", "YYYY-MM-DD", "One more day off. Repeatable."),
    ] = None
    working_days: Annotated[
        list[str] | None,
        option("--working-day", "YYYY-MM-DD", "A day that is worked after all. Repeatable."),
    ] = None
    regressors: Annotated[
        list[str] | None,
        option("--regressors", "SOURCE", "Your own, with values for the forecast. Repeatable."),
    ] = None
    exclude: Annotated[
        list[str] | None,
        option("--exclude", "FROM:TO", "Months to ignore, as in 2020-03:2022-06. Repeatable."),
    ] = None
    breaks: Annotated[
        list[str] | None,
        option("--break", "YYYY-MM", "The first month of a new level. Repeatable."),
    ] = None
    hierarchy: Annotated[
        str | None,
        option("--hierarchy", "FILE", "A table of unique_id,parent: forecasts that add up."),
    ] = None
    like: Annotated[
        str | None,
        option("--like", "NAME", "A longer series in the source, whose pattern short ones borrow."),
    ] = None
    levels: Annotated[
        list[float] | None,
        option("--level", "N", "An interval besides 80% and 95%. Repeatable."),
    ] = None
    totals: Annotated[
        str | None,
        option("--totals", "sum|mean", "Means suit a price, an index or a rate."),
    ] = None
    title: Annotated[str | None, option("--title", "TEXT", "For the report and the chart.")] = None
    unit: Annotated[
        str | None, option("--unit", "TEXT", "What the values count, such as persons.")
    ] = None
    alpha: Annotated[
        float | None, option("--alpha", "LEVEL", "The tests' significance level. Default: 0.05.")
    ] = None
    membership: Annotated[
        str | None,
        option("--membership", "SHAPE", "gaussian (the default), bell, triangular or trapezoid."),
    ] = None
    partition: Annotated[
        str | None,
        option("--partition", "cluster|grid", "How ANFIS rules are placed. Default: cluster."),
    ] = None
    windows: Annotated[
        list[str] | None,
        option("--window", "FROM:TO", "Days around the holiday, as in -7:-1. Repeatable."),
    ] = None
    transform: Annotated[
        str | None,
        option("--transform", "log|sqrt|none", "One scale, instead of a combination."),
    ] = None
    no_outliers: Annotated[
        bool, option("--no-outliers", None, "Take every month at face value.")
    ] = False
    no_anfis: Annotated[bool, option("--no-anfis", None, "Use ARIMAX alone.")] = False
    encoding: Annotated[
        str | None,
        option("--encoding", "NAME", "none, dummy or proportion. Default: the best."),
    ] = None
    criterion: Annotated[
        str | None, option("--criterion", "aic|bic", "Ranks the subsets. Default: aic.")
    ] = None
    difference: Annotated[
        int | None, option("--difference", "0|1|2", "The differencing. Default: 1.")
    ] = None
    lags: Annotated[
        str | None, option("--lags", "LIST", "Pin the ARIMAX's lags, as in 1,11,12.")
    ] = None
    terms: Annotated[
        list[str] | None,
        option("--terms", "NAME", "Pin a calendar term, as in 'Eid month'. Repeatable."),
    ] = None

    def to_options(self) -> "ModelOptions":
        from mudik.options import ModelOptions

        given: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in asdict(self).items()
            if value is not None
        }
        given["outliers"], given["anfis"] = not given.pop("no_outliers"), not given.pop("no_anfis")
        if self.lags is not None:
            try:
                given["lags"] = tuple(int(lag) for lag in self.lags.split(","))
            except ValueError:
                raise MudikError(
                    f"--lags takes numbers, as in 1,11,12, not {self.lags!r}."
                ) from None
        return ModelOptions(**given)
