"""MATLAB's membership functions in logarithms, and ours in its terms.

Three of ours have a kind of their own, `mudik_` and the nearest standard kind, with the same
parameters. The triangle and the trapezoid differ from MATLAB's by their tails. The bell is
MATLAB's, but Octave's fuzzy-logic-toolkit (0.4.6) refuses a `gbellmf` whose slope is not whole.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from mudik.anfis.membership import FOOT, log_tailed
from mudik.arrays import Floats
from mudik.settings import Membership

OWN = "mudik_"


@dataclass(frozen=True)
class Shape:
    """`log_degree(x, *params)` is log μ(x). `ordered` parameters may not fall, and the `widths`
    among them may not be zero."""

    params: tuple[str, ...]
    log_degree: Callable[..., Floats]
    ordered: bool = False
    widths: tuple[int, ...] = ()


def in_data_units(
    shape: Membership, params: Floats, mean: float, scale: float
) -> tuple[str, tuple[float, ...]]:
    """The kind and parameters of one of our functions, whose input was standardised."""
    centre, widths = float(mean + scale * params[0]), (scale * params[1:]).tolist()
    if shape == "gaussian":
        return "gaussmf", (widths[0], centre)
    if shape == "bell":
        return "mudik_gbellmf", (widths[0], float(params[2]), centre)
    if shape == "triangular":
        return "mudik_trimf", (centre - widths[0], centre, centre + widths[1])
    left, right, top = widths
    return "mudik_trapmf", (centre - top - left, centre - top, centre + top, centre + top + right)


def m_file(kind: str) -> str:
    """The source of one of our own kinds, which MATLAB and Octave both run."""
    tail = [
        f"% Below {FOOT}, a side ends in a thin tail, so that some rule fires everywhere.",
        "y = min(h, 1);",
        f"y(h < {FOOT}) = {FOOT}^2 ./ (2 * {FOOT} - h(h < {FOOT}));",
    ]
    rise = "(x - p(1)) / (p(2) - p(1))"
    body = {
        "mudik_gbellmf": ["y = 1 ./ (1 + abs((x - p(3)) / p(1)) .^ (2 * p(2)));"],
        "mudik_trimf": [f"h = min({rise}, (p(3) - x) / (p(3) - p(2)));", *tail],
        "mudik_trapmf": [f"h = min({rise}, (p(4) - x) / (p(4) - p(3)));", *tail],
    }[kind]
    return "\n".join([f"function y = {kind}(x, p)", *(f"  {line}" for line in body), "end", ""])


def _gaussian(x: Floats, sigma: float, c: float) -> Floats:
    return -0.5 * ((x - c) / sigma) ** 2


def _two_gaussians(x: Floats, sigma1: float, c1: float, sigma2: float, c2: float) -> Floats:
    return _gaussian(np.minimum(x, c1), sigma1, c1) + _gaussian(np.maximum(x, c2), sigma2, c2)


def _bell(x: Floats, a: float, b: float, c: float) -> Floats:
    return np.asarray(-np.log1p(np.abs((x - c) / a) ** (2 * b)))


def _sigmoid(x: Floats, a: float, c: float) -> Floats:
    return np.asarray(log_expit(a * (x - c)))


def _sigmoid_product(x: Floats, a1: float, c1: float, a2: float, c2: float) -> Floats:
    return _sigmoid(x, a1, c1) + _sigmoid(x, a2, c2)


def _sigmoid_difference(x: Floats, a1: float, c1: float, a2: float, c2: float) -> Floats:
    return _log(expit(a1 * (x - c1)) - expit(a2 * (x - c2)))


def _rise(x: Floats, foot: float, top: float) -> Floats:
    """A straight line from 0 at the foot to 1 at the top, or a step if the two are one."""
    return (x - foot) / (top - foot) if foot < top else (x >= top).astype(float)


def _height(x: Floats, a: float, b: float, c: float, d: float) -> Floats:
    return np.minimum(np.minimum(_rise(x, a, b), _rise(-x, -d, -c)), 1)


def _s_curve(x: Floats, a: float, b: float) -> Floats:
    part = np.clip(_rise(x, a, b), 0, 1)
    return _log(np.where(part < 0.5, 2 * part**2, 1 - 2 * (1 - part) ** 2))


def _log(degree: Floats) -> Floats:
    return np.asarray(np.log(np.clip(degree, 0, 1)))


_AB, _ABC, _ABCD = tuple("ab"), tuple("abc"), tuple("abcd")
SHAPES = {
    "gaussmf": Shape(("sigma", "c"), _gaussian, widths=(0,)),
    "gauss2mf": Shape(("sigma1", "c1", "sigma2", "c2"), _two_gaussians, widths=(0, 2)),
    "gbellmf": Shape(_ABC, _bell, widths=(0,)),
    "sigmf": Shape(("a", "c"), _sigmoid),
    "psigmf": Shape(("a1", "c1", "a2", "c2"), _sigmoid_product),
    "dsigmf": Shape(("a1", "c1", "a2", "c2"), _sigmoid_difference),
    "trimf": Shape(_ABC, lambda x, a, b, c: _log(_height(x, a, b, b, c)), True),
    "trapmf": Shape(_ABCD, lambda x, *corners: _log(_height(x, *corners)), True),
    "linsmf": Shape(_AB, lambda x, a, b: _log(_rise(x, a, b)), True),
    "linzmf": Shape(_AB, lambda x, a, b: _log(_rise(-x, -b, -a)), True),
    "smf": Shape(_AB, _s_curve, True),
    "zmf": Shape(_AB, lambda x, a, b: _s_curve(-x, -b, -a), True),
    "pimf": Shape(_ABCD, lambda x, a, b, c, d: _s_curve(x, a, b) + _s_curve(-x, -d, -c)),
    "mudik_gbellmf": Shape(_ABC, _bell, widths=(0,)),
    "mudik_trimf": Shape(_ABC, lambda x, a, b, c: log_tailed(_height(x, a, b, b, c)), True),
    "mudik_trapmf": Shape(_ABCD, lambda x, *corners: log_tailed(_height(x, *corners)), True),
}
