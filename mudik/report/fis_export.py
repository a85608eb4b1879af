"""The ANFIS inside a forecasting model, for MATLAB and Octave."""

from pathlib import Path

from mudik.anfis.fis_writing import save_fis
from mudik.anfis.sugeno import System
from mudik.errors import MudikError
from mudik.forecaster.engine import RuleBase


def system_of(base: RuleBase) -> System:
    return System.of(base.network, base.inputs, base.low, base.high, base.symbol)


def save_rule_base(base: RuleBase | None, path: Path, exact: bool = False) -> None:
    """Write a model's `rule_base` as `Anfis.to_fis` would."""
    if base is None:
        raise MudikError(
            "this model has no ANFIS to write, because the ARIMAX alone makes its forecast. "
            "The paper method always trains one."
        )
    save_fis(system_of(base), path, exact)
