"""The hybrid method's linear part: several ARIMAX models, weighted by their recent errors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mudik.arimax.covariance import PULSE
from mudik.arimax.seasonal import UNKNOWN, Regression, one_step_errors
from mudik.arrays import Floats, Mask
from mudik.forecaster.history import Dated
from mudik.forecaster.hybrid.scales import Scale, coming_variances, learn_scale
from mudik.forecaster.hybrid.structures import PILOTS, PRIOR_PRECISION, Structure, structures_for
from mudik.forecaster.results import Candidate, Prediction
from mudik.forecaster.specification import Specification
from mudik.forecaster.transforms import Transformer
from mudik.settings import Transform
from mudik.wording import refusal

_COMMON_START = 13
"""Members are compared from this month on: the first that every differencing leaves."""
_ERROR_HALF_LIFE = 24
_TOLERANCE = 0.5
"""In deviance: an eighth of what a test at the 5% level would notice."""
_WEIGHT_POWER = 5.0
_SMALLEST_WEIGHT = 0.02
_HIGHEST_BOUND = 5.0
"""Times the record or the forecast. After months near zero, a bound in logs can be millions."""
_WIDTHS = np.array([[1.36], [2.35]])
"""Standard deviations to the 80% and 95% bounds. Real errors have heavy tails."""


@dataclass(frozen=True, eq=False)
class Member:
    """A fitted ARIMAX on `scales[scale]`. `sd` and `beta` run over the scale's regressors, then
    the structure's. `surprise` is how large its recent rolling errors were, against the size
    that it expected."""

    scale: int
    structure: Structure
    params: Floats
    sd: Floats
    beta: Floats
    surprise: float
    weight: float


@dataclass(frozen=True, eq=False)
class Combination:
    """The members with a weight, heaviest first, and every candidate that was tried."""

    scales: tuple[Scale, ...]
    members: tuple[Member, ...]
    candidates: tuple[Candidate, ...]

    @cached_property
    def weights(self) -> Floats:
        return np.array([member.weight for member in self.members])

    @property
    def transformer(self) -> Transformer:
        """The heaviest member's."""
        return self.scales[self.members[0].scale].transformer

    def without_unused_terms(self) -> tuple[Self, Mask]:
        """The same model on those of the calendar's terms that it has a coefficient for."""
        used = np.any([scale.mixing.any(axis=1) for scale in self.scales], axis=0)
        scales = (replace(s, mixing=s.mixing[used], curve=s.curve[used]) for s in self.scales)
        return replace(self, scales=tuple(scales)), np.asarray(used)

    def regressions(
        self, y: Floats, x: Floats
    ) -> Iterator[tuple[Member, Scale, Regression, Floats]]:
        """Each member on the values y, with its regressors for the further months that x has."""
        for member, scale, z, variances, columns in self._prepared(y, x):
            orders, past = member.structure.orders, columns[: len(y)]
            regression = Regression(orders, member.params, z, past, member.sd, variances)
            yield member, scale, regression, columns[len(y) :]

    def one_step(self, y: Floats, x: Floats) -> Floats:
        """(n,) forecasts one month ahead, with the coefficients as fitted. The first 13 are NaN."""
        forecasts = []
        for member, scale, z, variances, columns in self._prepared(y, x):
            noise = z - columns @ member.beta
            errors = one_step_errors(member.structure.orders, member.params, noise, variances)
            forecasts.append(scale.transformer.back(z - errors))
        return np.where(np.arange(len(y)) < _COMMON_START, np.nan, self.weights @ forecasts)

    def estimates(self, y: Floats, x: Floats) -> Floats:
        """y with each missing month estimated from the months on both sides."""
        if not np.isnan(y).any():
            return y
        filled = [
            scale.transformer.back(scale.prepare(y)[0] - regression.shock_estimates()[PULSE])
            for _, scale, regression, _ in self.regressions(y, x)
        ]
        return np.where(np.isnan(y), self.weights @ filled, y)

    def forecast(self, y: Floats, x: Floats) -> tuple[Prediction, Floats]:
        """The members' medians and bounds, averaged; and their average ψ weights."""
        parts, psis = [], []
        for member, scale, regression, future in self.regressions(y, x):
            mean, sd, psi = regression.forecast(
                future, member.beta, coming_variances(regression.variances)
            )
            reach = _WIDTHS * sd * member.surprise
            low, high = mean - reach, mean + reach
            if scale.doubtful == len(y) - 1:
                least, most = _either_way(member, scale, y, x)
                low, high = np.clip(least, low, mean), np.clip(most, mean, high)
            part = scale.transformer.back(np.vstack([mean, low, high]))
            if scale.transformer.kind == "log":
                part = np.minimum(part, _HIGHEST_BOUND * np.maximum(part[0], np.nanmax(y)))
            parts.append(part)
            psis.append(psi)
        combined = np.tensordot(self.weights, parts, 1)
        return Prediction(combined[0], combined[1:3], combined[3:]), self.weights @ psis

    def error_covariance(self, y: Floats, x: Floats) -> Floats:
        """The members' correlations, averaged."""
        correlations = []
        for _, _, regression, future in self.regressions(y, x):
            covariance = regression.error_covariance(future, coming_variances(regression.variances))
            sd = np.sqrt(covariance.diagonal())
            correlations.append(covariance / np.outer(sd, sd))
        return np.tensordot(self.weights, correlations, 1)

    def _prepared(
        self, y: Floats, x: Floats
    ) -> Iterator[tuple[Member, Scale, Floats, Floats, Floats]]:
        shared = [(*scale.prepare(y), scale.columns(x)) for scale in self.scales]
        for member in self.members:
            z, variances, columns = shared[member.scale]
            columns = np.hstack([columns, member.structure.columns(len(x))])
            yield member, self.scales[member.scale], z, variances, columns


