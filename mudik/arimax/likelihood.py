"""The exact Gaussian likelihood with the regression integrated out, and its maximum (compiled).

A table holds the regressors and, last, the series. Each regressor is scaled so that its
coefficient has the prior N(0, σ²). With Σ the noise covariance and G = I + X'Σ⁻¹X,

    -2 log L = rows × log(y'Σ⁻¹y - y'Σ⁻¹X G⁻¹ X'Σ⁻¹y) + log|Σ| + log|G| + a constant.
"""

import numpy as np

from mudik.arimax.covariance import covariance_factor, polynomials, whiten
from mudik.arrays import Floats, Ints
from mudik.compiled import kernel

_DIFFERENCE_STEP = 1e-5
_LONGEST_MOVE = 0.7
_LAST_STEP = 3.0
"""After a step that gains under this many tolerances, the next would not repay its gradient."""


@kernel
def gram_factor(white: Floats) -> Floats:
    """The Cholesky factor of W'W + diag(1, ..., 1, 0), for a whitened (m, k + 1) table W."""
    return _ridge_factor(np.dot(white.T, white))


@kernel
def _ridge_factor(factor: Floats) -> Floats:
    """Overwrite W'W with that factor."""
    for i in range(len(factor)):
        row = factor[i]
        row[i] += i < len(factor) - 1
        for j in range(len(factor)):
            if j > i:
                row[j] = 0.0
                continue
            total, above = row[j], factor[j]
            for k in range(j):
                total -= row[k] * above[k]
            row[j] = total / above[j] if j < i else np.sqrt(max(total, 1e-20))
    return factor


@kernel
def invert_lower(factor: Floats) -> Floats:
    inverse = np.zeros(factor.shape)
    for i in range(len(factor)):
        row = inverse[i]
        row[i] = 1.0
        for j in range(i):
            for k in range(j + 1):
                row[k] -= factor[i, j] * inverse[j, k]
        for k in range(i + 1):
            row[k] /= factor[i, i]
    return inverse


@kernel
def regress(gram: Floats, rows: int) -> tuple[Floats, Floats, float]:
    """From W'W: R with R'R = G⁻¹, the scaled coefficients, and σ²."""
    factor, k = _ridge_factor(gram.copy()), len(gram) - 1
    inverse = invert_lower(factor)
    root, beta = np.empty((k, k)), np.empty(k)
    for i in range(k):
        beta[i] = -factor[k, k] * inverse[k, i]
        for j in range(k):
            root[i, j] = inverse[i, j]
    return root, beta, factor[k, k] ** 2 / rows


@kernel
def prior_ratios(gram: Floats, rows: int, groups: Ints, anchors: Floats) -> Floats:
    """(k + 1,) what to multiply each column by, after three of MacKay's updates.

    A group's variance becomes (Σ β² / σ² + mean anchor²) / (Σ g + 1), where g is the share of a
    coefficient that the data determine. Columns of the group -1 stay as they are.
    """
    k, count = len(groups), groups.max() + 1
    ratios, scaled = np.ones(k + 1), gram.copy()
    for _ in range(3):
        root, beta, sigma2 = regress(scaled, rows)
        need, anchor = np.zeros(count), np.zeros(count)
        known, size = np.ones(count), np.zeros(count)
        for j in range(k):
            group = groups[j]
            if group >= 0:
                need[group] += beta[j] ** 2 / sigma2
                anchor[group] += (anchors[j] / ratios[j]) ** 2
                size[group] += 1
                known[group] += 1
                for i in range(j, k):
                    known[group] -= root[i, j] ** 2
        for j in range(k):
            group = groups[j]
            if group >= 0:
                ratios[j] *= np.sqrt((need[group] + anchor[group] / size[group]) / known[group])
        for i in range(k + 1):
            for j in range(k + 1):
                scaled[i, j] = gram[i, j] * ratios[i] * ratios[j]
    return ratios


@kernel
def deviance(
    params: Floats, orders: Ints, diff: Floats, table: Floats, variances: Floats, rows: int
) -> float:
    """-2 log L as above. `rows` leaves out the months that are missing."""
    ar, ma = polynomials(params, orders)
    factor = covariance_factor(ar, ma, diff, variances)
    gram = gram_factor(whiten(table, ar, factor))
    total = rows * np.log(gram[-1, -1])
    for i in range(len(gram) - 1):
        total += np.log(gram[i, i])
    for i in range(len(factor)):
        total += np.log(factor[i, -1])
    return float(2 * total)


