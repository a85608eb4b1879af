"""The one list of the methods."""

from typing import Any

from mudik.forecaster.hybrid import Hybrid
from mudik.forecaster.interface import Method
from mudik.forecaster.paper import Paper
from mudik.settings import check_choice

METHODS: dict[str, Method[Any]] = {method.name: method for method in (Hybrid(), Paper())}


def method_named(name: str) -> Method[Any]:
    check_choice("method", name, list(METHODS))
    return METHODS[name]
