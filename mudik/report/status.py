"""The page of `mudik status --html`: problems first, and past forecasts over actual values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from html import escape

from mudik.forecaster.results import Prediction
from mudik.notes import Note
from mudik.series import Series


@dataclass(frozen=True, eq=False)
class PastForecast:
    """A published forecast of the months after `cutoff`, the last month of its data."""

    cutoff: int
    prediction: Prediction


@dataclass(frozen=True, eq=False)
class SeriesStatus:
    """One series in production. Whatever is not known yet is None.

    An alert that is a warning makes the series a problem. `error` and `naive_error` are mean
    absolute errors in the series' units, and `cover_80` and `cover_95` shares from 0 to 1, all
    over `scored` forecast months. `forecasts` are in the order of publication.
    """

    name: str
    alerts: tuple[Note, ...] = ()
    actual: Series | None = None
    forecasts: tuple[PastForecast, ...] = ()
    last_run: datetime | None = None
    last_run_failed: bool = False
    scored: int = 0
    error: float | None = None
    naive_error: float | None = None
    cover_80: float | None = None
    cover_95: float | None = None


def status_page(
    series: Sequence[SeriesStatus], now: datetime, alerts: Sequence[Note] = (), lang: str = "en"
) -> str:
    """`alerts` are those that belong to no one series."""
    notes = [*alerts, *(note for each in series for note in each.alerts)]
    names = "".join(f"<h2>{escape(each.name)}</h2>" for each in series)
    return f"<!doctype html><p>{now}</p>{names}" + "".join(f"<p>{escape(n.en)}</p>" for n in notes)
