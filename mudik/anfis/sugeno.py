"""A Sugeno system as MATLAB describes one: in the data's units, with any functions and rules.

A trained `Network` is a special case, and `System.of` turns it into this form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mudik.anfis.matlab_shapes import SHAPES, in_data_units
from mudik.anfis.network import Network
from mudik.anfis.rules import format_number, formula
from mudik.arrays import Floats


@dataclass(frozen=True)
class Function:
    """`kind` and `params` are MATLAB's. An output's is `linear` or `constant`."""

    name: str
    kind: str
    params: tuple[float, ...]


@dataclass(frozen=True)
class Variable:
    name: str
    low: float
    high: float
    functions: tuple[Function, ...]


@dataclass(frozen=True)
class SystemRule:
    """Functions are counted from 1. In `premise`, 0 skips an input and a minus sign means NOT."""

    premise: tuple[int, ...]
    consequent: int
    weight: float = 1.0
    connective: Literal["and", "or"] = "and"


@dataclass(frozen=True)
class System:
    """The methods have MATLAB's names."""

    inputs: tuple[Variable, ...]
    output: Variable
    rules: tuple[SystemRule, ...]
    and_method: str = "prod"
    or_method: str = "probor"
    defuzzification: str = "wtaver"

    @staticmethod
    def of(
        network: Network, names: Sequence[str], low: Floats, high: Floats, target: str
    ) -> "System":
        """`low` and `high` are the (inputs,) ranges that the network was trained on."""
        inputs = tuple(
            Variable(name, *_range(low[k], high[k]), _input_functions(network, k))
            for k, name in enumerate(names)
        )
        consequents = tuple(
            Function(f"rule{j}", "linear", (*rule.slopes, rule.constant))
            for j, rule in enumerate(network.rules(names), 1)
        )
        rules = tuple(
            SystemRule(tuple(premise), j)
            for j, premise in enumerate((network.premises.functions + 1).tolist(), 1)
        )
        # MATLAB wants a range for the output too, though it does not bound a Sugeno system by it.
        outputs = network.predict(np.linspace(low, high, 21))
        output = Variable(target, *_range(outputs.min(), outputs.max()), consequents)
        return System(inputs, output, rules)

    def predict(self, x: Floats) -> Floats:
        """(n,) outputs Σ w_j f_j / Σ w_j for (n, inputs) x, or the sum alone with `wtsum`.
        NaN where no rule fires."""
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            degrees = [
                [SHAPES[each.kind].log_degree(x[:, k], *each.params) for each in variable.functions]
                for k, variable in enumerate(self.inputs)
            ]
            logs = np.array([self._log_strength(rule, degrees) for rule in self.rules])
            linear = np.array([self._linear(rule) for rule in self.rules])
            outputs = linear[:, :-1] @ x.T + linear[:, -1:]
            if self.defuzzification == "wtsum":
                return np.asarray((np.exp(logs) * outputs).sum(axis=0))
            weights = np.exp(logs - logs.max(axis=0))
            return np.asarray((weights * outputs).sum(axis=0) / weights.sum(axis=0))

    def sentences(self) -> list[str]:
        """Each rule, with the names that the system gives its functions."""
        names, sentences = tuple(each.name for each in self.inputs), []
        for rule in self.rules:
            premise = f" {rule.connective} ".join(
                f"{each.name} {'is not' if k < 0 else 'is'} {each.functions[abs(k) - 1].name}"
                for each, k in zip(self.inputs, rule.premise, strict=True)
                if k
            )
            *slopes, constant = self._linear(rule)
            outcome = f"{self.output.name} = {formula(names, tuple(slopes), constant)}"
            weight = "" if rule.weight == 1 else f" (weight {format_number(rule.weight)})"
            sentences.append(f"If {premise}, then {outcome}{weight}")
        return sentences

    def _linear(self, rule: SystemRule) -> tuple[float, ...]:
        """A slope for each input, and then the constant."""
        params = self.output.functions[rule.consequent - 1].params
        return (0.0,) * (len(self.inputs) + 1 - len(params)) + params

    def _log_strength(self, rule: SystemRule, degrees: list[list[Floats]]) -> Floats:
        logs = np.array(
            [
                own[k - 1] if k > 0 else _log_not(own[-k - 1])
                for own, k in zip(degrees, rule.premise, strict=True)
                if k
            ]
        )
        if rule.connective == "and":
            joined = logs.sum(axis=0) if self.and_method == "prod" else logs.min(axis=0)
        elif self.or_method == "probor":
            joined = _log_not(_log_not(logs).sum(axis=0))
        else:
            joined = logs.max(axis=0)
        return np.asarray(joined + np.log(rule.weight))


def _log_not(logs: Floats) -> Floats:
    """log(1 - μ) from log μ, accurately at both ends."""
    return np.where(logs > -1, np.log(-np.expm1(logs)), np.log1p(-np.exp(logs)))


def _input_functions(network: Network, index: int) -> tuple[Function, ...]:
    premises, mean, scale = network.premises, network.mean[index], network.scale[index]
    return tuple(
        Function(f"mf{number}", *in_data_units(premises.shape, params, mean, scale))
        for number, params in enumerate(premises.params[index], 1)
    )


def _range(low: float, high: float) -> tuple[float, float]:
    """MATLAB refuses an empty one."""
    margin = 0.0 if low < high else 1e-6 * max(abs(low), 1)
    return float(low - margin), float(high + margin)
