"""Compiled linear algebra for banded covariance matrices.

A symmetric or lower-triangular m x m matrix A of bandwidth b is stored by rows as an
(m, b + 1) array with the diagonal last: A[i, j] is band[i, b - (i - j)].
"""

import numpy as np

from mudik.arrays import Floats
from mudik.compiled import kernel

_NEGLIGIBLE = 1e-16
"""A factor's diagonal is about one. Many other entries fade to nothing after a shock."""


@kernel
def cholesky(band: Floats) -> None:
    """Overwrite A with the L of A = L L'. O(m b²)."""
    m, b = band.shape[0], band.shape[1] - 1
    inverse = np.empty(m)
    for i in range(m):
        row = band[i]
        first = max(0, b - i)
        while first < b and row[first] == 0.0:
            first += 1
        diagonal = row[b]
        for c in range(first, b):
            above = band[i - b + c]
            total = row[c]
            for k in range(first, c):
                total -= row[np.uint64(k)] * above[np.uint64(k + b - c)]
            row[c] = total * inverse[i - b + c]
            diagonal -= row[c] * row[c]
        row[b] = np.sqrt(max(diagonal, 1e-12))
        inverse[i] = 1.0 / row[b]


@kernel
def solve_lower(factor: Floats, table: Floats) -> None:
    """Overwrite the (m, k) table T with L⁻¹ T."""
    _substitute(factor, table, False)


@kernel
def solve_upper(factor: Floats, table: Floats) -> None:
    """Overwrite the (m, k) table T with L'⁻¹ T."""
    _substitute(factor, table, True)


@kernel
def _substitute(factor: Floats, table: Floats, upper: bool) -> None:
    """Rows are short, so the time goes into starting loops: each one takes off four rows."""
    (m, width), b, flat = table.shape, factor.shape[1] - 1, table.reshape(-1)
    at, weights, row = np.zeros(b + 3, np.uint64), np.zeros(b + 3), np.empty(width)
    for step in range(m):
        i, count = m - 1 - step if upper else step, 0
        for gap in range(1, min(b, step) + 1):
            weight = factor[i + gap if upper else i, b - gap]
            at[count], weights[count] = (i + gap if upper else i - gap) * width, weight
            count += abs(weight) > _NEGLIGIBLE
        weights[count] = weights[count + 1] = weights[count + 2] = 0.0
        own, inverse = np.uint64(i * width), 1.0 / factor[i, b]
        for k in range(np.uint64(width)):
            row[k] = flat[own + k]
        for c in range(0, count, 4):
            p, q, r, s = at[c], at[c + 1], at[c + 2], at[c + 3]
            wp, wq, wr, ws = weights[c], weights[c + 1], weights[c + 2], weights[c + 3]
            for k in range(np.uint64(width)):
                row[k] -= wp * flat[p + k] + wq * flat[q + k] + wr * flat[r + k] + ws * flat[s + k]
        for k in range(np.uint64(width)):
            flat[own + k] = row[k] * inverse


@kernel
def inverse_band(factor: Floats) -> Floats:
    """The entries of (L L')⁻¹ that lie inside the band, by Takahashi's recursion. O(m b²).

    Both sides of the diagonal are kept, with the entry (i, j) at [i, b + j - i].
    """
    m, b = factor.shape[0], factor.shape[1] - 1
    inverse, row = np.zeros((m, 2 * b + 1)), np.empty(b)
    for j in range(m - 1, -1, -1):
        reach, scale = min(b, m - 1 - j), 1.0 / factor[j, b]
        row[:] = 0.0
        for gap in range(1, reach + 1):
            weight = scale * factor[j + gap, b - gap]
            if abs(weight) > _NEGLIGIBLE:
                below = inverse[j + gap, b + 1 - gap :]
                for k in range(b):
                    row[k] -= weight * below[k]
        diagonal = scale
        for gap in range(1, reach + 1):
            inverse[j, b + gap] = inverse[j + gap, b - gap] = row[gap - 1]
            diagonal -= factor[j + gap, b - gap] * row[gap - 1]
        inverse[j, b] = scale * diagonal
    return inverse


@kernel
def add_outer(band: Floats, first: int, pattern: Floats, weight: float) -> None:
    """A += weight d d', where d is zero but for `pattern` from row `first` on."""
    m, b = band.shape[0], band.shape[1] - 1
    start = max(0, -first)
    for i in range(start, min(len(pattern), m - first)):
        if pattern[i] != 0.0:
            for j in range(start, i + 1):
                band[first + i, b - (i - j)] += weight * pattern[i] * pattern[j]
