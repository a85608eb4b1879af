"""A thumbnail of a history and its forecast, for a row of a listing."""

import numpy as np

from mudik.arrays import Floats

_HISTORY, _FORECAST = 24, 12
_WIDTH, _HEIGHT = 100, 30


def sketch(history: Floats, forecast: Floats) -> tuple[str, str]:
    """Two SVG paths, in whole units to keep a long listing small. Gaps are drawn across."""
    split = min(len(history), _HISTORY)
    values = np.r_[history[-split:], forecast[:_FORECAST]]
    x = np.linspace(0, _WIDTH, len(values))
    spread = np.nanmax(values) - np.nanmin(values)
    y = _HEIGHT * ((np.nanmax(values) - values) / spread if spread else values * 0 + 0.5)
    past, ahead = (
        "M" + " ".join(f"{x[at]:.0f} {y[at]:.0f}" for at in points if not np.isnan(y[at]))
        for points in (range(split), range(split - 1, len(values)))
    )
    return past, ahead
