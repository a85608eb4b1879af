"""Simulated series of every kind that a report has to show, each studied once."""

from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cache

import numpy as np
import pytest
from dateutil.easter import easter
from simulations import threshold
from studies import run_study

from mudik.evaluation.study import begin
from mudik.forecaster.stages import fit
from mudik.months import month_of
from mudik.notes import Note
from mudik.report.status_page import PastForecast, SeriesStatus, status_page
from mudik.series import Series
from mudik.settings import Holiday, Settings
from mudik.sources.example import example_series

HOSTILE = "</script><script>alert(1)</script>'\"><img src=x onerror=alert(1)> $\\oops{$ =1+1"


def _recent(months, **changes):
    series = example_series()
    values = series.values[-months:].copy()
    return replace(series, **{"start": series.end + 1 - months, "values": values, **changes})


def _study(series, horizon=12, brief=False, **settings):
    return run_study(begin(series, Settings(**settings), brief=brief), horizon)


def _collapse():
    series = _recent(144).until(month_of(2020, 9))
    series.values[-6:] *= [0.1, 0.02, 0.05, 0.15, 0.25, 0.3]
    return _study(series)


def _gappy():
    series = _recent(72)
    series.values[[5, 7, 40, 41, 65, 70]] = np.nan
    return _study(series, 120, brief=True, exclude=((series.start + 20, series.start + 25),))


def _hostile():
    notes = (Note("odd", HOSTILE, HOSTILE),)
    series = _recent(60, name=HOSTILE + "w" * 150, source=HOSTILE, unit=HOSTILE, notes=notes)
    holiday = Holiday(HOSTILE, dates=tuple(date(y, 1 + y % 5, 9) for y in range(2019, 2040)))
    pushes = np.random.default_rng(1).normal(size=90)
    series.values[:] = 50_000 + 9000 * pushes[:60] + 500 * pushes[::-1][:60]
    regressors = (Series(HOSTILE, series.start, pushes),)
    return _study(
        series,
        12,
        True,
        method="paper",
        encoding="proportion",
        holidays=(holiday,),
        regressors=regressors,
    )


def _minor():
    """Simulated: Easter, which is minor in Indonesia, adds a fifth to its month."""
    series = _recent(144)
    for year in range(2014, 2026):
        series.values[month_of(year, easter(year).month) - series.start] *= 1.2
    return _study(series, brief=True)


def _regressed():
    """Its regressor ends with the horizon, in the middle of Eid's season."""
    series = _recent(60)
    price = Series("price", series.start, np.random.default_rng(2).normal(size=63))
    return _study(series, 3, brief=True, regressors=(price,))


def _brief(values, horizon=12, **settings):
    return _study(
        Series("plain", month_of(2025, 12) + 1 - len(values), values), horizon, True, **settings
    )


_STUDIES = {
    "calm": lambda: _study(_recent(96)),
    "collapse": _collapse,
    "short": lambda: _study(_recent(26)),
    "paper": lambda: _study(_recent(72), method="paper"),
    "nonlinear": lambda: _brief(50 + threshold(1, 240), holidays=()),
    "negative": lambda: _brief(
        (_recent(60).values - 58_000) / 1e4, holidays=(Holiday(), Holiday("eid-al-adha"))
    ),
    "constant": lambda: _brief(np.full(48, 7.0)),
    "zero": lambda: _brief(np.zeros(48), method="paper"),
    "huge": lambda: _brief(_recent(48).values * 1e11, horizon=1),
    "tiny": lambda: _brief(_recent(48).values * 1e-16),
    "gappy": _gappy,
    "borrowed": lambda: _study(_recent(6, name="new port"), lender=_recent(72)),
    "windows": lambda: _study(
        _recent(96), 12, True, windows=((-20, -1), (0, 10)), levels=(50, 97.5), unit="%"
    ),
    "minor": _minor,
    "regressed": _regressed,
    "hostile": _hostile,
}


@pytest.fixture(scope="session")
def studied():
    return cache(lambda kind: _STUDIES[kind]())


@pytest.fixture(params=_STUDIES)
def any_outcome(request, studied):
    return studied(request.param)


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def statuses():
    series = _recent(60)
    forecasts = tuple(
        PastForecast(cutoff, fit(series.until(cutoff), Settings()).predict(12))
        for cutoff in (series.end - 2, series.end - 1, series.end)
    )
    ran = datetime(2026, 1, 5, 6, tzinfo=UTC)
    calm = SeriesStatus("a calm one", (), series, forecasts, ran, False, 3, 900, 4000, 2 / 3, 1)
    alert = Note("odd", f"Late: {HOSTILE}", f"Terlambat: {HOSTILE}")
    return [
        calm,
        SeriesStatus("new"),
        replace(calm, name=HOSTILE, alerts=(alert,), actual=replace(series, unit=HOSTILE)),
        replace(calm, name="z failed", last_run_failed=True, forecasts=()),
    ]


@pytest.fixture(scope="session")
def status_html():
    return lambda statuses, **more: status_page(statuses, datetime(2026, 1, 7, tzinfo=UTC), **more)
