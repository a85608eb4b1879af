"""Compiled linear algebra for banded covariance matrices.

A symmetric or lower-triangular m x m matrix A of bandwidth b is stored by rows as an
(m, b + 1) array with the diagonal last: A[i, j] is band[i, b - (i - j)].
"""

import numpy as np

from mudik.arimax.compiled import kernel
from mudik.arrays import Floats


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
    b = factor.shape[1] - 1
    for i in range(table.shape[0]):
        row = table[i]
        for c in range(max(0, b - i), b):
            weight = factor[i, c]
            if weight != 0.0:
                above = table[i - b + c]
                for k in range(len(row)):
                    row[k] -= weight * above[k]
        inverse = 1.0 / factor[i, b]
        for k in range(len(row)):
            row[k] *= inverse


@kernel
def solve_upper(factor: Floats, table: Floats) -> None:
    """Overwrite the (m, k) table T with L'⁻¹ T."""
    m, b = table.shape[0], factor.shape[1] - 1
    for i in range(m - 1, -1, -1):
        row = table[i]
        for gap in range(1, min(b, m - 1 - i) + 1):
            weight, below = factor[i + gap, b - gap], table[i + gap]
            for k in range(len(row)):
                row[k] -= weight * below[k]
        inverse = 1.0 / factor[i, b]
        for k in range(len(row)):
            row[k] *= inverse


@kernel
def inverse_band(factor: Floats) -> Floats:
    """The entries of (L L')⁻¹ that lie inside the band, by Takahashi's recursion. O(m b²)."""
    m, b = factor.shape[0], factor.shape[1] - 1
    inverse = np.zeros((m, b + 1))
    for j in range(m - 1, -1, -1):
        last = min(j + b, m - 1)
        for i in range(last, j - 1, -1):
            total = 1.0 / factor[j, b] if i == j else 0.0
            for k in range(j + 1, last + 1):
                total -= factor[k, b - (k - j)] * inverse[max(i, k), b - abs(i - k)]
            inverse[i, b - (i - j)] = total / factor[j, b]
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
