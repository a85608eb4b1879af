"""What the hybrid method learns once per scale, with a pilot model, for all its members to share.

That is the size of each calendar effect, the outliers, and how noisy each period was.
"""

from dataclasses import dataclass, replace

import numpy as np

from mudik.arimax.covariance import INNOVATION, PULSE, STEP
from mudik.arimax.seasonal import UNKNOWN, Regression
from mudik.arrays import Floats, Mask
from mudik.forecaster.history import Dated, interpolated
from mudik.forecaster.hybrid.priors import Prior, calendar_priors
from mudik.forecaster.hybrid.structures import PRIOR_PRECISION, Structure
from mudik.forecaster.intermittent import is_intermittent
from mudik.forecaster.transforms import Transformer

_HOLIDAY_CHANGE_SD = 0.15
"""Of the share by which a holiday's effect changes every two years."""
_PILOT_TOLERANCES = (4.0, 1.5)
"""In deviance, for the pilot's two rounds. Searching further costs time and gains no accuracy."""
_TRIED_SIZES = np.array([0.4, 1.0, 2.5])
_NEEDED_EVIDENCE = 1.5
"""The log Bayes factor that admits a minor holiday, averaged over those multiples of its prior."""
_FADE = 0.8
"""What is left of a temporary change after a month."""
_MOST_FADING = 10
_LAST_MONTH_LASTING = 0.3
"""The share of a shock in the last month that is expected to last."""
_SLIP_ABOVE, _SLIP_BELOW = 2.0, 0.2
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

    `sd` holds their priors. The last month is `doubtful` if it has a shock that may last or not.
    Months are counted from the start of the history.
    """

    transformer: Transformer
    variances: Floats
    mixing: Floats
    curve: Floats
    eras: tuple[int, ...]
    fading: tuple[int, ...]
    sd: Floats
    doubtful: int | None = None

    def columns(self, x: Floats) -> Floats:
        count, eras = self.mixing.shape[1], len(self.eras)
        columns, effect = np.zeros((len(x), len(self.sd))), x @ self.curve
        columns[:, :count] = x @ self.mixing
        for k, month in enumerate(self.eras, count):
            columns[:month, k] = effect[:month]
        fading = _FADE ** np.arange(len(x))
        for k, month in enumerate(self.fading, count + eras):
            columns[month:, k] = fading[: max(len(x) - month, 0)]
        return columns

    def term_effects(self, x: Floats, beta: Floats) -> Floats:
        """(months, terms): what each calendar term adds on this scale, given a member's β."""
        terms, t = self.mixing.shape[1], np.arange(len(x))[:, None]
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
    prior, optional = _calendar_prior(history)
    own_sd, own_groups = structure.priors()
    z, own = interpolated(transformer.forward(y)), structure.columns(n)
    variances, free = _declared_shocks(history)
    params, sd = structure.prior, np.append(prior.sd, own_sd)
    for tolerance, candidates in zip(_PILOT_TOLERANCES, (optional, ()), strict=True):
        x = np.hstack([history.x @ prior.mixing, own])
        pilot = Regression(structure.orders, params, z, x, sd, variances)
        pilot.maximise(structure.prior, PRIOR_PRECISION, tolerance)
        groups = np.append(prior.groups, own_groups + prior.groups.max() + 1)
        pilot.learn_priors(groups, 0.55 * np.append(prior.sd, own_sd))
        noise = _robust_variance(pilot, y)
        pilot.absorb_shocks(free, noise)
        params, sd, variances = pilot.params, pilot.sd, pilot.variances
        for shown in _shown(pilot, history.x, candidates):
            sd, prior = np.insert(sd, len(prior.sd), shown.sd), prior.joined(shown)

    mixing, count = prior.mixing, len(prior.sd)
    holiday = np.array([term.is_holiday for term in terms])
    curve = mixing @ pilot.beta[:count] * holiday / np.sqrt(noise)
    eras = tuple(range(n - 24, max(n - 150, 0), -24)) if curve.any() else ()
    variances = pilot.variances.copy()
    variances[INNOVATION] = _volatility(pilot, y)
    doubtful = _share_last_shock(variances, free, y)
    # A large step may last or fade: half its variance goes to each, and later months decide.
    large = np.flatnonzero((variances[STEP] > 4) & free[STEP])[-_MOST_FADING:]
    variances[STEP, large] /= 2
    sd = np.r_[pilot.sd[:count], [_HOLIDAY_CHANGE_SD] * len(eras), np.sqrt(variances[STEP, large])]
    scale = Scale(transformer, variances, mixing, curve, eras, tuple(large.tolist()), sd, doubtful)
    return scale, pilot.params


