"""A network's rules as conditions and formulas that a person can read."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mudik.arrays import Floats

_LEVELS = {
    2: ["low", "high"],
    3: ["low", "medium", "high"],
    4: ["very low", "low", "high", "very high"],
    5: ["very low", "low", "medium", "high", "very high"],
}
_APART = 0.4
"""Two functions have different levels if their centres lie this share of the wider's half-width
apart."""
_NARROWER = 0.75
_RULED_OUT = float(np.log(0.2))


@dataclass(frozen=True)
class Condition:
    """What a membership function asks of its input, in the input's own units.

    level    to be `level`, which peaks at `value`
    near     to be near `value`: the input's other functions peak there too, but are wider
    equal    to be `value`, for an input that is only ever 0 or 1
    """

    input: str
    kind: Literal["level", "near", "equal"]
    value: float
    level: str = ""

    def words(self) -> str:
        value = format_number(self.value)
        if self.kind == "level":
            return f"{self.input} is {self.level} (around {value})"
        return (
            f"{self.input} is near {value}" if self.kind == "near" else f"{self.input} is {value}"
        )


@dataclass(frozen=True)
class Rule:
    """IF all the conditions THEN constant + Σ slope × input, in the data's own units.

    An input has no condition where its function does not tell this rule from the others.
    """

    conditions: tuple[Condition, ...]
    inputs: tuple[str, ...]
    slopes: tuple[float, ...]
    constant: float

    def words(self, target: str) -> str:
        outcome = f"{target} = {formula(self.inputs, self.slopes, self.constant)}"
        if not self.conditions:
            return f"Whatever the inputs, {outcome}"
        return f"If {' and '.join(each.words() for each in self.conditions)}, then {outcome}"


def level_conditions(name: str, centres: Floats, widths: Floats) -> list[Condition | None]:
    """For an input's (functions,) centres and half-widths. Functions that overlap almost wholly
    share a level, and if that leaves a single level, only a narrower function has a condition."""
    ranks, order = np.zeros(len(centres), int), centres.argsort()
    first = order[0]
    for at in order[1:]:
        apart = centres[at] - centres[first] > _APART * max(widths[at], widths[first])
        ranks[at] = ranks[first] + apart
        first = at if apart else first
    count = int(ranks.max()) + 1
    if count == 1:
        return [
            Condition(name, "near", float(centre)) if width < _NARROWER * widths.max() else None
            for centre, width in zip(centres, widths, strict=True)
        ]
    words = _LEVELS.get(count) or [f"level {rank + 1}" for rank in range(count)]
    return [
        Condition(name, "level", float(centre), words[rank])
        for centre, rank in zip(centres, ranks, strict=True)
    ]


def dummy_conditions(name: str, log_degrees: Floats) -> list[Condition | None]:
    """For a 0/1 input's (functions, 2) log memberships at 0 and 1. A function asks for one value
    if at the other it has less than a fifth of the highest membership there."""
    relative = log_degrees - log_degrees.max(axis=0)
    return [
        Condition(name, "equal", float(own.argmax())) if own.min() < _RULED_OUT else None
        for own in relative
    ]


def formula(inputs: tuple[str, ...], slopes: tuple[float, ...], constant: float) -> str:
    terms = (
        f" {'-' if slope < 0 else '+'} {format_number(abs(slope))} × {name}"
        for slope, name in zip(slopes, inputs, strict=True)
        if slope
    )
    return format_number(constant) + "".join(terms)


def format_number(value: float) -> str:
    """Four significant digits, without an exponent for the sizes that series have."""
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e15 else f"{value:.4g}"
