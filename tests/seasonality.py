"""Tests for a season or an Eid effect that an adjustment has left, with statsmodels."""

import numpy as np
import statsmodels.api as sm
from scipy.stats import chi2
from statsmodels.tsa.stattools import acf

from mudik.calendar.regressors import build_calendar
from mudik.settings import Holiday, Settings

WINDOWS = ((-30, -8), (-7, -1), (0, 6), (7, 20))


def what_is_left(series, adjusted, errors="HC3"):
    """p-values for the monthly changes: F for the months, F for Eid's windows, and X-13's QS.

    Changes are autocorrelated, so each regression has the last two of them. With "nonrobust"
    `errors`, one outlier that falls on Eid, such as the travel ban of 2020, passes for its effect.
    """
    changes = np.diff(np.log(adjusted) if adjusted.min() > 0 else adjusted)
    settings = Settings(country="none", holidays=(Holiday(),), windows=WINDOWS)
    eid = build_calendar(series, settings, "windows").matrix(series.start, len(series))[:, :4]
    months = np.eye(12)[series.months[1:] % 12][:, 1:]
    past = np.column_stack([changes[1:-1], changes[:-2], np.ones(len(changes) - 2)])
    tests = []
    for x, kind in ((months[2:], "nonrobust"), (np.diff(eid, axis=0)[2:], errors)):
        found = sm.OLS(changes[2:], np.hstack([past, x])).fit(cov_type=kind)
        tests.append(float(found.f_test(np.eye(3 + x.shape[1])[3:]).pvalue))
    n, lags = len(changes), np.array([12, 24])
    r = np.maximum(acf(changes, nlags=24)[lags], 0)
    qs = n * (n + 2) * (r**2 / (n - lags)).sum() if r[0] > 0 else 0
    return *tests, chi2.sf(qs, 2)
