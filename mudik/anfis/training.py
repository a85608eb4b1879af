"""Jang's hybrid learning: least squares for the consequents, gradient descent for the premises."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from mudik.anfis import membership
from mudik.anfis.network import Network, design, standardisation
from mudik.anfis.premises import Premises, place
from mudik.arrays import Floats
from mudik.settings import Membership, Partition

FIRST_STEP = 0.01


@dataclass(frozen=True)
class Recipe:
    """How a network is built and trained.

    `ridge` is the penalty on the rules' departures from their common linear model, per row
    of standardised data. The default only keeps a singular design solvable.
    """

    shape: Membership = "gaussian"
    partition: Partition = "cluster"
    epochs: int = 100
    ridge: float = 1e-11


@dataclass(frozen=True, eq=False)
class Trained:
    """The network of the best epoch, and every epoch's RMSE from epoch 0 (least squares alone)."""

    network: Network
    curve: Floats


def train(x: Floats, y: Floats, size: int, recipe: Recipe) -> Trained:
    """Fit (n, inputs) x to (n,) y with `size` membership functions per input."""
    mean, scale = standardisation(x)
    s = (x - mean) / scale
    # Fitting what one linear model leaves makes the ridge shrink towards that model.
    columns = np.column_stack([s, np.ones(len(s))])
    common = np.linalg.lstsq(columns, y, rcond=1e-10)[0]
    target = y - columns @ common

    premises = place(s, size, recipe.shape, recipe.partition)
    step = _Step()
    curve: list[float] = []
    best: tuple[Premises, Floats] | None = None
    for _ in range(1 + (recipe.epochs if size > 1 else 0)):
        strengths = premises.strengths(s)
        consequents = _least_squares(design(strengths, s), target, recipe.ridge)
        consequents = consequents.reshape(len(strengths), -1)
        squares, gradient = error_gradient(premises, strengths, consequents, s, target)
        rmse = float(np.sqrt(squares / len(y)))
        if best is None or rmse < min(curve):
            best = premises, consequents
        curve.append(rmse)
        norm = np.linalg.norm(gradient)
        if not norm > 0:
            break
        moved = membership.constrained(premises.flat - step.after(rmse) * gradient / norm)
        premises = replace(premises, params=moved.reshape(premises.params.shape))
    assert best is not None
    return Trained(Network(mean, scale, best[0], best[1] + common), np.array(curve))


def error_gradient(
    premises: Premises, strengths: Floats, consequents: Floats, s: Floats, y: Floats
) -> tuple[float, Floats]:
    """E = Σ (y - ŷ)², and dE/d premises.flat with the consequents held.

    With rule outputs f_j, dŷ/d log w_j = w̄_j (f_j - ŷ), and log w_j is a sum of log μ.
    """
    outputs = consequents[:, :-1] @ s.T + consequents[:, -1:]
    fitted = (strengths * outputs).sum(axis=0)
    errors = y - fitted
    by_function = premises.incidence.T @ (strengths * (outputs - fitted)) * (-2 * errors)
    parts = membership.log_degree_gradient(premises.shape, premises.flat, premises.spread(s))
    gradient = np.column_stack([np.einsum("kn,kn->k", by_function, part) for part in parts])
    return float(errors @ errors), gradient


def _least_squares(columns: Floats, y: Floats, ridge: float) -> Floats:
    gram = columns.T @ columns
    gram.flat[:: len(gram) + 1] += ridge * len(y)
    _, solution, failed = lapack.dposv(gram, columns.T @ y)
    return np.asarray(np.linalg.lstsq(columns, y, rcond=1e-8)[0] if failed else solution)


class _Step:
    """Jang's step length: times 1.1 after four falls in error, times 0.9 after two swings."""

    def __init__(self) -> None:
        self.length = FIRST_STEP
        self.errors: list[float] = []

    def after(self, error: float) -> float:
        self.errors = [*self.errors[-4:], error]
        falls = [new < old for old, new in pairwise(self.errors)]
        if falls in ([True] * 4, [False, True, False, True]):
            self.length *= 1.1 if falls[0] else 0.9
            self.errors = [error]
        return self.length
