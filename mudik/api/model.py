"""A fitted model, as Python callers hold it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from mudik.api.arguments import Data, Source, listed, series_of, warn
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.result_tables import result_table, what_if_table
from mudik.forecaster.summary import summarise
from mudik.forecaster.what_if import what_if
from mudik.forecaster.x13 import user_regressors
from mudik.settings import Totals, parse_dates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Dates: TypeAlias = str | date | Sequence[str | date] | None
Levels: TypeAlias = float | Sequence[float] | None


class Model:
    """A fitted model of one series, from `mudik.fit` or `mudik.load`."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted

    def __repr__(self) -> str:
        return f"<mudik.Model {self._fitted.label} of {self._fitted.series.name!r}>"

    def _repr_html_(self) -> str:
        from mudik.report.notebook import model_html

        return model_html(self._fitted)

    def forecast(
        self,
        horizon: int = 12,
        *,
        levels: Levels = None,
        regressors: Data = None,
        holiday_dates: Dates = None,
    ) -> pd.DataFrame:
        """Columns `unique_id, ds, forecast, lo-80, hi-80, lo-95, hi-95`, and any other `levels`.

        Other future values of `regressors`, or other `holiday_dates`, make it a what-if. Nothing
        is fitted again, and the columns `baseline` and `difference` are added.
        """
        return _table("forecast", _with(self._fitted, levels), horizon, regressors, holiday_dates)

    def totals(
        self,
        horizon: int = 12,
        *,
        totals: Totals | None = None,
        levels: Levels = None,
        regressors: Data = None,
        holiday_dates: Dates = None,
    ) -> pd.DataFrame:
        """The next twelve months, and each year, quarter and holiday season that ends within the
        horizon. `totals="mean"` gives means. The other arguments are those of `forecast`."""
        model = _with(self._fitted, levels, totals)
        return _table("totals", model, horizon, regressors, holiday_dates)

    def holiday_effect(self, horizon: int = 12) -> pd.DataFrame:
        """Each holiday's effect in every past and forecast month, in units and in percent."""
        return _table("holiday", self._fitted, horizon)

    def outliers(self) -> pd.DataFrame:
        """The spikes and level shifts that were found and allowed for."""
        return _table("outliers", self._fitted)

    def components(self) -> pd.DataFrame:
        """The parts that add up to the history, the adjusted series, the fit and the residuals."""
        return _table("components", self._fitted)

    def coefficients(self) -> pd.DataFrame:
        """The linear models' estimates, with their standard errors and p-values."""
        return _table("coefficients", self._fitted)

    def regressors(self, horizon: int = 12) -> pd.DataFrame:
        """Every regressor's value in every past and forecast month."""
        return _table("regressors", self._fitted, horizon)

    def summary(self) -> str:
        """What was chosen, the regressors' effects, the ANFIS rules in words, and every note."""
        return summarise(self._fitted)

    def plot(self, horizon: int = 12, *, lang: str = "en") -> "Figure":
        """A matplotlib figure of the history and the forecast, with holiday months marked."""
        from mudik.report.figure import forecast_figure

        return forecast_figure(self._fitted, self._fitted.predict(horizon), lang)

    def save(self, path: Source) -> None:
        """Write the model as JSON, which `mudik.load` reads."""
        Path(path).write_text(model_to_json(self._fitted), encoding="utf-8")

    def to_x13(self, path: Source, horizon: int = 12) -> str:
        """Write the regressors as X-13 reads them, and return the spec that does so."""
        found = user_regressors(self._fitted, horizon)
        warn(self._fitted.series.name, found.notes)
        Path(path).write_text(found.data, encoding="ascii")
        return found.spec(str(path))

    def to_fis(self, path: Source, *, exact: bool = False) -> None:
        """Write the model's ANFIS for MATLAB and Octave, as `Anfis.to_fis` does."""
        from mudik.report.fis_export import save_rule_base

        save_rule_base(self._fitted.rule_base, Path(path), exact)


def load(path: Source) -> Model:
    """Read a model that `Model.save` wrote, or a run's `model.json`."""
    return Model(model_from_json(Path(path).read_bytes()))


def _with(model: Fitted, levels: Levels, totals: Totals | None = None) -> Fitted:
    own = model.settings
    wanted = own.levels if levels is None else tuple(listed(levels))
    return replace(model, settings=replace(own, levels=wanted, totals=totals or own.totals))


def _table(
    name: str, model: Fitted, horizon: int = 12, regressors: Data = None, dates: Dates = None
) -> pd.DataFrame:
    if regressors is None and dates is None:
        table, notes = result_table(name, model, horizon)
    else:
        others = [] if regressors is None else series_of(regressors)
        changed, said = what_if(model, others, parse_dates(listed(dates), "a holiday date"))
        table, notes = what_if_table(name, changed, model, horizon)
        notes = (*notes, *said)
    warn(model.series.name, notes, depth=1)
    return table