@kernel
def maximise(
    start: Floats,
    prior: Floats,
    precision: float,
    tolerance: float,
    model: tuple[Ints, Floats, Floats, Floats, int],
) -> Floats:
    """Minimise deviance(params, *model) + precision |params - prior|², by BFGS.

    It stops when the next step promises to gain less than `tolerance`. SciPy's optimisers spend
    longer on each call than the likelihood takes.
    """
    size = len(start)
    params, trial = start.copy(), start.copy()
    gradient, change, move = np.zeros(size), np.zeros(size), np.zeros(size)
    inverse = np.zeros((size, size))
    for i in range(size):
        inverse[i, i] = 0.5 / (model[4] * (1 - np.tanh(params[i]) ** 2) + precision + 1)
    value = _penalised(params, prior, precision, model)
    for _ in range(50):
        for i in range(size):
            trial[i] += _DIFFERENCE_STEP
            slope = (_penalised(trial, prior, precision, model) - value) / _DIFFERENCE_STEP
            change[i], gradient[i], trial[i] = slope - gradient[i], slope, params[i]
        _update_inverse_hessian(inverse, move, change)
        gain = longest = 0.0
        for i in range(size):
            move[i] = -_dot(inverse[i], gradient)
            gain, longest = gain - move[i] * gradient[i], max(longest, abs(move[i]))
        if not gain > tolerance:
            break
        length, reached = min(1.0, _LONGEST_MOVE / longest), value
        for _ in range(8):
            for i in range(size):
                trial[i] = params[i] + length * move[i]
            reached = _penalised(trial, prior, precision, model)
            if reached < value - 1e-4 * length * gain:
                break
            length *= 0.35
        if not reached < value:
            break
        for i in range(size):
            move[i], params[i] = trial[i] - params[i], trial[i]
        gained, value = value - reached, reached
        if gained < _LAST_STEP * tolerance:
            break
    return params


@kernel
def _penalised(
    params: Floats, prior: Floats, precision: float, model: tuple[Ints, Floats, Floats, Floats, int]
) -> float:
    total = deviance(params, *model)
    for i in range(len(params)):
        total += precision * (params[i] - prior[i]) ** 2
    return total


@kernel
def _update_inverse_hessian(inverse: Floats, move: Floats, change: Floats) -> None:
    curvature = _dot(move, change)
    if curvature > 1e-10:
        mapped = np.empty(len(move))
        for i in range(len(move)):
            mapped[i] = _dot(inverse[i], change)
        stretch = 1 + _dot(change, mapped) / curvature
        for i in range(len(move)):
            for j in range(len(move)):
                outer = stretch * move[i] * move[j] - mapped[i] * move[j] - move[i] * mapped[j]
                inverse[i, j] += outer / curvature


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def rolling_errors(white: Floats) -> tuple[Floats, Floats]:
    """Each row's error with the regression fitted on earlier rows only, and its variance.

    This is recursive least squares on a whitened (m, k + 1) table.
    """
    m, k = white.shape[0], white.shape[1] - 1
    errors, variances = np.empty(m), np.empty(m)
    beta, gain, last = np.zeros(k), np.zeros(k), np.zeros(k)
    covariance, share = np.zeros((k, k)), 0.0
    for i in range(k):
        covariance[i, i] = 1.0
    for t in range(m):
        row = white[t]
        for i in range(k):  # The last row's update, in the same pass as this row's gain.
            line, weight, total = covariance[i], share * last[i], 0.0
            for j in range(k):
                line[j] -= weight * last[j]
                total += line[j] * row[j]
            gain[i] = total
        errors[t], variances[t] = row[k] - _dot(beta, row), 1 + _dot(gain, row)
        share = 1 / variances[t]
        for i in range(k):
            beta[i], last[i] = beta[i] + gain[i] * share * errors[t], gain[i]
    return errors, variances


@kernel
def error_loadings(factor: Floats, full: Floats, horizon: int) -> Floats:
    """(horizon, horizon): how the last rows' standardised innovations add up in the levels."""
    first, b = len(factor) - horizon, factor.shape[1] - 1
    loadings = np.zeros((horizon, horizon))
    for h in range(horizon):
        for j in range(max(0, h - b), h + 1):
            loadings[h, j] = factor[first + h, b - (h - j)]
        for lag in range(1, min(h, len(full) - 1) + 1):
            for j in range(h):
                loadings[h, j] -= full[lag] * loadings[h - lag, j]
    return loadings
