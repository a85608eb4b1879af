"""A fitted model of the paper method, and its training."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy.special import stdtrit

from mudik.anfis.network import Network
from mudik.anfis.selection import Rows
from mudik.anfis.training import Recipe, train
from mudik.arimax.subset import SubsetModel, common_rows
from mudik.arimax.subset_names import lags_tried
from mudik.arrays import Floats, Ints, Mask
from mudik.calendar.regressors import Calendar
from mudik.forecaster.engine import Engine, RuleBase, Topic
from mudik.forecaster.history import filled
from mudik.forecaster.paper.subset_search import SubsetChoice
from mudik.forecaster.results import LEVELS, Candidate, Coefficient, Prediction
from mudik.forecaster.specification import Specification
from mudik.settings import Encoding
from mudik.wording import Phrase, note, phrase

_MOST_HELD_OUT = 36
_FEWEST_ERRORS = 4


@dataclass(frozen=True, eq=False)
class PaperModel(Engine):
    """`positions` are the `chosen` inputs' places among the ARIMAX's lags and then its regressors.

    `spread` is the RMSE on held-out months, 1, 2, ... months ahead. Without a `trained` network,
    this is the ARIMAX.
    """

    method: ClassVar[str] = "paper"
    linear: SubsetChoice
    chosen: tuple[str, ...]
    positions: tuple[int, ...]
    trained: Network | None
    spread: Floats
    held_out: int

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self.linear.candidates

    @property
    def network(self) -> Network | None:
        return self.trained

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.chosen

    @property
    def held_out_error(self) -> float:
        return np.inf if self.linear.for_comparison else float(self.spread[0])

    @property
    def uses_holiday(self) -> bool:
        """Whether a holiday term reaches the forecast, through the search and the LM tests."""
        lags, columns = len(self.linear.model.lags), self.linear.model.columns
        if self.trained:
            columns = tuple(columns[at - lags] for at in self.positions if at >= lags)
        return self.linear.has_holiday(columns)

    def labels(self, encoding: Encoding) -> tuple[str, str]:
        return f"paper-{encoding}", f"arimax-{encoding}"

    def specification(self, encoding: Encoding, calendar: Calendar) -> Specification:
        arimax = self.linear.model
        terms = tuple(calendar.names[column] for column in arimax.columns)
        return replace(super().specification(encoding, calendar), lags=arimax.lags, terms=terms)

    def words(self, topic: Topic, encoding: Encoding, **values: object) -> Phrase | None:
        calendar = phrase(f"encoding/{encoding}")
        if encoding != "none" and not self.uses_holiday:
            calendar = phrase("encoding/no-term", calendar=calendar)
        elif topic == "no-term":
            return None
        return super().words(topic, encoding, **values, calendar=calendar)

    def coefficients(self, y: Floats, x: Floats, names: tuple[str, ...]) -> list[Coefficient]:
        """On the months of the search, which the longest lag that it tried has shortened."""
        arimax, tried = self.linear.model, lags_tried(each.name for each in self.candidates)
        found = arimax.estimates(filled(y), x, common_rows(y, arimax.difference, tried))
        name = next(each.name for each in self.candidates if each.weight)
        numbers = np.column_stack([found.values, found.std_errors, found.p_values]).tolist()
        return [
            Coefficient(name, term, value, error, None if np.isnan(p) else p)
            for term, (value, error, p) in zip(arimax.labels(names), numbers, strict=True)
        ]

    def rule_base(self, y: Floats, x: Floats, names: tuple[str, ...]) -> RuleBase | None:
        if not self.trained:
            return None
        seen = level_rows(self.linear.model, names, y, x).columns(self.chosen)
        return RuleBase(self.trained, self.chosen, seen.min(axis=0), seen.max(axis=0), "y")

    def linear_only(self) -> Self:
        return replace(self, trained=None)

    def one_step(self, y: Floats, x: Floats) -> Floats:
        y, arimax = filled(y), self.linear.model
        forecast = y - arimax.residuals(y, x)
        if self.network:
            at = np.arange(max(arimax.lags), len(y))
            forecast[at] = self.network.predict(_inputs(arimax, y, x, at)[:, self.positions])
        return forecast

    def forecast(self, y: Floats, x: Floats) -> Prediction:
        horizon, notes = len(x) - len(y), []
        if self.network:
            paths, held = self.recurse(self.network, filled(y), x, np.array([len(y)]), horizon)
            mean = paths[0]
            notes = [note("guard", months=int(held.sum()))] if held.any() else []
        else:
            mean = self.linear.model.forecast(filled(y), x)
        ahead = np.arange(1, horizon + 1) / len(self.spread)
        sd = self.spread[np.minimum(np.arange(horizon), len(self.spread) - 1)]
        # Overlapping forecasts share their errors, so they count for fewer degrees of freedom.
        widths = stdtrit(max(self.held_out / 4, 3), 0.5 + np.array(LEVELS)[:, None] / 200)
        reach = widths * sd * np.sqrt(np.maximum(ahead, 1))
        return Prediction(mean, mean - reach, mean + reach, tuple(notes))

    def without(self, terms: Mask, values: Floats, x: Floats) -> Floats:
        """According to the ARIMAX, even if the forecast is the network's."""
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
