"""The hybrid method's ANFIS: a correction to the linear forecast, where LM tests call for one.

Its target is the linear part's one-step error, on the heaviest member's scale. Its inputs are
recent values of the series, with calendar and season taken out, and recent errors.
"""

from dataclasses import dataclass

import numpy as np

from mudik.anfis.lm import lm_size
from mudik.anfis.network import Network
from mudik.anfis.selection import InputStep, Rows, fits, select_inputs
from mudik.anfis.training import Recipe, train
from mudik.arrays import Floats, Ints
from mudik.forecaster.combination import Combination
from mudik.forecaster.history import interpolated

INPUTS = ("level lag 1", "level lag 2", "change lag 1", "error lag 1")
_PATHS = 400
_HELD_OUT = 0.25
_NEEDED_GAIN = 0.02


@dataclass(frozen=True, eq=False)
class Correction:
    """Inputs are held within `low`..`high`, where the network was trained. `residuals` are what
    it left, for simulating further months."""

    inputs: tuple[str, ...]
    network: Network
    low: Floats
    high: Floats
    residuals: Floats

    def one_step(self, linear: Combination, y: Floats, x: Floats) -> Floats:
        forecast = linear.one_step(y, x)
        levels, errors = _levels_and_errors(linear, y, x, forecast)
        shift = self._predict(_inputs(levels, errors, np.arange(len(y))))
        return linear.transformer.back(linear.transformer.forward(forecast) + shift)

    def shift(self, linear: Combination, y: Floats, x: Floats, mean: Floats, psi: Floats) -> Floats:
        """What to add to the linear forecast `mean`, on the transformed scale.

        Beyond one month the inputs are unknown, so this averages over simulated paths, in which
        each month's error is the network's output plus one of its residuals.
        """
        n, horizon = len(y), len(mean)
        levels, errors = _levels_and_errors(linear, y, x[:n], linear.one_step(y, x[:n]))
        expected = linear.transformer.forward(mean) - _regular_effects(linear, x)[n:]
        levels = np.tile(np.r_[levels[-2:], expected][:, None], _PATHS)
        errors = np.tile(np.r_[errors[-2:], np.zeros(horizon)][:, None], _PATHS)
        draws = np.random.default_rng(0).choice(self.residuals, (horizon, _PATHS))
        for h, noise in enumerate(draws - draws.mean(axis=1, keepdims=True)):
            errors[h + 2] = self._predict(_inputs(levels, errors, h + 2)) + noise
            levels[h + 2 :] += psi[: horizon - h, None] * errors[h + 2]
        return np.asarray(levels[2:].mean(axis=1) - expected)

    def _predict(self, candidates: Floats) -> Floats:
        chosen = candidates[:, [INPUTS.index(name) for name in self.inputs]]
        return self.network.predict(np.clip(chosen, self.low, self.high))


def error_rows(linear: Combination, y: Floats, x: Floats, unusual: list[int]) -> Rows:
    """Leaves out the months that are missing or `unusual`, and the two after each."""
    forecast = linear.one_step(y, x)
    levels, errors = _levels_and_errors(linear, y, x, forecast)
    bad = np.isnan(y + forecast)
    bad[unusual] = True
    at = np.flatnonzero(np.convolve(bad, np.ones(3))[: len(y)] == 0)
    return Rows(INPUTS, _inputs(levels, errors, at), errors[at])


def screen_inputs(rows: Rows, recipe: Recipe, alpha: float) -> tuple[InputStep, ...]:
    """Find an input on which two rules beat one, and then test the others beside it.

    The errors of a good linear model are uncorrelated with every input, so R² cannot rank them.
    Each is tested for nonlinearity instead, at `alpha` shared out among them.
    """
    if not fits(len(rows.y), 1, 2, recipe) or rows.y.std() < 1e-8:
        return ()
    tests = {name: lm_size(rows.columns([name]), rows.y, 1, recipe) for name in rows.names}
    ranked = sorted(tests, key=lambda name: tests[name].p_value)
    if tests[ranked[0]].p_value >= alpha / len(tests):
        rmse = float(rows.y.std())
        return tuple(InputStep(name, rows.r2(name), tests[name], False, rmse) for name in ranked)
    first, *rest = select_inputs(rows, recipe, alpha / len(tests), first=ranked[0])
    return InputStep(first.candidate, first.r2, tests[ranked[0]], True, first.rmse), *rest


def holds_up(x: Floats, errors: Floats, size: int, recipe: Recipe) -> bool:
    """Whether a network trained on the earlier months lowers the RMSE of the later ones."""
    split = int((1 - _HELD_OUT) * len(errors))
    network = train(x[:split], errors[:split], size, recipe).network
    later = np.clip(x[split:], x[:split].min(axis=0), x[:split].max(axis=0))
    left = np.linalg.norm(errors[split:] - network.predict(later))
    return bool(left < (1 - _NEEDED_GAIN) * np.linalg.norm(errors[split:]))


def _inputs(levels: Floats, errors: Floats, at: Ints | int) -> Floats:
    last, before = levels[at - 1], levels[at - 2]
    return np.column_stack([last, before, last - before, errors[at - 1]])


def _levels_and_errors(
    linear: Combination, y: Floats, x: Floats, forecast: Floats
) -> tuple[Floats, Floats]:
    z = linear.transformer.forward(y)
    errors = np.nan_to_num(z - linear.transformer.forward(forecast))
    return interpolated(z - _regular_effects(linear, x)), errors


def _regular_effects(linear: Combination, x: Floats) -> Floats:
    """Calendar and month effects, from the heaviest member on that scale to have the latter."""
    members = [member for member in linear.members if member.scale == linear.members[0].scale]
    member = max(members, key=lambda member: member.structure.months)
    scale, months = linear.scales[member.scale], 11 * member.structure.months
    season = member.structure.columns(len(x))[:, :months] @ member.beta[len(scale.sd) :][:months]
    return np.asarray(scale.term_effects(x, member.beta).sum(axis=1) + season)
