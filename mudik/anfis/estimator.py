"""ANFIS for any regression data, as a scikit-learn regressor. Only `mudik.Anfis` imports this."""

import os
import warnings
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from mudik.anfis import checking, lm_tables, selection
from mudik.anfis.fis_reading import read_fis
from mudik.anfis.fis_writing import identifier, save_fis
from mudik.anfis.rules import format_number
from mudik.anfis.sugeno import System
from mudik.anfis.training import Recipe, Trained, train
from mudik.arrays import Floats
from mudik.errors import MudikError, MudikWarning
from mudik.settings import Membership, Partition, check_choice

_FAR = 0.5
"""How far outside an input's range a value draws a warning, as a share of that range."""


@dataclass(frozen=True, eq=False)
class _Fit:
    """`used` are the places in X of the system's inputs, and `columns` X's names, if it had any.
    A system that was read from a file has no `trained` network."""

    system: System
    trained: Trained | None
    used: list[int]
    columns: list[str]


class Anfis(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A first-order Sugeno neuro-fuzzy regression, trained by hybrid learning.

    `mfs` is the number of membership functions per input. The "cluster" partition has one
    rule for each, placed by fuzzy c-means; the "grid" has one for every combination.

    With `inputs="lm"` or `mfs="lm"`, Lagrange Multiplier tests at the level `alpha` choose the
    inputs or the number of functions, up to `max_mfs` (Tarno and others, 2017). After `fit`,
    `inputs_` and `mfs_` are the choices, and `input_tests_` and `size_tests_` the tables.
    """

    def __init__(
        self,
        mfs: int | Literal["lm"] = 2,
        *,
        membership: Membership = "gaussian",
        partition: Partition = "cluster",
        epochs: int = 300,
        inputs: Literal["all", "lm"] = "all",
        alpha: float = 0.05,
        max_mfs: int = 10,
    ) -> None:
        self.mfs = mfs
        self.membership = membership
        self.partition = partition
        self.epochs = epochs
        self.inputs = inputs
        self.alpha = alpha
        self.max_mfs = max_mfs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train on (rows, inputs) X. A DataFrame's column names appear in the rules."""
        self._check_parameters()
        x, columns = checking.matrix(X, "X"), checking.column_names(X)
        rows = selection.Rows(_names(columns, x.shape[1]), x, checking.target(y, len(x)))
        fewest = 2 if self.mfs == "lm" else max(self.mfs, 2)
        if len(x) < fewest:
            raise MudikError(f"training needs {fewest} rows or more, not n_samples={len(x)}.")
        recipe = Recipe(self.membership, self.partition, self.epochs)
        used, input_steps = self._choose_inputs(rows, recipe)
        size, size_steps = self._choose_size(x[:, used], rows.y, recipe)
        x = x[:, used]
        trained = train(x, rows.y, size, recipe)
        names, target = [rows.names[k] for k in used], str(getattr(y, "name", None) or "y")
        system = System.of(trained.network, names, x.min(axis=0), x.max(axis=0), target)
        self._adopt(_Fit(system, trained, used, columns), len(rows.names))
        self.input_tests_ = lm_tables.input_tests(input_steps, len(x), self.alpha)
        self.size_tests_ = lm_tables.size_tests(size_steps, len(x), self.alpha)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Warns of inputs that lie far outside those of the training."""
        fit = self._fitted()
        x = self._matching(X)[:, fit.used]
        _warn_if_far(fit.system, x)
        if fit.trained:
            return fit.trained.network.predict(x)
        outputs, middle = (
            fit.system.predict(x),
            (fit.system.output.low + fit.system.output.high) / 2,
        )
        if idle := int(np.isnan(outputs).sum()):
            message = f"No rule fires for {idle} of {len(x)} rows, which get the middle of the "
            warnings.warn(f"{message}output's range.", MudikWarning, stacklevel=2)
        return np.where(np.isnan(outputs), middle, outputs)

    def rules(self) -> list[str]:
        """Each rule as a sentence, in the data's own units."""
        fit = self._fitted()
        if not fit.trained:
            return fit.system.sentences()
        rules = fit.trained.network.rules(self.inputs_)
        return [rule.words(fit.system.output.name) for rule in rules]

    @property
    def training_curve(self) -> Floats:
        """The training RMSE of each epoch, from epoch 0. The model is that of the best."""
        trained = self._fitted().trained
        return trained.curve.copy() if trained else np.zeros(0)

    def to_fis(self, path: str | os.PathLike[str], *, exact: bool = False) -> None:
        """Write a file for MATLAB or Octave, whose inputs are `inputs_`, in the data's units.

        Only Gaussian functions are the same everywhere. For any other shape, `exact` writes
        mudik's own function as an .m file beside it, in place of the nearest standard one.
        """
        save_fis(self._fitted().system, Path(path), exact)

    @classmethod
    def from_fis(cls, path: str | os.PathLike[str]) -> Self:
        """A Sugeno system with one output, ready to predict. `fit` would replace it."""
        system, model = read_fis(Path(path)), cls()
        model._adopt(_Fit(system, None, list(range(len(system.inputs))), []), len(system.inputs))
        return model

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fit")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # scikit-learn's validation refuses a one-dimensional X, which ours reads as one input.
        tags.no_validation = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of release 0.1 lacks the inputs' ranges; three deviations stand in for them."""
        if "_recipe" not in state:
            super().__setstate__(state)
            return
        recipe, trained, columns = state["_recipe"], state["_trained"], state["_columns"]
        options = {"membership": recipe.shape, "partition": recipe.partition}
        self.__dict__.update(vars(Anfis(state["_size"], epochs=recipe.epochs, **options)))
        if trained:
            network, count = trained.network, len(trained.network.mean)
            low, high = network.mean - 3 * network.scale, network.mean + 3 * network.scale
            system = System.of(network, _names(columns, count), low, high, state["_target"])
            self._adopt(_Fit(system, trained, list(range(count)), columns), count)

    def _check_parameters(self) -> None:
        check_choice("membership", self.membership, get_args(Membership))
        check_choice("partition", self.partition, get_args(Partition))
        check_choice("inputs", self.inputs, ("all", "lm"))
        if self.mfs != "lm" and not _is_whole(self.mfs, 1):
            raise MudikError(f"mfs must be 1 or more, or 'lm', not {self.mfs!r}.")
        for name, least in (("epochs", 0), ("max_mfs", 2)):
            if not _is_whole(getattr(self, name), least):
                raise MudikError(f"{name} must be {least} or more, not {getattr(self, name)!r}.")
        if not _is_share(self.alpha):
            raise MudikError(f"alpha must lie between 0 and 1, such as 0.05, not {self.alpha!r}.")

    def _choose_inputs(
        self, rows: selection.Rows, recipe: Recipe
    ) -> tuple[list[int], tuple[selection.InputStep, ...]]:
        if self.inputs == "all":
            return list(range(len(rows.names))), ()
        if len(set(rows.names)) < len(rows.names):
            raise MudikError("to choose among the inputs, X's columns need different names.")
        steps = selection.select_inputs(rows, recipe, self.alpha)
        return sorted(map(rows.names.index, selection.chosen_inputs(steps))), steps

    def _choose_size(
        self, x: Floats, y: Floats, recipe: Recipe
    ) -> tuple[int, tuple[selection.SizeStep, ...]]:
        if self.mfs != "lm":
            return self.mfs, ()
        steps = selection.select_size(x, y, recipe, self.alpha, start=2, most=self.max_mfs)
        if steps[0].size == 1:
            message = (
                f"{len(y)} rows are too few for two functions per input, so the model is linear."
            )
            warnings.warn(message, MudikWarning, stacklevel=3)
        return selection.chosen_size(steps), steps

    def _adopt(self, fit: _Fit, columns: int) -> None:
        self._fit, self.n_features_in_ = fit, columns
        self.inputs_ = [each.name for each in fit.system.inputs]
        self.mfs_ = max(len(each.functions) for each in fit.system.inputs)
        self.__dict__.pop("feature_names_in_", None)
        if fit.columns:
            self.feature_names_in_ = np.array(fit.columns, dtype=object)

    def _fitted(self) -> _Fit:
        if not self.__sklearn_is_fitted__():
            raise checking.NotTrained("the model is not trained yet: call fit(X, y) first.")
        return self._fit

    def _matching(self, X: ArrayLike) -> Floats:
        x, given, count = checking.matrix(X, "X"), checking.column_names(X), self.n_features_in_
        if x.shape[1] != count:
            hint = " Reshape your data if it is one row." if np.asarray(X).ndim == 1 else ""
            raise MudikError(
                f"X has {x.shape[1]} features, but Anfis is expecting {count} features as input: "
                f"give a column for each of its {count} inputs.{hint}"
            )
        expected = self._fit.columns
        if not self._fit.trained:  # A file's names count only where X has those same names.
            given, own = (list(map(identifier, names)) for names in (given, self.inputs_))
            expected = own if sorted(own) == sorted(given) else []
        if given and expected and given != expected:
            raise MudikError(f"X must have the columns {expected}, in that order.")
        return x


def _names(columns: list[str], count: int) -> tuple[str, ...]:
    return tuple(columns or (f"x{k + 1}" for k in range(count)))


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, Integral) and int(value) >= least


def _is_share(value: object) -> bool:
    return isinstance(value, Real) and 0 < float(value) < 1


def _warn_if_far(system: System, x: Floats) -> None:
    far = []
    for each, values in zip(system.inputs, x.T, strict=True):
        beyond = np.maximum(each.low - values, values - each.high)
        if beyond.max() > _FAR * (each.high - each.low):
            value, low, high = map(format_number, (values[beyond.argmax()], each.low, each.high))
            far.append(f"{each.name} reaches {value}, and its range was {low} to {high}")
    if far:
        message = f"The model is extrapolating far outside its training data: {'; '.join(far)}."
        warnings.warn(message, MudikWarning, stacklevel=3)
