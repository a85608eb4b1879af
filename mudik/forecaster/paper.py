"""The published method: an ANFIS on the levels, whose inputs come from a subset ARIMAX."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from mudik.anfis.network import Network
from mudik.anfis.selection import Rows
from mudik.anfis.training import Recipe, train
from mudik.arimax.subset import SubsetModel
from mudik.arrays import Floats, Ints, Mask
from mudik.forecaster.results import LEVELS, Prediction
from mudik.forecaster.subset_search import SubsetChoice, filled
from mudik.notes import Note

_MOST_HELD_OUT = 36
_FEWEST_ERRORS = 4


@dataclass(frozen=True, eq=False)
class PaperModel:
    """In every method, y is (n,) with NaN for missing months, and x the calendar matrix.

    `positions` are the inputs' places among the ARIMAX's lags and then its regressors. `spread`
    is the RMSE on held-out months, 1, 2, ... months ahead. Without a network, this is the ARIMAX.
    """

    linear: SubsetChoice
    inputs: tuple[str, ...]
    positions: tuple[int, ...]
    network: Network | None
    spread: Floats
    held_out: int
    method: Literal["paper"] = "paper"

    def linear_only(self) -> "PaperModel":
        return replace(self, network=None)

    def one_step(self, y: Floats, x: Floats) -> Floats:
        y, arimax = filled(y), self.linear.model
        forecast = y - arimax.residuals(y, x)
        if self.network:
            at = np.arange(max(arimax.lags), len(y))
            forecast[at] = self.network.predict(_inputs(arimax, y, x, at)[:, self.positions])
        return forecast

    def forecast(self, y: Floats, x: Floats) -> Prediction:
        """The months that x has and y has not."""
        horizon, notes = len(x) - len(y), []
        if self.network:
            paths, held = self.recurse(self.network, filled(y), x, np.array([len(y)]), horizon)
            mean = paths[0]
            notes = [_guard_note(int(held.sum()))] if held.any() else []
        else:
            mean = self.linear.model.forecast(filled(y), x)
        ahead = np.arange(1, horizon + 1) / len(self.spread)
        sd = self.spread[np.minimum(np.arange(horizon), len(self.spread) - 1)]
        # Overlapping forecasts share their errors, so they count for fewer degrees of freedom.
        widths = stdtrit(max(self.held_out / 4, 3), 0.5 + np.array(LEVELS)[:, None] / 200)
        reach = widths * sd * np.sqrt(np.maximum(ahead, 1))
        return Prediction(mean, mean - reach, mean + reach, tuple(notes))

    def estimates(self, y: Floats, x: Floats) -> Floats:
        return filled(y)

    def without(self, terms: Mask, values: Floats, x: Floats) -> Floats:
        """What the values would have been without the marked terms, according to the ARIMAX."""
        regression = self.linear.model.regression
        return values - (regression(x) - regression(x * ~terms))

    def recurse(
        self, network: Network, y: Floats, x: Floats, origins: Ints, horizon: int
    ) -> tuple[Floats, Mask]:
        """(origins, horizon) forecasts, each fed back as a lag; and where the guard held them.

        An origin is a number of months known. The rules mean nothing far outside the levels that
        they were fitted on, and left alone the recursion can diverge there.
        """
        arimax, reach = self.linear.model, max(self.linear.model.lags)
        paths = np.zeros((len(origins), reach + horizon))
        paths[:, :reach] = y[origins[:, None] + np.arange(-reach, 0)]
        low, high, growth = np.array([_recent_range(y[:origin]) for origin in origins]).T
        held = np.zeros((len(origins), horizon), bool)
        for h in range(horizon):
            lagged = paths[:, reach + h - np.array(arimax.lags)]
            terms = x[np.minimum(origins + h, len(x) - 1)][:, arimax.columns]
            free = network.predict(np.hstack([lagged, terms])[:, self.positions])
            margin = growth * (1 + h // 12)
            paths[:, reach + h] = np.clip(free, low - margin, high + margin)
            held[:, h] = np.abs(paths[:, reach + h] - free) > 1e-9 * np.abs(free)
        return paths[:, reach:], held


def level_rows(arimax: SubsetModel, names: tuple[str, ...], y: Floats, x: Floats) -> Rows:
    """The ARIMAX's lags and regressors as candidate inputs, for every known month."""
    at = np.flatnonzero(~np.isnan(y))
    at = at[at >= max(arimax.lags)]
    labels = [f"lag {lag}" for lag in arimax.lags] + [names[k] for k in arimax.columns]
    return Rows(tuple(labels), _inputs(arimax, filled(y), x, at), y[at])


def train_paper(
    linear: SubsetChoice,
    rows: Rows,
    inputs: tuple[str, ...],
    size: int,
    recipe: Recipe,
    y: Floats,
    x: Floats,
) -> tuple[PaperModel, Floats]:
    """The model and its training curve.

    A second network, trained without the last months, forecasts them from every origin. Those
    errors set the intervals and choose between encodings.
    """
    columns, known = rows.columns(inputs), np.flatnonzero(~np.isnan(y))
    held_out = min(_MOST_HELD_OUT, len(known) // 4, len(rows.y) // 2)
    trained = train(columns, rows.y, size, recipe)
    positions = tuple(rows.names.index(name) for name in inputs)
    model = PaperModel(linear, inputs, positions, trained.network, np.zeros(0), held_out)

    earlier = train(columns[:-held_out], rows.y[:-held_out], size, recipe).network
    origins = known[-held_out:]
    paths, _ = model.recurse(earlier, filled(y), x, origins, 12)
    errors = np.r_[y, np.full(12, np.nan)][origins[:, None] + np.arange(12)] - paths
    enough = (~np.isnan(errors)).sum(axis=0) >= min(_FEWEST_ERRORS, held_out)
    spread = np.sqrt(np.nanmean(errors[:, np.logical_and.accumulate(enough)] ** 2, axis=0))
    return replace(model, spread=np.maximum.accumulate(spread)), trained.curve


def _inputs(arimax: SubsetModel, y: Floats, x: Floats, at: Ints) -> Floats:
    return np.hstack([y[at[:, None] - np.array(arimax.lags)], x[at][:, arimax.columns]])


def _recent_range(y: Floats) -> tuple[float, float, float]:
    """The lowest and highest of the last three years, and their mean change over a year."""
    recent, lag = y[-36:], min(12, len(y) - 1)
    growth = np.abs(recent[lag:] - recent[: len(recent) - lag]).mean()
    return recent.min(), recent.max(), growth


def _guard_note(months: int) -> Note:
    return Note(
        "guard",
        f"The ANFIS recursion left the range of recent years, and a guard held {months} of its "
        "months at the edge. Prefer the hybrid method for this series.",
        f"Rekursi ANFIS keluar dari rentang tahun-tahun terakhir, dan pengaman menahan {months} "
        "bulan pada batasnya. Gunakan metode hybrid untuk deret ini.",
    )
