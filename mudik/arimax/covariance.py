"""The banded covariance of an ARIMA process with occasional shocks (compiled).

Differencing z and, from row p on, applying the AR polynomial leaves a moving average, whose
covariance is banded (Ansley's transformation). A one-month pulse or a step in z also touches
only a few of those rows, so giving either a variance keeps the band. Outliers, level shifts
and missing months are therefore all variances here, and need no regressors.

Polynomials run from the power 0 up. `variances` is (3, n), in units of the innovation variance:
each month's innovation, pulse and step. Row i of a differenced table is month i + len(diff) - 1.
"""

import numpy as np

from mudik.arimax.banded import add_outer, cholesky, solve_lower
from mudik.arrays import Floats, Ints
from mudik.compiled import kernel

INNOVATION, PULSE, STEP = 0, 1, 2
LARGEST_ROOT = 0.999


@kernel
def multiply(a: Floats, b: Floats) -> Floats:
    product = np.zeros(len(a) + len(b) - 1)
    for i in range(len(a)):
        for j in range(len(b)):
            product[i + j] += a[i] * b[j]
    return product


@kernel
def polynomial(params: Floats, regular: int, seasonal: int) -> Floats:
    """(1 - c₁B - c₂B²)(1 - C B¹²), of orders `regular` ≤ 2 and `seasonal` ≤ 1.

    The parameters are atanh of partial autocorrelations, so that any values
    give a stationary or invertible polynomial.
    """
    short, yearly = np.zeros(regular + 1), np.zeros(12 * seasonal + 1)
    short[0] = yearly[0] = 1.0
    for k in range(regular):
        short[k + 1] = -LARGEST_ROOT * np.tanh(params[k])
    if regular == 2:
        short[1] *= 1 + short[2]
    if seasonal:
        yearly[12] = -LARGEST_ROOT * np.tanh(params[regular])
    return multiply(short, yearly)


@kernel
def polynomials(params: Floats, orders: Ints) -> tuple[Floats, Floats]:
    """AR and MA polynomials. `orders` and `params` run AR, seasonal AR, MA, seasonal MA."""
    ar = polynomial(params, orders[0], orders[1])
    return ar, polynomial(params[orders[0] + orders[1] :], orders[2], orders[3])


@kernel
def shock_pattern(diff: Floats, full: Floats, month: int, kind: int, pattern: Floats) -> None:
    """Write a unit pulse or step at `month` as the rows from month - len(diff) + 1 see it.

    `full` is the AR polynomial times `diff`, which must have a unit root.
    """
    unfiltered_rows = len(full) - 1 - month
    plain = filtered = 0.0
    for j in range(len(full)):
        if kind == PULSE:
            plain = filtered = 0.0
        plain += diff[j] if j < len(diff) else 0.0
        filtered += full[j]
        pattern[j] = plain if j < unfiltered_rows else filtered
    if kind == STEP:
        pattern[-1] = 0.0


@kernel
def _ar_autocovariances(ar: Floats, lags: int) -> Floats:
    """Of the pure AR process with unit innovations, by Levinson's recursion run backwards."""
    p = len(ar) - 1
    by_order = np.zeros((p + 1, p + 1))
    for j in range(p + 1):
        by_order[p, j] = ar[j]
    gamma = np.zeros(lags + 1)
    gamma[0] = 1.0
    for k in range(p, 0, -1):
        last = by_order[k, k]
        gamma[0] /= 1 - last * last
        for j in range(k):
            by_order[k - 1, j] = (by_order[k, j] - last * by_order[k, k - j]) / (1 - last * last)
    for k in range(1, lags + 1):
        for j in range(1, min(k, p) + 1):
            gamma[k] -= by_order[min(k, p), j] * gamma[k - j]
    return gamma


@kernel
def _set_first_columns(band: Floats, ar: Floats, ma: Floats, variance: float) -> None:
    """The first p rows are the ARMA process itself: set their covariances with all the rows."""
    p, q, b = len(ar) - 1, len(ma) - 1, band.shape[1] - 1
    gamma = _ar_autocovariances(ar, p + q)
    psi = ma.copy()
    for j in range(q + 1):
        for k in range(1, min(j, p) + 1):
            psi[j] -= ar[k] * psi[j - k]
    for lag in range(b + 1):
        with_process = with_average = 0.0
        for i in range(q + 1):
            if ma[i] != 0.0:
                with_average += ma[i] * psi[i - lag] if i >= lag else 0.0
                for j in range(q + 1 if lag < p else 0):
                    with_process += ma[i] * ma[j] * gamma[abs(lag + i - j)]
        for j in range(min(p, len(band) - lag)):
            band[j + lag, b - lag] = variance * (with_process if j + lag < p else with_average)


@kernel
def covariance_factor(ar: Floats, ma: Floats, diff: Floats, variances: Floats) -> Floats:
    """The banded Cholesky factor L of the transformed rows' covariance."""
    p, q, lost = len(ar) - 1, len(ma) - 1, len(diff) - 1
    n, b = variances.shape[1], max(q, lost + p)
    band = np.zeros((n - lost, b + 1))
    first = variances[INNOVATION, lost]  # It stands for every innovation before row p.
    for i in range(q + 1):
        for j in range(i, q + 1):
            weight = ma[i] * ma[j]
            if weight != 0.0:
                for row in range(p + j - i, n - lost):
                    own = variances[INNOVATION, row - j + lost] if row - j >= p else first
                    band[row, b - (j - i)] += weight * own
    _set_first_columns(band, ar, ma, first)
    full = multiply(ar, diff)
    pattern = np.empty(len(full))
    for kind in range(PULSE, STEP + 1):
        for month in range(n):
            if variances[kind, month] > 0:
                shock_pattern(diff, full, month, kind, pattern)
                add_outer(band, month - lost, pattern, variances[kind, month])
    cholesky(band)
    return band


@kernel
def whiten(differenced: Floats, ar: Floats, factor: Floats) -> Floats:
    """Turn each column of an (m, k) table into its standardised one-step errors."""
    table, p = differenced.copy(), len(ar) - 1
    width, flat = table.shape[1], differenced.ravel()
    filtered = table.reshape(-1)[p * width :]
    for lag in range(1, p + 1):
        weight, earlier = ar[lag], flat[(p - lag) * width :]
        if weight != 0.0:
            for k in range(len(filtered)):
                filtered[k] += weight * earlier[k]
    solve_lower(factor, table)
    return table
