"""ANFIS for any regression data."""

from typing import Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from mudik.anfis.training import Recipe, Trained, train
from mudik.arrays import Floats
from mudik.errors import MudikError
from mudik.settings import Membership, Partition, check_choice


class Anfis:
    """A first-order Sugeno neuro-fuzzy regression, trained by hybrid learning.

    `mfs` is the number of membership functions per input. The "cluster" partition has one
    rule for each, placed by fuzzy c-means; the "grid" has one for every combination.
    """

    def __init__(
        self,
        mfs: int = 2,
        *,
        membership: Membership = "gaussian",
        partition: Partition = "cluster",
        epochs: int = 300,
    ) -> None:
        check_choice("membership", membership, get_args(Membership))
        check_choice("partition", partition, get_args(Partition))
        if mfs < 1 or epochs < 0:
            raise MudikError(f"mfs must be 1 or more and epochs 0 or more, not {mfs} and {epochs}.")
        self._size = mfs
        self._recipe = Recipe(membership, partition, epochs)
        self._trained: Trained | None = None
        self._columns: list[str] = []
        self._target = "y"

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train on (rows, inputs) X. A DataFrame's column names appear in the rules."""
        x, target = _matrix(X, "X"), _matrix(y, "y")
        if target.shape != (len(x), 1):
            raise MudikError(f"y must hold one value for each of X's {len(x)} rows.")
        if len(x) < max(self._size, 2):
            raise MudikError(f"training needs {max(self._size, 2)} rows or more, not {len(x)}.")
        self._trained = train(x, target[:, 0], self._size, self._recipe)
        self._columns = _column_names(X)
        self._target = str(getattr(y, "name", None) or "y")
        return self

    def predict(self, X: ArrayLike) -> Floats:
        network, x, columns = self._fitted().network, _matrix(X, "X"), _column_names(X)
        if x.shape[1] != len(network.mean):
            raise MudikError(f"the model has {len(network.mean)} inputs, and X has {x.shape[1]}.")
        if columns and self._columns and columns != self._columns:
            raise MudikError(f"X must have the columns {self._columns}, in that order.")
        return network.predict(x)

    def rules(self) -> list[str]:
        """Each rule as a sentence, in the data's own units."""
        network = self._fitted().network
        names = self._columns or [f"x{k + 1}" for k in range(len(network.mean))]
        return [rule.words(self._target) for rule in network.rules(names)]

    @property
    def training_curve(self) -> Floats:
        """The training RMSE of each epoch, from epoch 0. The model is that of the best."""
        return self._fitted().curve.copy()

    def _fitted(self) -> Trained:
        if self._trained is None:
            raise MudikError("the model is not trained yet: call fit(X, y) first.")
        return self._trained


def _column_names(data: ArrayLike) -> list[str]:
    return [str(name) for name in getattr(data, "columns", [])]


def _matrix(data: ArrayLike, name: str) -> Floats:
    try:
        values = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise MudikError(f"{name} must hold numbers only.") from error
    if values.ndim not in (1, 2) or not values.size:
        raise MudikError(f"{name} must be a table or a column, not of shape {values.shape}.")
    values = values.reshape(len(values), -1)
    bad = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if len(bad):
        raise MudikError(f"{name} has a missing or infinite value in row {bad[0]} (from 0).")
    return values
