"""The papers' linear model, ARIMA([lags], d, 0) errors around a regression, and its search.

    φ(B) (1 - B)^d (y_t - x_t·β) = e_t,    φ(B) = 1 - Σ φ_k B^k over a subset of lags k

Every subset is fitted by conditional least squares on the same rows, from one Gram matrix.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from mudik.arrays import Floats, Mask
from mudik.settings import Criterion

_BATCH = 512


@dataclass(frozen=True, eq=False)
class Estimates:
    """φ and then β, with two-sided t tests; and the residual sum of squares."""

    values: Floats
    std_errors: Floats
    p_values: Floats
    squares: float


@dataclass(frozen=True, eq=False)
class SubsetModel:
    """`columns` are the regressors used, and `beta` their coefficients.

    Without differencing, a constant is the last regressor.
    """

    difference: int
    lags: tuple[int, ...]
    phi: Floats
    columns: tuple[int, ...]
    beta: Floats

    @property
    def polynomial(self) -> Floats:
        """φ(B) (1 - B)^d, from the power 0 up."""
        ar = np.zeros(max(self.lags) + 1)
        ar[[0, *self.lags]] = 1, *-self.phi
        for _ in range(self.difference):
            ar = np.convolve(ar, [1.0, -1.0])
        return ar

    def regression(self, x: Floats) -> Floats:
        return _with_constant(x[:, list(self.columns)], self.difference) @ self.beta

    def residuals(self, y: Floats, x: Floats) -> Floats:
        """(n,) one-step errors, NaN where the lags reach before the start."""
        polynomial = self.polynomial
        errors = np.convolve(y - self.regression(x), polynomial)[: len(y)]
        errors[: len(polynomial) - 1] = np.nan
        return errors

    def labels(self, names: Sequence[str]) -> list[str]:
        """Of φ and then β, given the names of x's columns."""
        constant = ["constant"] if self.difference == 0 else []
        return [f"lag {lag}" for lag in self.lags] + [names[k] for k in self.columns] + constant

    def estimates(self, y: Floats, x: Floats, rows: Mask) -> Estimates:
        """On the m `rows` that it was fitted on, the covariance is SSR / (m - k) (J'J)⁻¹, where
        J is the (m, k) derivative of the errors e with respect to φ and β."""
        at, polynomial = np.flatnonzero(rows), self.polynomial
        noise = np.diff(y - self.regression(x), self.difference)
        regressors = _with_constant(x[:, list(self.columns)], self.difference)
        jacobian = np.column_stack(
            [noise[at - self.difference - lag] for lag in self.lags]
            + [np.convolve(column, polynomial)[at] for column in regressors.T]
        )
        norms = np.linalg.norm(jacobian, axis=0)
        norms[norms == 0] = 1
        unit = jacobian / norms
        variances = np.linalg.inv(unit.T @ unit + 1e-14 * np.eye(len(norms))).diagonal()
        values, errors = np.r_[self.phi, self.beta], self.residuals(y, x)[at]
        squares, df = float(errors @ errors), len(at) - len(values)
        std_errors = np.sqrt(np.abs(variances) * squares / df) / norms
        t = np.abs(values) / np.where(std_errors > 0, std_errors, np.nan)
        return Estimates(values, std_errors, 2 * stdtr(df, -t), squares)

    def forecast(self, y: Floats, x: Floats) -> Floats:
        """The months that x has and y has not."""
        regression, weights = self.regression(x), -self.polynomial[:0:-1]
        noise = np.r_[y - regression[: len(y)], np.zeros(len(x) - len(y))]
        for t in range(len(y), len(x)):
            noise[t] = weights @ noise[t - len(weights) : t]
        return np.asarray((noise + regression)[len(y) :])


@dataclass(frozen=True, eq=False)
class Subsets:
    """Every subset tried, best criterion first.

    `included` and `coefficients` are (subsets, lags + regressors). So is `p_values`, but it has
    no column for the constant, and holds 0 for what a subset leaves out.
    """

    difference: int
    lags: tuple[int, ...]
    included: Mask
    coefficients: Floats
    aic: Floats
    bic: Floats
    p_values: Floats

    @property
    def largest_p(self) -> Floats:
        return np.asarray(self.p_values.max(axis=1))

    def model(self, index: int) -> SubsetModel:
        used, values, p = self.included[index], self.coefficients[index], len(self.lags)
        regressors = used[p : len(used) - (self.difference == 0)]
        return SubsetModel(
            self.difference,
            tuple(itertools.compress(self.lags, used)),
            values[:p][used[:p]],
            tuple(np.flatnonzero(regressors).tolist()),
            values[p:][used[p:]],
        )


def common_rows(y: Floats, difference: int, lags: Iterable[int]) -> Mask:
    """The months of (n,) y that have a value, and on which any subset of the lags can be fitted."""
    return np.asarray(~np.isnan(y) & (np.arange(len(y)) >= difference + max(lags)))


