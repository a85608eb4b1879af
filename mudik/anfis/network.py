"""A fitted first-order Sugeno model: its forward pass, and its rules in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mudik.anfis import membership
from mudik.anfis.premises import Premises
from mudik.anfis.rules import Condition, Rule, dummy_conditions, level_conditions
from mudik.arrays import Floats


@dataclass(frozen=True, eq=False)
class Network:
    """y = Σ_j w̄_j(s) (θ_j · [s, 1]), where s = (x - mean) / scale.

    `consequents` is (rules, inputs + 1), with the constant last.
    """

    mean: Floats
    scale: Floats
    premises: Premises
    consequents: Floats

    @property
    def n_rules(self) -> int:
        return len(self.consequents)

    def standardise(self, x: Floats) -> Floats:
        return (x - self.mean) / self.scale

    def predict(self, x: Floats) -> Floats:
        """(n,) outputs for (n, inputs) x."""
        s = self.standardise(x)
        outputs = self.consequents[:, :-1] @ s.T + self.consequents[:, -1:]
        return np.asarray((self.premises.strengths(s) * outputs).sum(axis=0))

    def degrees(self, index: int, values: Floats) -> Floats:
        """(functions, len(values)) memberships of input `index`, at values in its own units."""
        return np.exp(self._log_degrees(index, values))

    def is_dummy(self, index: int) -> bool:
        """Whether the input was only ever 0 or 1, as its variance being mean (1 - mean) shows."""
        mean = self.mean[index]
        return bool(np.isclose(self.scale[index] ** 2, mean * (1 - mean), rtol=1e-9, atol=0))

    def conditions(self, index: int, name: str) -> list[Condition | None]:
        """What each function of input `index` asks of it, if anything."""
        if self.is_dummy(index):
            return dummy_conditions(name, self._log_degrees(index, np.array([0.0, 1.0])))
        params, scale = self.premises.params[index], self.scale[index]
        widths = membership.half_widths(self.premises.shape, params)
        return level_conditions(name, self.mean[index] + scale * params[:, 0], scale * widths)

    def rules(self, names: Sequence[str]) -> list[Rule]:
        conditions = [self.conditions(index, name) for index, name in enumerate(names)]
        slopes = self.consequents[:, :-1] / self.scale
        constants = self.consequents[:, -1] - slopes @ self.mean
        return [
            Rule(
                tuple(filter(None, (conditions[k][own] for k, own in enumerate(functions)))),
                tuple(names),
                tuple(slopes[j].tolist()),
                float(constants[j]),
            )
            for j, functions in enumerate(self.premises.functions)
        ]

    def _log_degrees(self, index: int, values: Floats) -> Floats:
        s = (values[None, :] - self.mean[index]) / self.scale[index]
        return membership.log_degree(self.premises.shape, self.premises.params[index], s)


def standardisation(x: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation; 1 in place of a constant column's."""
    mean, scale = x.mean(axis=0), x.std(axis=0)
    return mean, np.where(scale > 1e-12 * np.abs(mean), scale, 1.0)


def design(strengths: Floats, s: Floats) -> Floats:
    """(n, rules × (inputs + 1)): every normalised strength times every input and times 1."""
    columns = np.vstack([s.T, np.ones(len(s))])
    return np.asarray(strengths[:, None, :] * columns).reshape(-1, len(s)).T
