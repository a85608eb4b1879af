"""Forecasts of monthly series that moving holidays disturb.

    model = mudik.fit(series)
    model.forecast(12)

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mudik.errors import MudikError, MudikWarning

if TYPE_CHECKING:
    from mudik.anfis.estimator import Anfis
    from mudik.api import Model, backtest, fit, forecast, load, read

__all__ = [
    "Anfis",
    "Model",
    "MudikError",
    "MudikWarning",
    "backtest",
    "fit",
    "forecast",
    "load",
    "read",
]


def __getattr__(name: str) -> Any:
    """Load the numerical libraries on first use, so that `mudik --help` does without them."""
    if name not in __all__:
        raise AttributeError(f"module 'mudik' has no attribute {name!r}")
    return getattr(import_module("mudik.anfis.estimator" if name == "Anfis" else "mudik.api"), name)


def __dir__() -> list[str]:
    return __all__
