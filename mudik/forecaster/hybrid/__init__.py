"""The default method: a combination of ARIMAX models, and an ANFIS on what it leaves."""

from mudik.forecaster.hybrid.method import Hybrid

__all__ = ["Hybrid"]
