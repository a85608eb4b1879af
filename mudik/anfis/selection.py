"""Choosing a network's inputs and its number of membership functions by LM tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mudik.anfis.lm import LmTest, lm_input, lm_size
from mudik.anfis.premises import MAX_RULES, count_rules
from mudik.anfis.training import Recipe, Trained, train
from mudik.arrays import Floats


@dataclass(frozen=True, eq=False)
class Rows:
    """A regression problem: (n, len(names)) candidate inputs and an (n,) target."""

    names: tuple[str, ...]
    x: Floats
    y: Floats

    def columns(self, names: Sequence[str]) -> Floats:
        return self.x[:, [self.names.index(name) for name in names]]

    def r2(self, name: str) -> float:
        """The squared correlation of one input with the target."""
        x, y = self.columns([name])[:, 0], self.y
        return float(np.corrcoef(x, y)[0, 1] ** 2) if np.ptp(x) > 0 and np.ptp(y) > 0 else 0.0


@dataclass(frozen=True)
class InputStep:
    """One candidate. `rmse` is that of the model after the decision."""

    candidate: str
    r2: float
    test: LmTest | None
    added: bool
    rmse: float


@dataclass(frozen=True)
class SizeStep:
    """One number of membership functions, tested against one fewer."""

    size: int
    rules: int
    test: LmTest | None
    admitted: bool
    rmse: float | None = None
    mape: float | None = None


def fits(rows: int, inputs: int, size: int, recipe: Recipe) -> bool:
    """Whether the parameters stay within a third of the rows: m (3p + 1) for m clusters."""
    rules = count_rules(recipe.partition, inputs, size)
    return rules <= MAX_RULES and 3 * (rules * (inputs + 1) + 2 * size * inputs) <= rows


def select_inputs(
    rows: Rows, recipe: Recipe, alpha: float, first: str | None = None
) -> tuple[InputStep, ...]:
    """Start from `first` or the input with the highest R², and test the rest in order of R²."""
    ranked = sorted(rows.names, key=lambda name: (name != first, -rows.r2(name)))

    def fit(names: list[str]) -> Trained:
        size = 2 if fits(len(rows.y), len(names), 2, recipe) else 1
        return train(rows.columns(names), rows.y, size, recipe)

    chosen = ranked[:1]
    model = fit(chosen)
    steps = [InputStep(chosen[0], rows.r2(chosen[0]), None, True, float(model.curve.min()))]
    for name in ranked[1:]:
        test = lm_input(model.network, rows.columns(chosen), rows.y, rows.columns([name])[:, 0])
        added = test.p_value < alpha
        if added:
            chosen.append(name)
            model = fit(chosen)
        steps.append(InputStep(name, rows.r2(name), test, added, float(model.curve.min())))
    return tuple(steps)


def select_size(
    x: Floats, y: Floats, recipe: Recipe, alpha: float, start: int, most: int = MAX_RULES
) -> tuple[SizeStep, ...]:
    """From `start` functions per input, admit one more while the test is significant, to `most`."""
    size = start if fits(len(y), x.shape[1], start, recipe) else 1
    steps: list[SizeStep] = []
    test = None
    while True:
        model = train(x, y, size, recipe)
        errors = np.abs(y - model.network.predict(x))
        mape = float(100 * np.mean(errors / np.abs(y))) if y.all() else None
        rmse = float(model.curve.min())
        steps.append(SizeStep(size, model.network.n_rules, test, True, rmse, mape))
        size += 1
        if size > most or not fits(len(y), x.shape[1], size, recipe):
            return tuple(steps)
        test = lm_size(x, y, size - 1, recipe)
        if test.p_value >= alpha:
            rules = count_rules(recipe.partition, x.shape[1], size)
            return (*steps, SizeStep(size, rules, test, False))


def chosen_inputs(steps: Sequence[InputStep]) -> tuple[str, ...]:
    return tuple(step.candidate for step in steps if step.added)


def chosen_size(steps: Sequence[SizeStep]) -> int:
    """The admitted size with the smallest RMSE."""
    return min((step.rmse, step.size) for step in steps if step.rmse is not None)[1]