def fit_subsets(
    y: Floats,
    x: Floats,
    rows: Mask,
    lags: tuple[int, ...],
    difference: int,
    included: Mask,
    criterion: Criterion,
) -> Subsets:
    """Fit each row of (subsets, lags + x's columns) `included` on the months marked in `rows`."""
    table = np.diff(np.column_stack([y, _with_constant(x, difference)]), difference, axis=0)
    scale = np.sqrt((table**2).mean(axis=0))
    scale[scale == 0] = 1
    at = np.flatnonzero(rows) - difference
    lagged = np.stack([table[at - lag] / scale for lag in (0, *lags)], axis=1)
    gram = np.einsum("tia,tjb->iajb", lagged, lagged, optimize=True)

    tested = included.shape[1]
    included = np.column_stack([included, np.ones((len(included), int(difference == 0)), bool)])
    batches = [
        _minimise(gram, included[first : first + _BATCH])
        for first in range(0, len(included), _BATCH)
    ]
    coefficients, squares, variances = map(np.concatenate, zip(*batches, strict=True))

    n, k = len(at), included.sum(axis=1)
    t = np.abs(coefficients) / np.sqrt(variances * (squares / (n - k))[:, None])
    p_values = 2 * stdtr((n - k)[:, None], -np.where(included, t, np.inf)[:, :tested])
    deviance = n * (np.log(2 * np.pi * squares / n) + 2 * np.log(scale[0]) + 1)
    aic, bic = deviance + 2 * (k + 1), deviance + np.log(n) * (k + 1)
    coefficients[:, len(lags) :] *= scale[0] / scale[1:]
    order = np.argsort(aic if criterion == "aic" else bic, kind="stable")
    return Subsets(
        difference,
        lags,
        included[order],
        coefficients[order],
        aic[order],
        bic[order],
        p_values[order],
    )


def _minimise(gram: Floats, included: Mask) -> tuple[Floats, Floats, Floats]:
    """Lags 11 and 12 can stand in for a holiday, which gives the sum of squares a second minimum.
    So start once from β = 0 and once from the β that is best for φ = 0, and keep the better."""
    count, p = len(included), len(gram) - 1
    no_effect = np.eye(gram.shape[1])[np.zeros(count, int)]
    if not included[:, p:].any():
        return _alternate(gram, included, no_effect)
    no_lags = _solve(np.tile(gram[0, :, 0], (count, 1, 1)), included[:, p:])
    coefficients, squares, variances = _alternate(
        gram, np.vstack([included, included]), np.vstack([no_effect, no_lags])
    )
    best = np.arange(count) + count * (squares[count:] < (1 - 1e-9) * squares[:count])
    return coefficients[best], squares[best], variances[best]


def _alternate(gram: Floats, included: Mask, b: Floats) -> tuple[Floats, Floats, Floats]:
    """Coefficients, sums of squares and unscaled variances of a batch of subsets, from a first b.

    With a = (1, -φ) and b = (1, -β) the sum of squares is Σ a_i a_j b_a b_b gram[i, a, j, b]:
    quadratic in φ for a given β and in β for a given φ, so solve for each in turn.
    """
    p = len(gram) - 1
    by_lag = gram.transpose(1, 3, 0, 2)
    for _ in range(200):
        lag_gram = _contract(by_lag, b)
        a = _solve(lag_gram, included[:, :p])
        term_gram = _contract(gram.transpose(0, 2, 1, 3), a)
        previous, b = b, _solve(term_gram, included[:, p:])
        if np.abs(b - previous).max() < 1e-6:
            break
    squares = np.maximum(np.einsum("sa,sab,sb->s", b, term_gram, b), 1e-20)
    cross = np.einsum("sa,iajb,sj->sib", b, gram, a, optimize=True)[:, 1:, 1:]
    information = np.block(
        [[lag_gram[:, 1:, 1:], cross], [cross.transpose(0, 2, 1), term_gram[:, 1:, 1:]]]
    )
    variances = np.linalg.inv(_restricted(information, included)).diagonal(axis1=1, axis2=2)
    return -np.hstack([a[:, 1:], b[:, 1:]]), squares, np.abs(variances)


def _contract(tensor: Floats, vectors: Floats) -> Floats:
    """Σ_ij v_i v_j tensor[i, j] for each row v."""
    pairs = (vectors[:, :, None] * vectors[:, None, :]).reshape(len(vectors), -1)
    return (pairs @ tensor.reshape(pairs.shape[1], -1)).reshape(-1, *tensor.shape[2:])


def _solve(grams: Floats, used: Mask) -> Floats:
    """(1, -c) for the least-squares c of each Gram matrix's first column on its used others."""
    solution = np.linalg.solve(
        _restricted(grams[:, 1:, 1:], used), (grams[:, 1:, 0] * used)[..., None]
    )
    return np.column_stack([np.ones(len(used)), -solution[:, :, 0]])


def _restricted(matrices: Floats, used: Mask) -> Floats:
    """Put the identity in unused rows and columns, and keep a perfect fit invertible."""
    kept = matrices * (used[:, :, None] & used[:, None, :])
    return np.asarray(kept + np.eye(used.shape[1]) * np.where(used, 1e-9, 1.0)[:, None, :])


def _with_constant(x: Floats, difference: int) -> Floats:
    return np.column_stack([x, np.ones(len(x))]) if difference == 0 else x
