"""The scales on which the hybrid method models a series."""

from dataclasses import dataclass

import numpy as np

from mudik.arrays import Floats
from mudik.settings import Transform

_LOG_OFFSET = 0.02
"""As a share of the typical value. It admits zeros, and tames a collapse to almost nothing."""


@dataclass(frozen=True)
class Transformer:
    """Values are divided by `unit` first, so that a forecast does not depend on their units."""

    kind: Transform
    unit: float

    @classmethod
    def of(cls, kind: Transform, known: Floats) -> "Transformer":
        sizes = np.abs(known)
        typical = np.minimum(sizes, np.sort(sizes)[int(0.95 * len(sizes)) - 1]).mean()
        return cls(kind, float(typical or sizes.mean() or 1.0))

    def forward(self, y: Floats) -> Floats:
        if self.kind == "none":
            return y / self.unit
        share = np.maximum(y, 0) / self.unit
        return np.asarray(np.log(share + _LOG_OFFSET) if self.kind == "log" else np.sqrt(share))

    def back(self, z: Floats) -> Floats:
        if self.kind == "none":
            return z * self.unit
        if self.kind == "log":
            return np.asarray(np.maximum(np.exp(np.minimum(z, 50)) - _LOG_OFFSET, 0) * self.unit)
        return np.asarray(np.maximum(z, 0) ** 2 * self.unit)

    def slope(self, y: Floats) -> Floats:
        """dz/dy, which makes errors on different scales comparable."""
        if self.kind == "none":
            return np.full(len(y), 1 / self.unit)
        share = np.maximum(y, 0) / self.unit
        if self.kind == "log":
            return np.asarray(1 / (share + _LOG_OFFSET) / self.unit)
        return np.asarray(0.5 / np.sqrt(np.maximum(share, _LOG_OFFSET)) / self.unit)
