"""The published method: an ANFIS on the levels, whose inputs come from a subset ARIMAX."""

from mudik.forecaster.paper.method import Paper

__all__ = ["Paper"]
