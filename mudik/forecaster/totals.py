"""Totals over the next twelve months, years, quarters and holiday seasons, with their ranges."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mudik.arrays import Floats
from mudik.calendar.dates import month_containing
from mudik.forecaster.explain import completed
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction
from mudik.settings import Totals

_NO_FLOW = re.compile(
    r"%|/|=\s*100|\b(index|indeks|ihk|cpi|percent|persen|persentase|rate|ratio|rasio|price|harga"
    r"|per (?!month|bulan)\w+)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Period:
    """The months `first` to `last`, which are compared with those `back` months before.

    `holiday` is the one whose season it is.
    """

    name: str
    kind: Literal["next", "year", "quarter", "season"]
    first: int
    last: int
    back: int = 12
    holiday: str = ""


@dataclass(frozen=True, eq=False)
class PeriodTotals:
    """`prediction` and `earlier` have an entry for each period. `earlier` may be NaN."""

    periods: tuple[Period, ...]
    prediction: Prediction
    earlier: Floats

    def means(self) -> "PeriodTotals":
        """These sums, each divided by its period's months."""
        months, sums = [period.last - period.first + 1 for period in self.periods], self.prediction
        means = Prediction(sums.mean / months, sums.low / months, sums.high / months)
        return PeriodTotals(self.periods, means, self.earlier / months)


def can_be_summed(model: Fitted) -> bool:
    """Not a price, an index or a rate, as far as its unit and its signs tell."""
    unit = re.sub(r"/\s*(month|bulan)", "", model.series.unit, flags=re.IGNORECASE)
    return model.series.floor == 0 and not _NO_FLOW.search(unit)


def period_totals(model: Fitted, prediction: Prediction, statistic: Totals) -> PeriodTotals:
    """Every period that has a forecast month and ends within the forecast.

    Known months count as they are. With r the months' distances from forecast to bound and R the
    correlation of their errors, the total's distance is √(r' R r).
    """
    series, horizon = model.series, len(prediction.mean)
    periods = tuple(_periods(model, horizon))
    actual = np.append(series.values, prediction.mean)
    values = np.where(np.isnan(actual), completed(model, prediction)[0], actual)
    months = series.start + np.arange(len(values))
    first, last, back = (
        np.array([[getattr(p, k)] for p in periods]) for k in ("first", "last", "back")
    )
    inside = (months >= first) & (months <= last)
    before = (months >= first - back) & (months <= last - back)
    earlier = np.where(before, actual, 0).sum(axis=1)
    earlier[before.sum(axis=1) < inside.sum(axis=1)] = np.nan

    correlation = model.correlation(horizon)

    def distances(bounds: Floats) -> Floats:
        r = np.abs(bounds - prediction.mean)[:, None, :] * inside[:, -horizon:]
        return np.asarray(np.sqrt((r @ correlation * r).sum(axis=2)))

    total = np.asarray(inside @ values, float)
    low, high = total - distances(prediction.low), total + distances(prediction.high)
    sums = PeriodTotals(periods, Prediction(total, low, high), earlier)
    return sums.means() if statistic == "mean" else sums


def _periods(model: Fitted, horizon: int) -> Iterator[Period]:
    start, end = model.series.start, model.series.end
    ahead = min(horizon, 12)
    yield Period(
        f"next {ahead} months" if ahead > 1 else "next month", "next", end + 1, end + ahead
    )
    years = range((end + 1) // 12, (end + horizon) // 12 + 1)
    found = [Period(str(year), "year", 12 * year, 12 * year + 11) for year in years]
    for first in range(12 * years[0], 12 * years[-1] + 12, 3):
        found.append(Period(f"{first // 12}-Q{first % 12 // 3 + 1}", "quarter", first, first + 2))
    found += _seasons(model)
    yield from (each for each in found if start <= each.first and end < each.last <= end + horizon)


def _seasons(model: Fitted) -> Iterator[Period]:
    """The months before, of and after each holiday, against those of its last occurrence."""
    for holiday in model.calendar.holidays:
        previous = None
        for day in holiday.dates:
            month, name = month_containing(day), f"{holiday.name} {day.year}"
            if previous and previous.year == day.year:
                name += f"-{day.month:02}"
            back = month - month_containing(previous) if previous else 12
            yield Period(name, "season", month - 1, month + 1, back, holiday.name)
            previous = day
