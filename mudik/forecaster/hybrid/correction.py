"""The hybrid method's ANFIS: a correction to the linear forecast, where LM tests call for one.

Its target is the linear part's one-step error, on the heaviest member's scale. Its inputs are
recent values and the linear forecast, with calendar and season taken out, and the last error.
"""

from dataclasses import dataclass

import numpy as np

from mudik.anfis.lm import lm_size
from mudik.anfis.network import Network
from mudik.anfis.selection import InputStep, Rows, SizeStep, fits, select_inputs
from mudik.anfis.training import Recipe, train
from mudik.arrays import Floats
from mudik.forecaster.history import interpolated
from mudik.forecaster.hybrid.combination import Combination

INPUTS = ("level lag 1", "level lag 2", "change lag 1", "error lag 1", "ARIMAX forecast")
_SCREENED = INPUTS[:4]
_FOLDS = 4
_NEEDED_GAIN = 0.05
"""As a share of the absolute errors. Squared ones can fall through a few wild months alone."""


@dataclass(frozen=True, eq=False)
class Correction:
    """Inputs are held within `low`..`high`, where the network was trained."""

    inputs: tuple[str, ...]
    network: Network
    low: Floats
    high: Floats

    def shifts(self, linear: Combination, y: Floats, x: Floats, forecast: Floats) -> Floats:
        """(n,) what to add to the linear one-step `forecast` of y, on the transformed scale."""
        chosen = _inputs(linear, y, x, forecast)[:, [INPUTS.index(name) for name in self.inputs]]
        return self.network.predict(np.clip(chosen, self.low, self.high))


def error_rows(linear: Combination, y: Floats, x: Floats, unusual: list[int]) -> Rows:
    """Leaves out the months that are missing or `unusual`, and the two after each."""
    forecast = linear.one_step(y, x)
    errors = linear.transformer.forward(y) - linear.transformer.forward(forecast)
    bad = np.isnan(errors)
    bad[unusual] = True
    usable = np.convolve(bad, np.ones(3))[: len(y)] == 0
    return Rows(INPUTS, _inputs(linear, y, x, forecast)[usable], errors[usable])


def screen_inputs(rows: Rows, recipe: Recipe, alpha: float) -> tuple[InputStep, ...]:
    """Find an input on which two rules beat one, and then test the others beside it.

    The errors of a good linear model are uncorrelated with every input, so R² cannot rank them.
    Each is tested for nonlinearity instead, at `alpha` shared out among them.
    """
    if not fits(len(rows.y), 1, 2, recipe) or rows.y.std() < 1e-8:
        return ()
    tests = {
        name: lm_size(rows.columns([name]), rows.y, 1, recipe, robust=True) for name in _SCREENED
    }
    ranked = sorted(tests, key=lambda name: tests[name].p_value)
    if tests[ranked[0]].p_value >= alpha / len(tests):
        rmse = float(rows.y.std())
        return tuple(InputStep(name, rows.r2(name), tests[name], False, rmse) for name in ranked)
    first, *rest = select_inputs(rows, recipe, alpha / len(tests), first=ranked[0])
    return InputStep(first.candidate, first.r2, tests[ranked[0]], True, first.rmse), *rest


def one_rule(screened: tuple[InputStep, ...]) -> tuple[SizeStep, ...]:
    """The evidence for stopping at one rule: not even the most promising input took a second."""
    if not screened:
        return ()
    return SizeStep(1, 1, None, True, screened[0].rmse), SizeStep(2, 2, screened[0].test, False)


def holds_up(x: Floats, errors: Floats, size: int, recipe: Recipe) -> bool:
    """Whether the network lowers the errors of stretches of months that it was not trained on."""
    left = errors.copy()
    for out in np.array_split(np.arange(len(errors)), _FOLDS):
        seen = np.delete(x, out, axis=0)
        network = train(seen, np.delete(errors, out), size, recipe).network
        left[out] -= network.predict(np.clip(x[out], seen.min(axis=0), seen.max(axis=0)))
    return bool(np.abs(left).sum() < (1 - _NEEDED_GAIN) * np.abs(errors).sum())


def _inputs(linear: Combination, y: Floats, x: Floats, forecast: Floats) -> Floats:
    """(n, INPUTS), each row made from earlier months only."""
    z, expected = linear.transformer.forward(y), linear.transformer.forward(forecast)
    regular = _regular_effects(linear, x)
    # A missing month is taken to have gone as forecast.
    levels = interpolated(np.where(np.isnan(z), expected, z) - regular)
    last, before = np.roll(levels, 1), np.roll(levels, 2)
    error = np.roll(np.nan_to_num(z - expected), 1)
    return np.column_stack([last, before, last - before, error, expected - regular])


def _regular_effects(linear: Combination, x: Floats) -> Floats:
    """Calendar and month effects, from the heaviest member on that scale to have the latter."""
    members = [member for member in linear.members if member.scale == linear.members[0].scale]
    member = max(members, key=lambda member: member.structure.months)
    scale, months = linear.scales[member.scale], 11 * member.structure.months
    season = member.structure.columns(len(x))[:, :months] @ member.beta[len(scale.sd) :][:months]
    return np.asarray(scale.term_effects(x, member.beta).sum(axis=1) + season)