def _either_way(member: Member, scale: Scale, y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Limits for the bounds, whether all of the last month's shock lasts or none of it.

    A variance for the doubt is symmetric: after a fall, it alone would put the upper bound far
    above where the series would have been without one. A fall may well go on, so it has no limit.
    """
    n, (z, variances) = len(y), scale.prepare(y)
    variances[PULSE:, -1] = variances[PULSE:, -1].sum(), 0
    coming = coming_variances(variances)
    variances[PULSE, -1] = UNKNOWN
    columns = np.hstack([scale.columns(x), member.structure.columns(len(x))])
    if n - 1 in scale.fading:
        columns[:, len(scale.sd) - 1] = 0
    calm = Regression(member.structure.orders, member.params, z, columns[:n], member.sd, variances)
    mean, sd, _ = calm.forecast(columns[n:], calm.beta, coming)
    shock, reach = calm.shock_estimates()[PULSE, -1], _WIDTHS * sd * member.surprise
    least = mean - reach if shock > 0 else np.full_like(reach, -np.inf)
    return least, mean + max(shock, 0) + reach


def combine(history: Dated) -> Combination:
    y = history.y
    scales: list[Scale] = []
    tried: list[tuple[Member, Candidate, float]] = []
    for kind in _transforms(history):
        wanted = [s for s in structures_for(y) if _is_allowed(kind, s, history.pinned)]
        if wanted:
            scale, params = learn_scale(
                history, Transformer.of(kind, y[~np.isnan(y)]), PILOTS[kind]
            )
            tried += _fit_members(history, scale, len(scales), wanted, params)
            scales.append(scale)
    if not tried:
        raise refusal("pinned/members")

    errors = np.array([error for _, _, error in tried])
    weights = (errors.min() / errors) ** _WEIGHT_POWER
    weights[weights < _SMALLEST_WEIGHT * weights.sum()] = 0
    weights /= weights.sum()
    order = np.argsort(-weights, kind="stable")
    return Combination(
        tuple(scales),
        tuple(replace(tried[i][0], weight=float(weights[i])) for i in order if weights[i]),
        tuple(replace(tried[i][1], weight=float(weights[i])) for i in order),
    )


def _transforms(history: Dated) -> tuple[Transform, ...]:
    chosen, negative = history.settings.transform, np.nanmin(history.y) < 0
    if negative and chosen in ("log", "sqrt"):
        raise refusal("negative-transform", transform=chosen)
    if chosen:
        return (chosen,)
    return ("none",) if negative else ("log", "sqrt")


def member_name(kind: Transform, structure: Structure) -> str:
    return f"{'level' if kind == 'none' else kind} {structure}"


def _is_allowed(kind: Transform, structure: Structure, pinned: Specification | None) -> bool:
    """A pinned member is known by its scale and orders. Whether it drifts follows the values."""
    own = member_name(kind, structure).partition(" + ")[0]
    return pinned is None or any(name.partition(" + ")[0] == own for name in pinned.members)


def _fit_members(
    history: Dated, scale: Scale, index: int, structures: list[Structure], pilot_params: Floats
) -> Iterator[tuple[Member, Candidate, float]]:
    """Each structure's fit, criteria and recent absolute errors in the series' units."""
    y = history.y
    z, shared = scale.prepare(y)[0], scale.columns(history.x)
    rows = np.flatnonzero(~np.isnan(y))
    rows = rows[rows >= _COMMON_START]
    slope = scale.transformer.slope(y[rows])
    recency = 0.5 ** ((rows[-1] - rows) / _ERROR_HALF_LIFE)
    # The first errors only show how little a model knew at the start.
    recency[: min(12, len(rows) // 2)] = 0
    for structure in structures:
        own_sd, own_groups = structure.priors()
        sd, x = np.r_[scale.sd, own_sd], np.hstack([shared, structure.columns(len(y))])
        start = pilot_params if structure is PILOTS[scale.transformer.kind] else structure.prior
        fit = Regression(structure.orders, start, z, x, sd, scale.variances)
        fit.learn_priors(np.r_[np.full(len(scale.sd), -1), own_groups], 0.3 * sd)
        fit.maximise(structure.prior, PRIOR_PRECISION, _TOLERANCE)

        errors, variances = (values[rows - fit.lost] for values in fit.rolling_errors())
        squares = errors**2 / (variances * fit.sigma2)
        deviance = float((np.log(2 * np.pi * variances * fit.sigma2 / slope**2) + squares).sum())
        count = len(fit.params) + 1 + structure.months + structure.drift
        name = member_name(scale.transformer.kind, structure)
        surprise = float(np.sqrt((recency @ squares + 6) / (recency.sum() + 6)))
        yield (
            Member(index, structure, fit.params, fit.sd, fit.beta, surprise, 0.0),
            Candidate(name, deviance + 2 * count, deviance + float(np.log(len(rows))) * count),
            float(recency @ np.abs(errors / slope)) + 1e-9 * scale.transformer.unit,
        )
