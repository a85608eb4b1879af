"""Minimum-trace reconciliation (Wickramasuriya, Athanasopoulos and Hyndman, 2019).

With A y = 0 saying that each parent is the sum of its children, and W the covariance of the
forecasts' errors, the forecasts that add up are

    y - W A' (A W A')⁻¹ A y,    W = D (Λ + Z Z') D

D holds the forecasts' standard deviations, Z Z' the shrunken correlations, and Λ makes the
diagonal one. Z has a column for each past month, so no matrix of series by series is ever formed.
"""

from typing import Any

import numpy as np

from mudik.arrays import Floats, Ints, Mask

SHRINKAGE = 0.4
"""How far the errors' correlations are drawn towards none."""
_MOST_PASSES = 20


def reconcile(mean: Floats, sd: Floats, errors: Floats, parents: Ints, floored: Mask) -> Floats:
    """(n, months) forecasts that add up, from (n, months) `mean` and `sd` and (n, t) past errors.

    `parents` has each series' parent, or -1, and children come before their parents. A `floored`
    leaf that would go negative is held at zero, and the rest are reconciled again.
    """
    from scipy import sparse

    n, has_parent = len(parents), np.flatnonzero(parents >= 0)
    inner = np.unique(parents[has_parent])
    rows = np.append(np.arange(len(inner)), np.searchsorted(inner, parents[has_parent]))
    signs = np.append(np.ones(len(inner)), -np.ones(len(has_parent)))
    sums = sparse.csr_array((signs, (rows, np.append(inner, has_parent))), (len(inner), n))
    lengths = np.linalg.norm(errors, axis=1, keepdims=True)
    z = np.sqrt(1 - SHRINKAGE) * errors / np.where(lengths > 0, lengths, 1)
    limited = floored & ~np.isin(np.arange(n), inner)

    result = np.zeros(mean.shape)
    for month in range(mean.shape[1]):
        held = np.zeros(n, bool)
        for _ in range(_MOST_PASSES):
            free = _project(
                np.where(held, 0, mean[:, month]), np.where(held, 0, sd[:, month]), z, sums
            )
            if not (negative := limited & ~held & (free < 0)).any():
                break
            held |= negative
        result[:, month] = np.where(limited, np.maximum(free, 0), free)
    result[inner] = 0  # Summing the leaves leaves no rounding behind.
    for child in has_parent:
        result[parents[child]] += result[child]
    return result


def _project(y: Floats, sd: Floats, z: Floats, sums: Any) -> Floats:
    """The formula above, with Woodbury's identity for the part of low rank."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    own, shared = sd**2 * (1 - (z**2).sum(axis=1)), sd[:, None] * z
    size = np.sqrt(abs(sums) @ own)
    a = sparse.diags_array(np.divide(1, size, out=np.zeros(len(size)), where=size > 0)) @ sums
    # The ridge serves a parent whose month is known, like all of its children's.
    solve = splu(((a * own) @ a.T + 1e-12 * sparse.eye_array(len(size))).tocsc()).solve
    u = a @ shared
    gap, spread = solve(a @ y), solve(u)
    gap -= spread @ np.linalg.solve(np.eye(u.shape[1]) + u.T @ spread, u.T @ gap)
    pull = a.T @ gap
    return np.asarray(y - own * pull - shared @ (shared.T @ pull))
