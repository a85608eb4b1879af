"""What the hybrid method learns once per scale, with a pilot model, for all its members to share.

That is the size of each calendar effect, the outliers, and how noisy each period was.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mudik.arimax.covariance import INNOVATION, PULSE, STEP
from mudik.arimax.seasonal import UNKNOWN, Regression
from mudik.arrays import Floats, Ints, Mask
from mudik.calendar.regressors import Term
from mudik.forecaster.history import Dated, interpolated
from mudik.forecaster.hybrid.structures import PRIOR_PRECISION, Structure
from mudik.forecaster.transforms import Transformer

# Prior standard deviations, in units of the innovations' own.
_TERM_SD = {"days": 5.0, "month": 0.7, "working": 0.3, "weekday": 0.25, "leap": 1.0, "user": 3.0}
_HOLIDAY_CHANGE_SD = 0.15
"""Of the share by which a holiday's effect changes every two years."""
_CURVE_MEMORY_DAYS, _CURVE_REACH_DAYS = 10.0, 15.0
_FADE = 0.8
"""What is left of a temporary change after a month."""
_MOST_FADING = 10
_LAST_MONTH_LASTING = 0.3
"""The share of a shock in the last month that is expected to last."""
_NOISE_HALF_LIFE = 9
_SHOCK_HALF_LIFE, _LARGEST_RECURRING = 3, 200.0
_RECURRING = 0.3
"""The share of the recent shocks' variance that is expected to come again."""


@dataclass(frozen=True, eq=False)
class Scale:
    """The shared regressors are, in order:

    - the calendar matrix times `mixing`;
    - the holiday effect `x @ curve` before each of the months `eras`, which lets it change;
    - a fading step from each of the months `fading`.

    `sd` holds their priors. Months are counted from the start of the history.
    """

    transformer: Transformer
    variances: Floats
    mixing: Floats
    curve: Floats
    eras: tuple[int, ...]
    fading: tuple[int, ...]
    sd: Floats

    def columns(self, x: Floats) -> Floats:
        t = np.arange(len(x))[:, None]
        earlier = (x @ self.curve)[:, None] * (t < np.array(self.eras))
        age = t - np.array(self.fading)
        return np.hstack([x @ self.mixing, earlier, (age >= 0) * _FADE ** np.maximum(age, 0)])

    def term_effects(self, x: Floats, beta: Floats) -> Floats:
        """(months, terms): what each calendar term adds on this scale, given a member's β."""
        terms, t = x.shape[1], np.arange(len(x))[:, None]
        change = (t < np.array(self.eras)) @ beta[terms : terms + len(self.eras)]
        return np.asarray(x * (self.mixing @ beta[:terms] + np.outer(change, self.curve)))

    def fading_sizes(self, beta: Floats) -> Floats:
        return beta[len(self.sd) - len(self.fading) : len(self.sd)]

    def fading_effect(self, x: Floats, beta: Floats) -> Floats:
        return self.columns(x)[:, len(self.sd) - len(self.fading) :] @ self.fading_sizes(beta)

    def prepare(self, y: Floats) -> tuple[Floats, Floats]:
        """z and the variances for values that may stop before the history's end or go past it."""
        variances = np.zeros((3, len(y)))
        variances[INNOVATION] = self.variances[INNOVATION, -1]
        variances[:, : self.variances.shape[1]] = self.variances[:, : len(y)]
        variances[PULSE, np.isnan(y)] = UNKNOWN
        return interpolated(self.transformer.forward(y)), variances


def learn_scale(
    history: Dated, transformer: Transformer, structure: Structure
) -> tuple[Scale, Floats]:
    """The scale, and the ARMA parameters of the pilot model, which has that structure."""
    y, terms, n = history.y, history.calendar.terms, len(history.series)
    mixing, groups = _mixing(terms)
    usual = np.array([_TERM_SD[term.kind] for term in terms])
    for index, term in enumerate(terms):
        if term.kind == "user":
            usual[index] /= np.diff(history.x[:, index]).std() or np.ptp(history.x[:, index])
    own_sd, own_groups = structure.priors()
    usual, groups = np.r_[usual, own_sd], np.r_[groups, own_groups + groups.max() + 1]

    z = interpolated(transformer.forward(y))
    x = np.hstack([history.x @ mixing, structure.columns(n)])
    variances, free = _declared_shocks(history)
    pilot = Regression(structure.orders, structure.prior, z, x, usual, variances)
    for _ in range(2):
        pilot.maximise(structure.prior, PRIOR_PRECISION, tolerance=0.1)
        pilot.learn_priors(groups, 0.55 * usual)
        noise = _robust_variance(pilot, y)
        pilot.absorb_shocks(free, noise)

    holiday = np.array([term.is_holiday for term in terms])
    curve = mixing @ pilot.beta[: len(terms)] * holiday / np.sqrt(noise)
    eras = tuple(range(n - 24, max(n - 150, 0), -24)) if holiday.any() else ()
    variances = pilot.variances.copy()
    variances[INNOVATION] = _volatility(pilot, y)
    _share_last_shock(variances, free, y)
    # A large step may last or fade: half its variance goes to each, and later months decide.
    large = np.flatnonzero((variances[STEP] > 4) & free[STEP])[-_MOST_FADING:]
    variances[STEP, large] /= 2
    sd = np.r_[
        pilot.sd[: len(terms)], [_HOLIDAY_CHANGE_SD] * len(eras), np.sqrt(variances[STEP, large])
    ]
    scale = Scale(transformer, variances, mixing, curve, eras, tuple(large.tolist()), sd)
    return scale, pilot.params