def coming_variances(variances: Floats) -> Floats:
    """The (3,) variances of a month ahead. Shocks come in clusters, so recent ones count."""
    weights = 0.5 ** (np.arange(variances.shape[1])[::-1] / _SHOCK_HALF_LIFE)
    found = np.where(variances < UNKNOWN, np.minimum(variances, _LARGEST_RECURRING), 0)
    coming = _RECURRING * found @ weights / weights.sum()
    coming[INNOVATION] = variances[INNOVATION, -1]
    return np.asarray(coming)


def _calendar_prior(history: Dated) -> tuple[Prior, tuple[Prior, ...]]:
    """A user's regressor is measured by how much it changes from month to month."""
    always, optional = calendar_priors(history.calendar.terms)
    sd = always.sd.copy()
    for index, term in enumerate(history.calendar.terms):
        if term.kind == "user":
            values = history.x[:, index]
            sd[always.mixing[index].argmax()] /= np.diff(values).std() or np.ptp(values)
    return replace(always, sd=sd), optional


def _shown(pilot: Regression, x: Floats, optional: tuple[Prior, ...]) -> list[Prior]:
    """The effects that the values call for, each with the size that suits them best."""
    if not optional:
        return []
    logs = pilot.evidence(
        np.stack([x @ each.mixing * each.sd for each in optional], 1), _TRIED_SIZES
    )
    means = np.logaddexp.reduce(logs, axis=1) - np.log(len(_TRIED_SIZES))
    return [
        replace(prior, sd=prior.sd * _TRIED_SIZES[best])
        for prior, mean, best in zip(optional, means, logs.argmax(axis=1), strict=True)
        if mean > _NEEDED_EVIDENCE
    ]


def _declared_shocks(history: Dated) -> tuple[Floats, Mask]:
    """Variances for the missing months and declared breaks, and which others are free to find."""
    missing, months = np.isnan(history.y), history.series.months
    variances = np.zeros((3, len(months)))
    variances[INNOVATION] = 1
    variances[PULSE, missing] = UNKNOWN
    variances[STEP, 1:][np.isin(months[1:], history.settings.breaks)] = UNKNOWN
    wanted = history.settings.outliers and not is_intermittent(history.y)  # A sale is no outlier.
    free = (variances == 0) & ~missing & wanted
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


def _share_last_shock(variances: Floats, free: Mask, y: Floats) -> int | None:
    """In the last month a pulse and a step look the same, so expect some of each.

    A value that doubles the most of the last three years, or is a fifth of their least, is taken
    for a slip of the keyboard. Returns the month if it has a shock that may last.
    """
    known = np.flatnonzero(~np.isnan(y))
    last, before = int(known[-1]), y[known[:-1]][-36:]
    if not free[STEP, last]:
        return None
    too_high = abs(y[last]) > _SLIP_ABOVE * np.abs(before).max()
    too_low = 0 <= y[last] < _SLIP_BELOW * before.min()
    lasting = 0.0 if too_high or too_low else _LAST_MONTH_LASTING
    variances[PULSE:, last] = variances[PULSE:, last].sum() * np.array([1 - lasting, lasting])
    return last if variances[STEP, last] else None
