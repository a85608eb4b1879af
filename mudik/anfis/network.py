"""A fitted first-order Sugeno model: its forward pass, and its rules in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mudik.anfis import membership
from mudik.anfis.premises import Premises
from mudik.arrays import Floats

_LEVELS = {
    1: ["any"],
    2: ["low", "high"],
    3: ["low", "medium", "high"],
    4: ["very low", "low", "high", "very high"],
    5: ["very low", "low", "medium", "high", "very high"],
}


@dataclass(frozen=True)
class Condition:
    """ "`input` is `level`", where the level peaks at `centre`, in the input's own units."""

    input: str
    level: str
    centre: float


@dataclass(frozen=True)
class Rule:
    """IF all the conditions THEN constant + Σ slope × input, in the data's own units."""

    conditions: tuple[Condition, ...]
    slopes: tuple[float, ...]
    constant: float

    def formula(self) -> str:
        terms = (
            f" {'-' if slope < 0 else '+'} {format_number(abs(slope))} × {condition.input}"
            for slope, condition in zip(self.slopes, self.conditions, strict=True)
        )
        return format_number(self.constant) + "".join(terms)

    def words(self, target: str) -> str:
        premise = " and ".join(
            f"{each.input} is {each.level} (around {format_number(each.centre)})"
            for each in self.conditions
        )
        return f"If {premise}, then {target} = {self.formula()}"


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
        s = (values[None, :] - self.mean[index]) / self.scale[index]
        return np.exp(membership.log_degree(self.premises.shape, self.premises.params[index], s))

    def levels(self, index: int) -> list[str]:
        """A word for each function of input `index`, by the rank of its centre."""
        size = self.premises.size
        words = _LEVELS.get(size) or [f"level {rank + 1}" for rank in range(size)]
        return [words[rank] for rank in self.premises.params[index, :, 0].argsort().argsort()]

    def rules(self, names: Sequence[str]) -> list[Rule]:
        centres = self.premises.params[:, :, 0] * self.scale[:, None] + self.mean[:, None]
        slopes = self.consequents[:, :-1] / self.scale
        constants = self.consequents[:, -1] - slopes @ self.mean
        return [
            Rule(
                tuple(
                    Condition(names[k], self.levels(k)[function], float(centres[k, function]))
                    for k, function in enumerate(functions)
                ),
                tuple(slopes[j].tolist()),
                float(constants[j]),
            )
            for j, functions in enumerate(self.premises.functions)
        ]


def standardisation(x: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation; 1 in place of a constant column's."""
    mean, scale = x.mean(axis=0), x.std(axis=0)
    return mean, np.where(scale > 1e-12 * np.abs(mean), scale, 1.0)


def design(strengths: Floats, s: Floats) -> Floats:
    """(n, rules × (inputs + 1)): every normalised strength times every input and times 1."""
    columns = np.vstack([s.T, np.ones(len(s))])
    return np.asarray(strengths[:, None, :] * columns).reshape(-1, len(s)).T


def format_number(value: float) -> str:
    """Four significant digits, without an exponent for the sizes that series have."""
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e15 else f"{value:.4g}"
