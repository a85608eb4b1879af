"""The Python interface. Nothing here starts a server or stores anything unasked."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import pandas as pd

from mudik.errors import MudikError, MudikWarning
from mudik.evaluation import backtest as rolling
from mudik.evaluation.error_tables import backtest_table
from mudik.forecaster import model_tables, stages
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.summary import summarise
from mudik.frames import from_pandas
from mudik.months import parse_month
from mudik.notes import Note
from mudik.options import ModelOptions
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import ReadOptions, read_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Source: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "pd.Series[Any] | pd.DataFrame | Source"
Options = TypeVar("Options", ModelOptions, ReadOptions)


class Model:
    """A fitted model of one series, from `mudik.fit` or `mudik.load`."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted

    def __repr__(self) -> str:
        return f"<mudik.Model {self._fitted.label} of {self._fitted.series.name!r}>"

    def forecast(self, horizon: int = 12) -> pd.DataFrame:
        """Columns `unique_id, ds, forecast, lo-80, hi-80, lo-95, hi-95`."""
        prediction = self._fitted.predict(horizon)
        _warn(self._fitted.series, prediction.notes)
        return model_tables.forecast_table(self._fitted.series, prediction)

    def holiday_effect(self, horizon: int = 12) -> pd.DataFrame:
        """Each holiday's effect in every past and forecast month, in units and in percent."""
        return model_tables.holiday_table(self._fitted, self._fitted.predict(horizon))

    def outliers(self) -> pd.DataFrame:
        """The spikes and level shifts that were found and allowed for."""
        return model_tables.outlier_table(self._fitted)

    def summary(self) -> str:
        """What was chosen, the ANFIS rules in words, and every note."""
        return summarise(self._fitted)

    def plot(self, horizon: int = 12, *, lang: str = "en") -> "Figure":
        """A matplotlib figure of the history and the forecast, with holiday months marked."""
        from mudik.report.figure import forecast_figure

        return forecast_figure(self._fitted, self._fitted.predict(horizon), lang)

    def save(self, path: Source) -> None:
        """Write the model as JSON, which `mudik.load` reads."""
        Path(path).write_text(model_to_json(self._fitted), encoding="utf-8")


def load(path: Source) -> Model:
    """Read a model that `Model.save` wrote, or a run's `model.json`."""
    return Model(model_from_json(Path(path).read_bytes()))


def read(*sources: Source, **options: Any) -> pd.DataFrame:
    """Files or BPS tables as `unique_id, ds, y`, with the options of `mudik read`."""
    found = read_series(sources, _options(ReadOptions, options))
    for series in found:
        _warn(series, series.notes)
    return pd.concat(map(model_tables.series_table, found)).dropna().reset_index(drop=True)


def fit(series: Data, **options: Any) -> Model:
    """Select and fit a model, with the options of `mudik forecast`.

    `series` is a pandas Series indexed by month, a table with `ds` and `y`, or a source, and
    holds one series.
    """
    found = _series(series)
    if len(found) != 1:
        raise MudikError(
            f"fit takes one series, and this holds {len(found)}. Choose one, for instance with "
            "mudik.read(source, series=NAME)."
        )
    fitted = stages.fit(found[0], _settings(options))
    _warn(found[0], fitted.notes)
    return Model(fitted)


def backtest(
    series: Data,
    horizon: int = 12,
    *,
    origins: int = 8,
    step: int = 3,
    test_from: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecasts of each series from rolling origins, with `cutoff` and the actual `y` added."""
    settings = _settings(options)
    first = parse_month(test_from, "test_from") if test_from else None
    results = []
    for each in _series(series):
        try:
            cutoffs = rolling.rolling_cutoffs(each, settings, horizon, origins, step, first)
            results.append(backtest_table(rolling.backtest(each, settings, cutoffs, horizon)))
        except MudikError as error:
            raise MudikError(f"{each.name}: {error}") from None
        _warn(each, each.notes)
    return pd.concat(results, ignore_index=True)


def _series(data: Data) -> list[Series]:
    if isinstance(data, str | os.PathLike):
        return read_series([data])
    if not isinstance(data, pd.Series | pd.DataFrame) or data.empty:
        raise MudikError("the data must be a pandas Series indexed by month, a table, or a source.")
    return from_pandas(data)


def _settings(options: dict[str, Any]) -> Settings:
    """One value may stand for a list of one, and regressors may be pandas objects."""
    given = dict(options)
    tabular = isinstance(given.get("regressors"), pd.Series | pd.DataFrame)
    regressors = tuple(from_pandas(given.pop("regressors"))) if tabular else ()
    for name in given.keys() & {k for k, v in vars(ModelOptions()).items() if isinstance(v, tuple)}:
        value = given[name] or ()
        values = [value] if isinstance(value, str | int | date | os.PathLike) else value
        given[name] = tuple(values if name in ("lags", "levels") else map(str, values))
    settings = _options(ModelOptions, given).to_settings()
    return replace(settings, regressors=regressors or settings.regressors)


def _options(kind: type[Options], given: dict[str, Any]) -> Options:
    known = [field.name for field in fields(kind)]
    for name in given.keys() - known:
        raise MudikError(f"there is no option {name!r}. The options are {', '.join(known)}.")
    return kind(**given)


def _warn(series: Series, notes: Iterable[Note]) -> None:
    for note in notes:
        if note.warning:
            warnings.warn(f"{series.name}: {note.en}", MudikWarning, stacklevel=3)
