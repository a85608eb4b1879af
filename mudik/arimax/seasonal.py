"""Regression with seasonal ARIMA errors, shrunken coefficients and shocks.

z = X β + u,    β_j ~ N(0, σ² sd_j²),    φ(B) Φ(B¹²) (1 - B)^d (1 - B¹²)^D u = θ(B) Θ(B¹²) e
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mudik.arimax import likelihood, shocks
from mudik.arimax.covariance import covariance_factor, multiply, polynomials, whiten
from mudik.arrays import Floats, Ints, Mask

UNKNOWN = 1e6
"""The variance of a pulse that makes a month missing, or of a step that is a declared break."""
_CURVATURE_STEP = 1e-2


@dataclass(frozen=True)
class Orders:
    """(p, d, q)(P, D, Q) with period 12. p, q ≤ 2; P, Q ≤ 1; d + D ≥ 1."""

    regular: tuple[int, int, int]
    seasonal: tuple[int, int, int]

    def __str__(self) -> str:
        return f"{self.regular}{self.seasonal}".replace(" ", "")

    @cached_property
    def counts(self) -> Ints:
        return np.array([self.regular[0], self.seasonal[0], self.regular[2], self.seasonal[2]])

    @cached_property
    def diff(self) -> Floats:
        product = np.ones(1)
        for lag in self._lags:
            product = np.convolve(product, np.r_[1.0, np.zeros(lag - 1), -1.0])
        return product

    def difference(self, table: Floats) -> Floats:
        for lag in self._lags:
            table = table[lag:] - table[:-lag]
        return table

    @cached_property
    def _lags(self) -> list[int]:
        return [1] * self.regular[1] + [12] * self.seasonal[1]


class _Solution:
    """The whitened table W, and the regression in it. root' root = (I + X'Σ⁻¹X)⁻¹."""

    def __init__(self, ar: Floats, factor: Floats, white: Floats, gram: Floats, rows: int) -> None:
        self.ar, self.factor, self.white, self.gram = ar, factor, white, gram
        self.root, self.scaled, self.sigma2 = likelihood.regress(gram, rows)


class Regression:
    """The model on one history, at given ARMA parameters.

    `z` is (n,) with any finite value in a missing month, `x` is (n, k), `sd` the k prior
    standard deviations, and `variances` (3, n) as in `covariance`.
    """

    def __init__(
        self, orders: Orders, params: Floats, z: Floats, x: Floats, sd: Floats, variances: Floats
    ) -> None:
        self.orders, self.params, self.sd, self.variances = orders, params, sd, variances
        self._z, self._x = z, x
        self._table = orders.difference(_joined(x, sd, z))
        self.lost = len(z) - len(self._table)
        self.rows = max(len(self._table) - int(np.count_nonzero(variances[1:] >= UNKNOWN)), 1)
        self._solved: _Solution | None = None

    @property
    def _now(self) -> _Solution:
        """Worked out when it is first needed after a change."""
        if self._solved is None:
            ar, ma = polynomials(self.params, self.orders.counts)
            factor = covariance_factor(ar, ma, self.orders.diff, self.variances)
            white = whiten(self._table, ar, factor)
            self._solved = _Solution(ar, factor, white, white.T @ white, self.rows)
        return self._solved

    @property
    def sigma2(self) -> float:
        return self._now.sigma2

    @property
    def beta(self) -> Floats:
        return np.asarray(self._now.scaled * self.sd)

    @property
    def beta_root(self) -> Floats:
        """(k, k) R, where R R' is the covariance of β given the values."""
        return np.asarray(np.sqrt(self.sigma2) * self.sd[:, None] * self._now.root.T)

    def arma(self, precision: float) -> tuple[Floats, Floats]:
        """The coefficients c of each 1 - c B, in the order of `params`, and their standard errors.

        Those come from the curvature of the deviance, plus 2 `precision` for the prior's.
        """
        model = self.orders.counts, self.orders.diff, self._table, self.variances, self.rows
        steps, at = _CURVATURE_STEP * np.eye(len(self.params)), self.params

        def curvature(a: Floats, b: Floats) -> float:
            corners = [
                likelihood.deviance(at + i * a + j * b, *model) * i * j
                for i in (1, -1)
                for j in (1, -1)
            ]
            return sum(corners) / (4 * _CURVATURE_STEP**2)

        values, vectors = np.linalg.eigh([[curvature(a, b) for a in steps] for b in steps])
        root = vectors / np.sqrt(np.maximum(values, 0) / 2 + precision)
        slopes = [self._polynomial_terms(at + a) - self._polynomial_terms(at - a) for a in steps]
        errors = np.linalg.norm(np.transpose(slopes) / (2 * _CURVATURE_STEP) @ root, axis=1)
        return self._polynomial_terms(at), errors

    def _polynomial_terms(self, params: Floats) -> Floats:
        (ar, ma), (p, seasonal_p, q, seasonal_q) = (
            polynomials(params, self.orders.counts),
            self.orders.counts,
        )
        return -np.concatenate(
            [ar[1 : p + 1], ar[12 : 12 + seasonal_p], ma[1 : q + 1], ma[12 : 12 + seasonal_q]]
        )

    @property
    def residuals(self) -> Floats:
        """(n - lost,) one-step errors, each divided by its relative standard deviation."""
        return np.asarray(self._now.white[:, -1] - self._now.white[:, :-1] @ self._now.scaled)

    def maximise(self, prior: Floats, precision: float, tolerance: float) -> None:
        """Move the ARMA parameters to the mode of their posterior."""
        model = self.orders.counts, self.orders.diff, self._table, self.variances, self.rows
        self.params = likelihood.maximise(self.params, prior, precision, tolerance, model)
        self._solved = None

    def learn_priors(self, groups: Ints, usual: Floats) -> None:
        """Scale each group's priors to what its coefficients turn out to need (MacKay's update).

        `groups` numbers the regressors, with -1 for those whose prior is fixed. `usual` is (k,)
        standard deviations that count as one more coefficient, which steadies a small group.
        """
        now = self._now
        ratios = likelihood.prior_ratios(now.gram, self.rows, groups, usual / self.sd)
        self.sd, self._table = self.sd * ratios[:-1], self._table * ratios
        gram = now.gram * ratios * ratios[:, None]
        self._solved = _Solution(now.ar, now.factor, now.white * ratios, gram, self.rows)

    def evidence(self, x: Floats, sizes: Floats) -> Floats:
        """(groups, sizes) log Bayes factors for adding each group of (n, groups, a) regressors,
        with each of the prior deviations `sizes`. With W their whitened part that the present
        ones leave, and e the residuals,

            2 log B = e'W (W'W + I / size²)⁻¹ W'e / σ² - log|I + size² W'W|.
        """
        now = self._now
        white = whiten(self.orders.difference(x.reshape(len(x), -1)), now.ar, now.factor)
        shared = now.root @ (now.white[:, :-1].T @ white)
        gram = (white.T @ white - shared.T @ shared).reshape(x.shape[1:] * 2)
        values, vectors = np.linalg.eigh(np.einsum("gagb->gab", gram))
        scores = (self.residuals @ white).reshape(x.shape[1], 1, -1) @ vectors
        squares = sizes[:, None] ** 2
        ratios = 1 + squares * values[:, None]
        return np.asarray((scores**2 * squares / ratios / now.sigma2 - np.log(ratios)).sum(2) / 2)

    def absorb_shocks(self, free: Mask, noise: float) -> None:
        """Give a variance to each free pulse and step that stands out from the σ² `noise`."""
        self.variances = self.variances.copy()
        ar, ma = polynomials(self.params, self.orders.counts)
        shocks.absorb_shocks(ar, ma, self.orders.diff, self._table, self.variances, free, noise)
        self._solved = None

    def shock_estimates(self) -> Floats:
        """The size of every pulse and step, laid out as the variances are."""
        q, _ = shocks.shock_scores(
            self._now.ar, self.orders.diff, self._now.factor, self._now.white
        )
        return self.variances * q

    def rolling_errors(self) -> tuple[Floats, Floats]:
        """(n - lost,) one-step errors with β from earlier months only, and their variances / σ²."""
        errors, variances = likelihood.rolling_errors(self._now.white)
        return errors * self._now.factor[:, -1], variances * self._now.factor[:, -1] ** 2

    def forecast(self, x: Floats, beta: Floats, coming: Floats) -> tuple[Floats, Floats, Floats]:
        """Means and standard deviations for the months of (h, k) x, and the h ψ weights.

        The means use the given β, and the deviations include the uncertainty of its estimate.
        `coming` is the three variances of each month ahead.
        """
        surprise, loadings, past = self._ahead(x, coming)
        mean = surprise[:, :-1] @ (beta / self.sd) - surprise[:, -1]
        spread = (loadings**2).sum(axis=1) + ((surprise[:, :-1] @ past.root.T) ** 2).sum(axis=1)
        return mean, np.sqrt(past.sigma2 * spread), loadings[:, 0] / loadings[0, 0]

    def error_covariance(self, x: Floats, coming: Floats) -> Floats:
        """(h, h) / σ², of the errors of `forecast`."""
        surprise, loadings, past = self._ahead(x, coming)
        root = np.hstack([loadings, surprise[:, :-1] @ past.root.T])
        return np.asarray(root @ root.T)

    def _ahead(self, x: Floats, coming: Floats) -> tuple[Floats, Floats, _Solution]:
        """Each column less its own forecast, where the series' future counts as zero; how the
        coming innovations add up; and the solution for the history, which comes with them."""
        horizon, (ar, ma) = len(x), polynomials(self.params, self.orders.counts)
        variances = np.concatenate([self.variances, np.repeat(coming[:, None], horizon, 1)], axis=1)
        factor = covariance_factor(ar, ma, self.orders.diff, variances)
        z = np.concatenate([self._z, np.zeros(horizon)])
        levels = _joined(np.concatenate([self._x, x]), self.sd, z)
        white = whiten(self.orders.difference(levels), ar, factor)
        loadings = likelihood.error_loadings(factor, multiply(ar, self.orders.diff), horizon)
        known = white[:-horizon]
        past = _Solution(ar, factor[:-horizon], known, known.T @ known, self.rows)
        return loadings @ white[-horizon:], loadings, past


def _joined(x: Floats, sd: Floats, z: Floats) -> Floats:
    table = np.empty((len(z), len(sd) + 1))
    np.multiply(x, sd, out=table[:, :-1])
    table[:, -1] = z
    return table


def one_step_errors(orders: Orders, params: Floats, noise: Floats, variances: Floats) -> Floats:
    """(n,) errors of forecasting z - Xβ one month ahead; NaN in the months lost to differencing."""
    ar, ma = polynomials(params, orders.counts)
    factor = covariance_factor(ar, ma, orders.diff, variances)
    errors = whiten(orders.difference(noise[:, None]), ar, factor)[:, 0] * factor[:, -1]
    return np.concatenate([np.full(len(noise) - len(errors), np.nan), errors])
