"""pandas and Polars objects from Python callers: turned into series, and results back into them."""

from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from mudik.errors import MudikError
from mudik.months import FIRST_YEAR, LAST_YEAR, format_month, month_of
from mudik.series import Series

_DATE_HELP = "Use a DatetimeIndex, a monthly PeriodIndex, or text written YYYY-MM."


def from_pandas(data: "pd.Series[Any] | pd.DataFrame") -> list[Series]:
    """A Series indexed by month, a long `unique_id, ds, y` table, or a column per series."""
    if isinstance(data, pd.Series):
        return [_series(str(data.name or "series"), data.index, data)]
    if {"unique_id", "ds", "y"} <= set(data.columns):
        groups = data.groupby("unique_id", sort=False, dropna=False, observed=True)
        return [_series(str(name), pd.Index(rows["ds"]), rows["y"]) for name, rows in groups]
    table = data.set_index("ds") if "ds" in data.columns else data
    return [_series(str(name), table.index, column) for name, column in table.items()]


def _series(name: str, dates: "pd.Index[Any]", column: "pd.Series[Any]") -> Series:
    months = _months(name, dates)
    try:
        values = pd.to_numeric(column).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise MudikError(f"{name}: the values must be numbers ({error}).") from None
    if np.isinf(values).any():
        month = format_month(months[np.isinf(values)][0])
        raise MudikError(f"{name}: the value for {month} is infinite.")
    distinct, counts = np.unique(months, return_counts=True)
    if (counts > 1).any():
        raise MudikError(
            f"{name}: {format_month(distinct[counts > 1][0])} has several rows. "
            "Give one value a month, for instance with resample('MS').sum()."
        )
    months, values = months[~np.isnan(values)], values[~np.isnan(values)]
    if not len(months):
        raise MudikError(f"{name}: the series has no values.")
    if len(months) > 2 and np.gcd.reduce(months - months.min()) > 1:
        raise MudikError(f"{name}: the rows are several months apart, and must be monthly.")
    grid = np.full(np.ptp(months) + 1, np.nan)
    grid[months - months.min()] = values
    return Series(name, int(months.min()), grid, source="pandas")


def _months(name: str, dates: "pd.Index[Any]") -> Any:
    if pd.api.types.is_numeric_dtype(dates):
        raise MudikError(f"{name}: the values have no dates. {_DATE_HELP}")
    try:
        parsed = (
            dates if isinstance(dates, pd.PeriodIndex) else pd.to_datetime(dates, format="ISO8601")
        )
    except (TypeError, ValueError):
        raise MudikError(f"{name}: the dates cannot be read. {_DATE_HELP}") from None
    years, months = np.asarray(parsed.year), np.asarray(parsed.month)
    if parsed.hasnans or ((years < FIRST_YEAR) | (years > LAST_YEAR)).any():
        raise MudikError(f"{name}: every row needs a date from {FIRST_YEAR} to {LAST_YEAR}.")
    return np.array(list(map(month_of, years.tolist(), months.tolist())), dtype=np.int64)


def is_polars(data: object) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def as_pandas(data: Any) -> Any:
    """A Polars table as a pandas one. Anything else is left as it is."""
    if not is_polars(data):
        return data
    return (data.collect() if hasattr(data, "collect") else data).to_pandas()


def like(table: pd.DataFrame, given: Any) -> Any:
    """A result with `unique_id`, `ds` and `cutoff` in the types of the data that was `given`."""
    data = as_pandas(given)
    if not isinstance(data, pd.Series | pd.DataFrame):
        return table
    is_table = isinstance(data, pd.DataFrame)
    dates = pd.Index(data["ds"]) if is_table and "ds" in data.columns else data.index
    changes: dict[str, Any] = {
        name: _dated_like(table[name], dates) for name in ("ds", "cutoff") if name in table
    }
    if is_table and "unique_id" in data.columns:
        ids = {str(each): each for each in data["unique_id"].unique()}
        if set(table["unique_id"]) <= set(ids):  # A parent that was summed is named by text.
            changes["unique_id"] = table["unique_id"].map(ids).astype(data["unique_id"].dtype)
    table = table.assign(**changes)
    if not is_polars(given):
        return table
    polars, types = import_module("polars"), dict(given.collect_schema())
    kept = {name: types["ds" if name == "cutoff" else name] for name in changes if "ds" in types}
    return polars.from_pandas(table).cast(kept)


def _dated_like(months: "pd.Series[str]", dates: "pd.Index[Any]") -> Any:
    """On the same day of the month, or on its last."""
    periods = pd.PeriodIndex(months, freq="M")
    if isinstance(dates, pd.PeriodIndex):
        return periods.asfreq(dates.freqstr)
    sample = dates[-1]
    if isinstance(sample, str) and len(sample) == len("YYYY-MM"):
        return months
    known = pd.DatetimeIndex(pd.to_datetime(dates, format="ISO8601"))
    last = known[-1]
    day = 31 if known.is_month_end.all() else last.day
    days = pd.to_timedelta(np.minimum(day, periods.days_in_month) - 1, unit="D")
    stamps = periods.to_timestamp() + days + (last - last.normalize())
    if isinstance(dates, pd.DatetimeIndex):
        earlier = np.ones(len(stamps), bool)  # Of an hour that the clocks repeat.
        return stamps.tz_localize(dates.tz, earlier, "shift_forward").as_unit(dates.unit)
    return stamps.strftime("%Y-%m-%d") if isinstance(sample, str) else stamps.date
