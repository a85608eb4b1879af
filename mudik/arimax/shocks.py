"""Finding pulses and steps, and giving each the variance that absorbs it (compiled).

For a shock with pattern d, let P be the precision of the rows with the regression integrated
out, q = d'Py and s = d'Pd. If the shock has variance v at present, its estimate is v q, and
t² = q² / (s (1 - v s) σ²) tests it against no shock at all.
"""

import numpy as np

from mudik.arimax.banded import inverse_band, solve_upper
from mudik.arimax.covariance import (
    PULSE,
    STEP,
    covariance_factor,
    multiply,
    shock_pattern,
    whiten,
)
from mudik.arimax.likelihood import gram_factor, invert_lower
from mudik.arrays import Floats, Mask
from mudik.compiled import kernel

_PULSE_T, _STEP_T = 3.0, 2.75
_REACH = 13
_MOST_PASSES = 30


@kernel
def shock_scores(ar: Floats, diff: Floats, factor: Floats, white: Floats) -> tuple[Floats, Floats]:
    """q and s of every pulse and step, each (3, n) and laid out as the variances are."""
    (m, width), lost, b = white.shape, len(diff) - 1, factor.shape[1] - 1
    gram = gram_factor(white)
    rotation = invert_lower(gram)
    for k in range(width):
        rotation[-1, k] *= gram[-1, -1]
    # An orthonormal basis of the regressors, then the residuals; all multiplied by L'⁻¹.
    columns = np.dot(white, rotation.T)
    solve_upper(factor, columns)
    precision = inverse_band(factor)

    full = multiply(ar, diff)
    pattern, at = np.empty(len(full)), np.empty(len(full), np.int64)
    seen = np.zeros((3, width))
    q, s = np.zeros((3, m + lost)), np.zeros((3, m + lost))
    for month in range(m + lost - 1, -1, -1):
        for kind in range(PULSE, STEP + 1):
            shock_pattern(diff, full, month, kind, pattern)
            first, count, total = month - lost, 0, 0.0
            for i in range(max(0, -first), min(len(pattern), m - first)):
                if pattern[i] != 0.0:
                    weight, crossed = pattern[i], 0.0
                    for c in range(count):
                        crossed += pattern[at[c]] * precision[first + i, b - (i - at[c])]
                    total += weight * (weight * precision[first + i, b] + 2 * crossed)
                    at[count], count = i, count + 1
            s[kind, month] = total
            if kind == PULSE:
                for k in range(width):
                    seen[PULSE, k] = 0.0
                for c in range(count):
                    weight, row = pattern[at[c]], columns[first + at[c]]
                    for k in range(width):
                        seen[PULSE, k] += weight * row[k]
        # A step is this month's pulse and the next month's step.
        pulses = steps = 0.0
        for k in range(width):
            seen[STEP, k] += seen[PULSE, k]
        for k in range(width - 1):
            pulses, steps = pulses + seen[PULSE, k] ** 2, steps + seen[STEP, k] ** 2
        q[PULSE, month], s[PULSE, month] = seen[PULSE, -1], s[PULSE, month] - pulses
        q[STEP, month], s[STEP, month] = seen[STEP, -1], s[STEP, month] - steps
    return q, s


@kernel
def absorb_shocks(
    ar: Floats, ma: Floats, diff: Floats, table: Floats, variances: Floats, free: Mask, noise: float
) -> None:
    """Raise or lower the variances marked in (3, n) `free` until the shocks settle.

    `noise` is σ². Each pass changes only the most urgent shock within 13 months of any other,
    because neighbours compete to explain the same rows.
    """
    n = variances.shape[1]
    for _ in range(_MOST_PASSES):
        factor = covariance_factor(ar, ma, diff, variances)
        q, s = shock_scores(ar, diff, factor, whiten(table, ar, factor))
        urgency, wanted, kinds = np.zeros(n), np.zeros(n), np.zeros(n)
        for kind in range(PULSE, STEP + 1):
            for t in range(n):
                if free[kind, t]:
                    limit = _PULSE_T if kind == PULSE else _STEP_T
                    need, variance = _revise(
                        q[kind, t], s[kind, t], variances[kind, t], noise, limit
                    )
                    if need > urgency[t]:
                        urgency[t], wanted[t], kinds[t] = need, variance, kind
        changes = 0
        while True:
            month = 0
            for t in range(n):
                month = t if urgency[t] > urgency[month] else month
            if urgency[month] < 0.7:
                break
            variances[int(kinds[month]), month] = wanted[month]
            changes += 1
            for t in range(max(0, month - _REACH), min(n, month + _REACH + 1)):
                urgency[t] = 0.0
        if not changes:
            return


@kernel
def _revise(q: float, s: float, variance: float, noise: float, limit: float) -> tuple[float, float]:
    """How urgent a change is, and the new variance.

    A shock keeps the share (limit / t)⁴ of its influence: all of it at the limit, and almost
    none far beyond. So a borderline month cannot flip the forecast by being in or out.
    """
    kept = 1 - variance * s
    if kept < 1e-7 or s < 1e-7:
        return 0.0, variance
    t2 = q * q / (s * kept * noise)
    share = 1 / min(max(t2 / limit**2, 1.0) ** 2, 10 * max(t2, 1.0))
    need = (kept - share) * t2 if share < kept else (share - kept) * 4 * limit**2
    return need, (1 / share - 1) * kept / s
