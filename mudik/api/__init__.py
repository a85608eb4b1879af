"""The Python interface. Nothing here starts a server or stores anything unasked."""

from mudik.api.functions import backtest, fit, forecast, read
from mudik.api.model import Model, load

__all__ = ["Model", "backtest", "fit", "forecast", "load", "read"]
