"""Lagrange Multiplier tests for one more input and for one more membership function.

Both regress a network's residuals on its own design and some added columns. LM = n R² is
chi-squared, with the rank that the added columns bring as its degrees of freedom.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from mudik.anfis.network import Network, design, standardisation
from mudik.anfis.premises import place
from mudik.anfis.training import Recipe
from mudik.arrays import Floats

_RANK_TOLERANCE = 1e-8


@dataclass(frozen=True)
class LmTest:
    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.df, self.statistic)) if self.df else 1.0


def lm_input(network: Network, x: Floats, y: Floats, candidate: Floats) -> LmTest:
    """Add the candidate times each normalised firing strength: a degree of freedom per rule."""
    s = network.standardise(x)
    strengths = network.premises.strengths(s)
    mean, scale = standardisation(candidate[:, None])
    return lm_test(design(strengths, s), (strengths * (candidate - mean) / scale).T, y)


def lm_size(x: Floats, y: Floats, size: int, recipe: Recipe, robust: bool = False) -> LmTest:
    """Add the design of a partition with `size` + 1 functions per input to that with `size`.

    Both partitions come from the inputs alone, because premises trained on y have fitted its
    noise: as the added partition they make the test reject far too often, as the current one
    too seldom.
    """
    mean, scale = standardisation(x)
    s = (x - mean) / scale

    def partitioned(count: int) -> Floats:
        if count == 1:
            return np.column_stack([s, np.ones(len(s))])
        return design(place(s, count, recipe.shape, recipe.partition).strengths(s), s)

    return lm_test(partitioned(size), partitioned(size + 1), y, robust)


def lm_test(own: Floats, added: Floats, y: Floats, robust: bool = False) -> LmTest:
    """Test (n, a) added columns against the least-squares fit of y on (n, k) own columns.

    The `robust` form (Wooldridge's) does not mistake a change in variance for one in the mean.
    """
    basis = _basis(own, np.linalg.norm(own))
    residuals = y - basis @ (basis.T @ y)
    gained = _basis(added - basis @ (basis.T @ added), np.linalg.norm(added))
    total = residuals @ residuals
    if total <= 1e-24 * (y @ y):  # A perfect fit leaves only rounding to explain.
        return LmTest(0.0, gained.shape[1])
    if robust and gained.size:
        scores = gained * residuals[:, None]
        explained = _basis(scores, np.linalg.norm(scores)).sum(axis=0)
        return LmTest(float(explained @ explained), gained.shape[1])
    return LmTest(float(len(y) * ((gained.T @ residuals) ** 2).sum() / total), gained.shape[1])


def _basis(columns: Floats, size: np.floating) -> Floats:
    left, singular, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, singular > _RANK_TOLERANCE * size]