def coming_variances(variances: Floats) -> Floats:
    """The (3,) variances of a month ahead. Shocks come in clusters, so recent ones count."""
    weights = 0.5 ** (np.arange(variances.shape[1])[::-1] / _SHOCK_HALF_LIFE)
    found = np.where(variances < UNKNOWN, np.minimum(variances, _LARGEST_RECURRING), 0)
    coming = _RECURRING * found @ weights / weights.sum()
    coming[INNOVATION] = variances[INNOVATION, -1]
    return np.asarray(coming)


@lru_cache(maxsize=64)
def _mixing(terms: tuple[Term, ...]) -> tuple[Floats, Ints]:
    """The Cholesky factor of the terms' prior covariance, and each term's group.

    Neighbouring windows of a holiday are expected to have similar daily effects, and distant
    windows small ones. That is what lets twelve windows be estimated from five Eids.
    """
    owners = [(term.kind, term.owner) for term in terms]
    groups = np.array([list(dict.fromkeys(owners)).index(owner) for owner in owners])
    covariance = np.eye(len(terms))
    for group in np.unique(groups):
        at = np.flatnonzero(groups == group)
        if terms[at[0]].kind == "weekday":
            covariance[np.ix_(at, at)] -= 1 / 7  # Seven alike effects that add up to nothing.
        elif terms[at[0]].kind == "days":
            first, last = np.array([(terms[k].first, terms[k].last) for k in at]).T
            centre = (first + last) / 2
            size = np.sqrt((last - first + 1) / 7 / (1 + (centre / _CURVE_REACH_DAYS) ** 2))
            alike = np.exp(-np.abs(centre[:, None] - centre) / _CURVE_MEMORY_DAYS)
            covariance[np.ix_(at, at)] = (alike + 1e-3 * np.eye(len(at))) * np.outer(size, size)
    return np.linalg.cholesky(covariance).astype(float), groups


def _declared_shocks(history: Dated) -> tuple[Floats, Mask]:
    """Variances for the missing months and declared breaks, and which others are free to find."""
    missing, months = np.isnan(history.y), history.series.months
    variances = np.zeros((3, len(months)))
    variances[INNOVATION] = 1
    variances[PULSE, missing] = UNKNOWN
    variances[STEP, 1:][np.isin(months[1:], history.settings.breaks)] = UNKNOWN
    free = (variances == 0) & ~missing & history.settings.outliers
    free[STEP, : missing.argmin() + 2] = False  # It would be a pulse in the first month.
    return variances, free


def _robust_variance(pilot: Regression, y: Floats) -> float:
    """σ² from the median residual, which the outliers still to be found cannot inflate."""
    squares = pilot.residuals[~np.isnan(y[pilot.lost :])] ** 2
    if not squares.any():
        return pilot.sigma2
    return pilot.sigma2 * max(float(1.4826**2 * np.median(squares) / squares.mean()), 0.05)


def _volatility(pilot: Regression, y: Floats) -> Floats:
    """Each month's innovation variance: nearby squared residuals, with a geometric mean of 1."""
    known = ~np.isnan(y) & (np.arange(len(y)) >= pilot.lost)
    squares = np.pad(pilot.residuals**2, (pilot.lost, 0)) * known
    if not squares.any():
        return np.ones(len(y))
    reach = 8 * _NOISE_HALF_LIFE
    weights = 0.5 ** (np.abs(np.arange(-reach, reach + 1)) / _NOISE_HALF_LIFE)
    nearby = np.convolve(squares / squares[known].mean(), weights)[reach:-reach]
    local = (nearby + 1) / (np.convolve(known, weights)[reach:-reach] + 1)
    return np.asarray(local / np.exp(np.log(local).mean()))


def _share_last_shock(variances: Floats, free: Mask, y: Floats) -> None:
    """In the last month a pulse and a step look the same, so expect some of each.

    A value that doubles the record is taken for a slip of the keyboard.
    """
    known = np.flatnonzero(~np.isnan(y))
    last = known[-1]
    if free[STEP, last]:
        slip = abs(y[last]) > 2 * np.abs(y[known[:-1]]).max()
        lasting = 0.0 if slip else _LAST_MONTH_LASTING
        variances[PULSE:, last] = variances[PULSE:, last].sum() * np.array([1 - lasting, lasting])
