"""A fitted model of one series, with the evidence for each choice in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mudik.anfis.selection import InputStep, SizeStep
from mudik.arrays import Floats
from mudik.calendar.regressors import Calendar
from mudik.forecaster.engine import Engine, RuleBase, Topic
from mudik.forecaster.history import usable_values
from mudik.forecaster.intermittent import widened
from mudik.forecaster.results import Candidate, Coefficient, Outlier, Prediction, Tie
from mudik.forecaster.specification import Specification
from mudik.months import format_months
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Encoding, Settings, check_horizon
from mudik.wording import Phrase, note, refusal


@dataclass(frozen=True, eq=False)
class Fitted:
    """`curve` is the ANFIS's training RMSE by epoch; it is empty if none was trained.

    For a series that is mostly zero, the intervals reach at least as far as its usual `misses`.
    One in a hierarchy has a `tie`, which moves its forecast from the end of its history.
    """

    series: Series
    settings: Settings
    encoding: Encoding
    calendar: Calendar
    engine: Engine
    input_steps: tuple[InputStep, ...]
    size_steps: tuple[SizeStep, ...]
    curve: Floats
    notes: tuple[Note, ...]
    misses: Floats | None = None
    tie: Tie | None = None

    @property
    def title(self) -> str:
        return self.settings.title or self.series.name

    @cached_property
    def y(self) -> Floats:
        """The history, with NaN where a month is missing or excluded."""
        return usable_values(self.series, self.settings)

    @property
    def label(self) -> str:
        return self.engine.labels(self.encoding)[0]

    @property
    def linear_label(self) -> str:
        return self.engine.labels(self.encoding)[1]

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self.engine.candidates

    @property
    def arimax(self) -> Candidate:
        """The chosen ARIMAX, or the heaviest of those combined."""
        return max(self.candidates, key=lambda candidate: candidate.weight)

    @property
    def outliers(self) -> tuple[Outlier, ...]:
        return self.engine.outliers

    @property
    def specification(self) -> Specification:
        return self.engine.specification(self.encoding, self.calendar)

    @property
    def rule_base(self) -> RuleBase | None:
        x = self.regressors(len(self.series))
        return self.engine.rule_base(self.y, x, self.calendar.names)

    def coefficients(self) -> list[Coefficient]:
        x = self.regressors(len(self.series))
        return self.engine.coefficients(self.y, x, self.calendar.names)

    def words(self, topic: Topic, **values: object) -> Phrase | None:
        """What the method has to say on a topic, if anything."""
        return self.engine.words(topic, self.encoding, **values)

    def linear_only(self) -> "Fitted":
        """The same model without its ANFIS."""
        return replace(self, engine=self.engine.linear_only())

    def regressors(self, months: int) -> Floats:
        """The calendar matrix for that many months from the start of the history."""
        return self.calendar.matrix(self.series.start, months)

    def reach(self, horizon: int) -> int:
        """The months of the horizon for which the regressors have values."""
        return min([horizon, *(each.end - self.series.end for each in self.calendar.regressors)])

    def one_step(self, y: Floats) -> Floats:
        """One-month-ahead forecasts of y, which starts with the history and may run past it."""
        return self.floored(self.engine.one_step(y, self.regressors(len(y))))

    def from_origin(self, months: int, horizon: int) -> Prediction:
        """The forecast from the first `months` of the history, without estimating again."""
        own = self._forecast(months, horizon)
        return self._tied(own, self.tie) if self.tie and months == len(self.series) else own

    def correlation(self, horizon: int) -> Floats:
        """(horizon, horizon), between the errors of the months after the history."""
        covariance = self.engine.error_covariance(
            self.y, self.regressors(len(self.series) + horizon)
        )
        sd = np.sqrt(covariance.diagonal())
        return np.asarray(covariance / np.outer(sd, sd))

    def _forecast(self, months: int, horizon: int) -> Prediction:
        raw = self.engine.forecast(self.y[:months], self.regressors(months + horizon))
        if not np.isfinite([raw.mean, *raw.low, *raw.high]).all():
            raise refusal("not-finite")
        if self.misses is not None:
            raw = widened(raw, self.misses)
        known = self.y[~np.isnan(self.y)]
        if np.ptp(known) == 0:
            flat = np.full_like(raw.low, known[0])
            return Prediction(flat[0], flat, flat)
        mean, low, high = map(self.floored, (raw.mean, raw.low, raw.high))
        return Prediction(mean, low, high, raw.notes)

    def _tied(self, own: Prediction, tie: Tie) -> Prediction:
        """The bounds move with the forecast."""
        horizon, known = len(own.mean), len(tie.shift)
        shift = np.append(tie.shift, np.zeros(horizon))[:horizon]
        said = [note("reconciled", root=tie.root)]
        if horizon > known:
            said.append(note("beyond-tree", months=known))
        low, high = self.floored(own.low + shift), own.high + shift
        mean = own.mean + shift
        return Prediction(mean, np.minimum(low, mean), high, (*own.notes, *said))

    def predict(self, horizon: int) -> Prediction:
        """The months after the history. Its notes are those about the forecast alone."""
        check_horizon(horizon)
        series = self.series
        prediction = self.from_origin(len(series), horizon)
        notes = (
            *prediction.notes,
            *_extrapolation_notes(self.y, prediction.mean, series.end + 1),
            *self.calendar.notes(series.start, series.end, series.end + horizon),
        )
        return replace(prediction, notes=notes)

    def floored(self, values: Floats) -> Floats:
        return np.maximum(values, self.series.floor)


def _extrapolation_notes(y: Floats, mean: Floats, first: int) -> Iterator[Note]:
    low, high = np.nanmin(y), np.nanmax(y)
    margin = max(0.25 * (high - low), 0.02 * abs(high))
    far = (mean > high + margin) | (mean < low - margin)
    if far.any():
        yield note("extrapolating", months=format_months(first + np.flatnonzero(far)))
    if len(mean) > max(12, len(y) // 4):
        yield note("long-horizon", horizon=len(mean), months=len(y))
