"""Reading, fitting, forecasting and backtesting."""

import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from mudik.api.arguments import Data, Source, members_of, options_of, warn
from mudik.api.model import Model
from mudik.batch import Origins, backtests, use_models
from mudik.errors import MudikError, MudikWarning
from mudik.evaluation.error_tables import backtest_table
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.model_tables import series_table
from mudik.forecaster.result_tables import TABLES, result_table
from mudik.frames import is_polars, like
from mudik.hierarchy import Member
from mudik.months import parse_month
from mudik.notes import Note
from mudik.parallel import Failure
from mudik.settings import check_choice, check_horizon
from mudik.sources import ReadOptions, read_series

Result = tuple[pd.DataFrame, tuple[Note, ...]]


def read(*sources: Source, **options: Any) -> pd.DataFrame:
    """Files, addresses or BPS tables as `unique_id, ds, y`, with the options of `mudik read`."""
    found = read_series(sources, options_of(ReadOptions, options))
    for series in found:
        warn(series.name, series.notes)
    return pd.concat(map(series_table, found)).dropna().reset_index(drop=True)


def fit(series: Data, **options: Any) -> Model:
    """Select and fit a model, with the options of `mudik forecast`.

    `series` is a pandas Series indexed by month, a table with `ds` and `y`, or a source. It holds
    one series, and beside it the one named by `like`, if that is given.

    >>> mudik.fit("example", country="ID").forecast(3)
    """
    members = members_of(series, options)
    lenders = {each.settings.lender.name for each in members if each.settings.lender}
    own = [each for each in members if each.root or each.series.name not in lenders]
    if len(own) != 1:
        raise MudikError(
            f"fit takes one series, and this holds {len(own)}. Choose one, for instance with "
            "mudik.read(source, series=NAME), or give them all to mudik.forecast."
        )
    fitted = own[0].fit()
    warn(fitted.series.name, fitted.notes)
    return Model(fitted)


def forecast(
    data: Data,
    horizon: int = 12,
    *,
    alias: str | None = None,
    table: str = "forecast",
    jobs: int | None = None,
    **options: Any,
) -> Any:
    """Forecast every series, with the options of `mudik forecast`, on `jobs` processes.

    The result is a pandas or a Polars table, and has `ds` in the type that `data` has. With an
    `alias`, its columns are `ALIAS`, `ALIAS-lo-80` and so on. A series that fails is a warning,
    unless all do.

    >>> mudik.forecast(mudik.read("example"), 6, alias="mudik", levels=[90])
    """
    check_horizon(horizon)
    check_choice("table", table, list(TABLES))
    members = members_of(data, options)
    results = use_models(members, horizon, partial(_tabulated, table, horizon), jobs)
    return like(_aliased(_joined(members, results), alias), data)


def backtest(
    series: Data,
    horizon: int = 12,
    *,
    origins: int = 8,
    step: int = 3,
    test_from: str | None = None,
    alias: str | None = None,
    jobs: int | None = 1,
    **options: Any,
) -> Any:
    """Forecasts of each series from rolling origins, with `cutoff` and the actual `y` added.

    Months are text, unless there is an `alias` or the data is Polars: then the result is laid out
    as `forecast`'s is. A series that fails is a warning, unless all do.
    """
    first = parse_month(test_from, "test_from") if test_from else None
    members = members_of(series, options)
    found = backtests(members, Origins(horizon, origins, step, first), jobs)
    results = (r if isinstance(r, Failure) else (backtest_table(r), r.notes) for r in found)
    table = _aliased(_joined(members, results), alias)
    return like(table, series) if alias or is_polars(series) else table


def _tabulated(name: str, horizon: int, model: Fitted) -> Result:
    table, notes = result_table(name, model, horizon)
    return table, (*model.notes, *notes)


def _joined(members: Sequence[Member], results: Iterable[Result | Failure]) -> pd.DataFrame:
    tables, failures = [], []
    for member, result in zip(members, results, strict=True):
        if isinstance(result, Failure):
            failures.append(f"{member.series.name}: {result.message}")
        else:
            tables.append(result[0])
            warn(member.series.name, result[1], depth=1)
    if not tables:
        raise MudikError(failures[0])
    for failure in failures:
        warnings.warn(f"{failure} It is left out.", MudikWarning, stacklevel=3)
    return pd.concat(tables, ignore_index=True)


def _aliased(table: pd.DataFrame, alias: str | None) -> pd.DataFrame:
    if not alias:
        return table
    if alias in table and alias != "forecast":
        raise MudikError(f"the alias cannot be {alias!r}, which names another column.")
    bounds = {name: f"{alias}-{name}" for name in table.columns if name[:3] in ("lo-", "hi-")}
    return table.rename(columns={"forecast": alias, **bounds})
