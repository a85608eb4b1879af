"""Simulated series for the tests and benchmarks."""

import numpy as np

from mudik.calendar.regressors import build_calendar
from mudik.series import Series
from mudik.settings import Settings


def mackey_glass():
    """Jang's benchmark: x(t + 6) from lags 18, 12, 6 and 0, for t = 118..1117.

    Fourth-order Runge-Kutta with step 0.1; the delayed term is interpolated at the half steps.
    """
    step, delay = 0.1, 170
    x = np.zeros(delay + 11241)
    x[delay] = 1.2

    def slope(now, past):
        return 0.2 * past / (1 + past**10) - 0.1 * now

    for i in range(delay, len(x) - 1):
        past, after = x[i - delay], x[i - delay + 1]
        middle = (past + after) / 2 if i >= 2 * delay else 0.0  # x is 0 right up to t = 0
        k1 = slope(x[i], past)
        k2 = slope(x[i] + step * k1 / 2, middle)
        k3 = slope(x[i] + step * k2 / 2, middle)
        k4 = slope(x[i] + step * k3, after)
        x[i + 1] = x[i] + step * (k1 + 2 * k2 + 2 * k3 + k4) / 6
    x, t = x[delay::10], np.arange(118, 1118)
    return np.column_stack([x[t - 18], x[t - 12], x[t - 6], x[t]]), x[t + 6]


def recursion(step, seed, n, burn=100):
    """y[t] = step(y[:t]) + standard normal noise."""
    noise = np.random.default_rng(seed).normal(size=n + burn)
    y = np.zeros(n + burn)
    for t in range(24, n + burn):
        y[t] = step(y[:t]) + noise[t]
    return y[burn:]


def ar2(seed, n=200):
    return recursion(lambda y: 1.1 * y[-1] - 0.5 * y[-2], seed, n)


def threshold(seed, n=200):
    """A two-regime threshold autoregression."""
    return recursion(lambda y: 1.5 + (0.7 if y[-1] < 1 else -0.8) * y[-1], seed, n)


def lagged(y, lags):
    """The lagged columns and the target that they precede."""
    most = max(lags)
    return np.column_stack([y[most - lag : -lag] for lag in lags]), y[most:]


def passengers(seed=0, months=144, start=12 * 2008, eid=0.3, noise=0.02, name="simulated"):
    """Growth, a yearly wave and a share `eid` more in the week before Eid, with percent noise."""
    t, rng = np.arange(months), np.random.default_rng(seed)
    flat = Series(name, start, np.ones(months))
    week = build_calendar(flat, Settings(windows=((-7, -1),)), "windows").matrix(start, months)[
        :, 0
    ]
    level = 0.003 * t + np.cumsum(rng.normal(0, noise / 3, months))
    logs = level + 0.1 * np.sin(t * np.pi / 6) + np.log1p(eid) * week + rng.normal(0, noise, months)
    return Series(name, start, 10_000 * np.exp(logs))
