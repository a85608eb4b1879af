"""Tests of whether a series needs differencing. statsmodels loads on use, being slow to import."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mudik.arrays import Floats

_KPSS_TABLE = (0.01, 0.1)


@dataclass(frozen=True)
class UnitRootTest:
    """Of the series differenced `difference` times, with a constant and no trend.

    KPSS has a table of p-values from 0.01 to 0.1 only. Beyond it, `bound` says on which side of
    `p_value` the true one lies, and the level `alpha` is kept within it.
    """

    name: Literal["ADF", "KPSS"]
    difference: int
    n: int
    lag: int
    statistic: float
    p_value: float
    alpha: float
    bound: Literal["", "<", ">"] = ""

    @property
    def stationary(self) -> bool:
        """ADF's null hypothesis is a unit root, and KPSS's is stationarity."""
        rejected = self.p_value < self.alpha or self.bound == "<"
        return rejected == (self.name == "ADF")


def unit_root_tests(y: Floats, difference: int, alpha: float) -> list[UnitRootTest]:
    """On (n,) y and its differences up to `difference`, or the first. ADF takes its lag by AIC,
    and KPSS takes 12 (n / 100)^¼: the automatic rule can take nearly all n of a differenced series,
    and then rejects. What is constant, or follows its own past exactly, has no test."""
    tests = []
    for order in range(max(difference, 1) + 1):
        values = np.diff(y, order)
        if np.ptp(values) <= 1e-9 * np.abs(y).max():
            break
        standard = (values - values.mean()) / values.std()
        for test in (_adf, _kpss):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # The table's ends, and regressions that are exact.
                try:
                    tests.append(test(standard, order, alpha))
                except (ValueError, OverflowError):
                    continue
    return [test for test in tests if abs(test.statistic) < 1e6]


def _adf(values: Floats, order: int, alpha: float) -> UnitRootTest:
    from statsmodels.tsa.stattools import adfuller

    statistic, p, lag, n, *_ = adfuller(values, regression="c", autolag="AIC")
    return UnitRootTest("ADF", order, int(n), int(lag), float(statistic), float(p), alpha)


def _kpss(values: Floats, order: int, alpha: float) -> UnitRootTest:
    from statsmodels.tsa.stattools import kpss

    statistic, p, lag, *_ = kpss(values, regression="c", nlags="legacy")
    low, high = _KPSS_TABLE
    bound: Literal["", "<", ">"] = "<" if p <= low else ">" if p >= high else ""
    level = min(max(alpha, low), high)
    return UnitRootTest(
        "KPSS", order, len(values), int(lag), float(statistic), float(p), level, bound
    )
