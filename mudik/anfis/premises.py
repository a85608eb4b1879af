"""The IF parts of the rules, and how they are first placed from the inputs alone."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mudik.anfis import membership
from mudik.arrays import Floats, Ints
from mudik.compiled import kernel
from mudik.errors import MudikError
from mudik.settings import Membership, Partition

MAX_RULES = 256


@dataclass(frozen=True, eq=False)
class Premises:
    """`params` is (inputs, functions per input, parameters), on standardised inputs.

    With clusters, rule j takes function j of every input. A grid has a rule for every
    combination of functions.
    """

    shape: Membership
    partition: Partition
    params: Floats

    @property
    def size(self) -> int:
        """Membership functions per input."""
        return int(self.params.shape[1])

    @property
    def flat(self) -> Floats:
        return self.params.reshape(-1, self.params.shape[2])

    @cached_property
    def functions(self) -> Ints:
        """(rules, inputs): which of each input's functions a rule takes."""
        if self.partition == "grid":
            return np.array(list(itertools.product(range(self.size), repeat=len(self.params))))
        return np.tile(np.arange(self.size)[:, None], (1, len(self.params)))

    @cached_property
    def incidence(self) -> Floats:
        """(rules, all functions): 1 where a rule takes a function."""
        return np.asarray(np.eye(self.size)[self.functions].reshape(len(self.functions), -1))

    def spread(self, x: Floats) -> Floats:
        """(n, inputs) to (all functions, n): each function beside its own input."""
        return np.repeat(x.T, self.size, axis=0)

    def strengths(self, x: Floats) -> Floats:
        """(rules, n) normalised firing strengths: w_j / Σ w, where w_j = Π_k μ_jk(x_k)."""
        logs = self.incidence @ membership.log_degree(self.shape, self.flat, self.spread(x))
        weights = np.exp(logs - logs.max(axis=0))
        return np.asarray(weights / weights.sum(axis=0))


def count_rules(partition: Partition, inputs: int, size: int) -> int:
    return int(size**inputs) if partition == "grid" else size


def place(x: Floats, size: int, shape: Membership, partition: Partition) -> Premises:
    """Untrained premises with `size` functions per input, for standardised (n, inputs) x."""
    rules = count_rules(partition, x.shape[1], size)
    if rules > MAX_RULES:
        raise MudikError(
            f"{size} membership functions on each of {x.shape[1]} inputs make {rules} rules, "
            f"and the limit is {MAX_RULES}. Use fewer of either, or the cluster partition."
        )
    if partition == "grid" and size > 1:
        centres = np.linspace(x.min(axis=0), x.max(axis=0), size)
        # Neighbours cross at one half.
        spreads = np.tile((centres[1] - centres[0]) / np.sqrt(8 * np.log(2)), (size, 1))
    else:
        centres, weights = fuzzy_c_means(x, size)
        variances = weights @ x**2 / weights.sum(axis=1, keepdims=True) - centres**2
        spreads = np.sqrt(np.maximum(variances, 0))
    params = membership.initial(shape, centres.T.ravel(), spreads.T.ravel())
    return Premises(shape, partition, params.reshape(x.shape[1], size, -1))


def fuzzy_c_means(x: Floats, clusters: int) -> tuple[Floats, Floats]:
    """Centres (clusters, inputs) and weights u² (clusters, n), with fuzzifier 2.

    Alternates u_ji ∝ 1 / |x_i - c_j|² and c_j = Σ u²x / Σ u². It starts from equal slices
    along the first principal component, so the result needs no seed.
    """
    direction = np.linalg.eigh(x.T @ x)[1][:, -1] if x.shape[1] > 1 else np.ones(1)
    order = np.argsort(x @ (direction * np.sign(direction[0] or 1.0)), kind="stable")
    centres = np.array([x[rows].mean(axis=0) for rows in np.array_split(order, clusters)])
    return centres, _settle(np.array(x, dtype=np.float64, order="C"), centres)


@kernel
def _settle(x: Floats, centres: Floats) -> Floats:
    """Move the centres until they rest, and return the weights."""
    (n, inputs), clusters = x.shape, len(centres)
    weights = np.zeros((clusters, n))
    for _ in range(100):
        for i in range(n):
            total = 0.0
            for j in range(clusters):
                distance = 0.0
                for k in range(inputs):
                    distance += (x[i, k] - centres[j, k]) ** 2
                weights[j, i] = 1 / max(distance, 1e-12)
                total += weights[j, i]
            for j in range(clusters):
                weights[j, i] = (weights[j, i] / total) ** 2
        longest = 0.0
        for j in range(clusters):
            for k in range(inputs):
                moment = mass = 0.0
                for i in range(n):
                    moment, mass = moment + weights[j, i] * x[i, k], mass + weights[j, i]
                longest = max(longest, abs(moment / mass - centres[j, k]))
                centres[j, k] = moment / mass
        if longest < 1e-3:
            break
    return weights
