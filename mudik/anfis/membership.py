"""Membership functions, in logarithms so that a product of many cannot underflow.

Inputs are standardised. `x` is (k, n): one row of n values per membership function.
`params` is (k, parameters), laid out per shape:

    gaussian    centre, width
    bell        centre, width, slope
    triangular  centre, left width, right width
    trapezoid   centre, left width, right width, half-width of the top
"""

import numpy as np

from mudik.arrays import Floats
from mudik.settings import Membership

MIN_WIDTH = 0.05
"""In standard deviations. Without a floor, a cluster of a 0/1 input has no width."""

FOOT = 0.02
"""The membership at which a straight side turns into a tail."""

_HALF_HEIGHT = float(np.sqrt(2 * np.log(2)))


def initial(shape: Membership, centres: Floats, spreads: Floats) -> Floats:
    """Functions that fall to one half where a Gaussian with these spreads does."""
    spreads = np.maximum(spreads, MIN_WIDTH)
    half = _HALF_HEIGHT * spreads
    rest = {
        "gaussian": [spreads],
        "bell": [half, np.full_like(half, 2.0)],
        "triangular": [2 * half, 2 * half],
        "trapezoid": [half, half, half / 2],
    }[shape]
    return np.column_stack([centres, *rest])


def half_widths(shape: Membership, params: Floats) -> Floats:
    """(k,) half the distance between the two points where μ is one half."""
    if shape in ("gaussian", "bell"):
        return params[:, 1] * (_HALF_HEIGHT if shape == "gaussian" else 1)
    return np.asarray(params[:, 1:3].sum(axis=1) / 4 + params[:, 3:].sum(axis=1))


def constrained(params: Floats) -> Floats:
    """Everything but the centre must stay positive."""
    return np.column_stack([params[:, 0], np.maximum(params[:, 1:], MIN_WIDTH)])


def log_degree(shape: Membership, params: Floats, x: Floats) -> Floats:
    """log μ(x), of shape (k, n)."""
    offset = x - params[:, :1]
    if shape == "gaussian":
        return -0.5 * (offset / params[:, 1:2]) ** 2
    if shape == "bell":
        power = params[:, 2:3] * _log_square(offset / params[:, 1:2])
        return np.asarray(-np.maximum(power, 0) - np.log1p(np.exp(-np.abs(power))))
    return log_tailed(1 - _descent(params, offset)[0])


def log_tailed(height: Floats) -> Floats:
    """log μ for a straight side of height h, which is negative past its foot. Below FOOT it ends
    in the tail FOOT² / (2 FOOT - h), so that some rule fires wherever the input falls."""
    tail = np.log(FOOT) - np.log1p(np.maximum(FOOT - height, 0) / FOOT)
    return np.where(height > FOOT, np.log(np.maximum(height, FOOT)), tail)


def log_degree_gradient(shape: Membership, params: Floats, x: Floats) -> list[Floats]:
    """d log μ(x) / d parameter: one (k, n) array per parameter."""
    offset, width = x - params[:, :1], params[:, 1:2]
    if shape == "gaussian":
        return [offset / width**2, offset**2 / width**3]
    if shape == "bell":
        slope, log_square = params[:, 2:3], _log_square(offset / width)
        outside = 0.5 + 0.5 * np.tanh(0.5 * slope * log_square)  # 1 - μ
        by_centre = 2 * slope * outside / np.where(offset == 0, np.inf, offset)
        return [by_centre, 2 * slope * outside / width, -outside * log_square]
    descent, side = _descent(params, offset)
    height = 1 - descent
    by_height = (descent > 0) / np.where(height > FOOT, height, 2 * FOOT - height) / side
    by_width = by_height * descent
    parts = [by_height * np.sign(offset), by_width * (offset < 0), by_width * (offset > 0)]
    return [*parts, by_height] if shape == "trapezoid" else parts


def _log_square(value: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(value * value, 1e-300)))


def _descent(params: Floats, offset: Floats) -> tuple[Floats, Floats]:
    """How far down its side x lies (0 at the top, 1 at the foot), and that side's width."""
    top = params[:, 3:4] if params.shape[1] > 3 else 0.0
    side = np.where(offset < 0, params[:, 1:2], params[:, 2:3])
    return np.maximum(np.abs(offset) - top, 0) / side, side
