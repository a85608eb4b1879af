"""The PACF and residual tests. statsmodels loads on use, being slow to import."""

from dataclasses import dataclass

import numpy as np

from mudik.arrays import Floats


@dataclass(frozen=True)
class ResidualChecks:
    """p-values of Ljung-Box (white noise) and Jarque-Bera (normality)."""

    ljung_box_p: float
    normality_p: float


def partial_autocorrelations(y: Floats, lags: int) -> Floats:
    """The PACF at lags 1..`lags`, by Yule-Walker. Its standard error is 1 / sqrt(len(y))."""
    from statsmodels.tsa.stattools import pacf

    if np.ptp(y) == 0:
        return np.zeros(lags)
    return np.asarray(pacf((y - y.mean()) / y.std(), nlags=lags, method="ldb")[1:])


def ljung_box_lag(rows: int, arma_terms: int) -> int:
    """24, or a fifth of the rows if that is fewer; but enough to leave a degree of freedom."""
    return max(min(24, rows // 5), arma_terms + 1)


def check_residuals(residuals: Floats, arma_terms: int) -> ResidualChecks:
    """Ljung-Box has its lag less `arma_terms` as its degrees of freedom."""
    from scipy.special import chdtrc
    from statsmodels.stats.stattools import jarque_bera
    from statsmodels.tsa.stattools import acf, q_stat

    n = len(residuals)
    lags = ljung_box_lag(n, arma_terms)
    if np.ptp(residuals) <= 1e-9 * np.abs(residuals).max() or lags >= n:
        return ResidualChecks(1.0, 1.0)
    standard = residuals / residuals.std()
    statistic = q_stat(acf(standard, nlags=lags)[1:], n)[0][-1]
    return ResidualChecks(
        float(chdtrc(lags - arma_terms, statistic)), float(jarque_bera(standard)[1])
    )
