"""The estimator's data, checked. Each error is a MudikError, and also what scikit-learn expects."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import DataConversionWarning, NotFittedError
from sklearn.utils import check_array

from mudik.arrays import Floats
from mudik.errors import MudikError


class NotTrained(MudikError, NotFittedError):  # type: ignore[misc]
    """The model is used before `fit`."""


class NotNumbers(MudikError, TypeError):
    """The data is of a type that cannot be read as numbers."""


def column_names(data: ArrayLike) -> list[str]:
    return [str(name) for name in getattr(data, "columns", [])]


def matrix(data: ArrayLike, name: str) -> Floats:
    """(rows, columns) finite numbers. One dimension is one column."""
    try:
        values: Floats = check_array(
            data, dtype=np.float64, ensure_2d=False, ensure_all_finite=False, input_name=name
        )
    except (TypeError, ValueError) as error:
        kind = NotNumbers if isinstance(error, TypeError) else MudikError
        reason = str(error).partition("\n")[0]
        raise kind(f"{name} must be a table or a column, and hold numbers only: {reason}") from None
    values = values.reshape(len(values), -1)
    bad = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if len(bad):
        raise MudikError(f"{name} has a missing or infinite value in row {bad[0]} (from 0).")
    return values


def target(y: ArrayLike | None, rows: int) -> Floats:
    if y is None:
        raise MudikError("fit requires y to be passed, but the target y is None.")
    values = matrix(y, "y")
    if values.shape != (rows, 1):
        raise MudikError(f"y must hold one value for each of X's {rows} rows.")
    if np.asarray(y).ndim == 2:
        message = "A column-vector y was passed when a 1d array was expected. It is read as one."
        warnings.warn(message, DataConversionWarning, stacklevel=3)
    return values[:, 0]
