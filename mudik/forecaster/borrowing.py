"""A short series forecast as its share of a longer one, whose season and holiday it borrows.

    y_t = share × factor of t's calendar month × the lender's value or forecast

The lender is fitted by the user's method, on its values up to the short series' last month.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy.special import stdtrit

from mudik.anfis.network import Network
from mudik.arrays import Floats, Mask
from mudik.calendar.regressors import Calendar
from mudik.forecaster.engine import Engine, Topic
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import usable_values
from mudik.forecaster.results import LEVELS, Candidate, Coefficient, Prediction
from mudik.forecaster.specification import Specification
from mudik.forecaster.transforms import Transformer
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Encoding
from mudik.wording import Phrase, note, refusal

_HALF_LIFE = 6
_LEAST_NOISE = 0.015
"""On the square-root scale, as a share of the typical value there: 3% of a month's value."""
_MONTHS_TO_DOUBLE_VARIANCE = 12


@dataclass(frozen=True, eq=False)
class Borrowed(Engine):
    """The short series starts `offset` months after the lender, whose known values are `guide`.

    A forecast uses no later month of the guide than it is given of the short series.
    """

    method: ClassVar[str] = "like"
    lender: Fitted
    offset: int
    guide: Floats

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self.lender.candidates

    @property
    def network(self) -> Network | None:
        return self.lender.engine.network

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.lender.engine.inputs

    @property
    def held_out_error(self) -> float:
        return self.lender.engine.held_out_error

    def labels(self, encoding: Encoding) -> tuple[str, str]:
        return f"like-{self.lender.label}", f"like-{self.lender.linear_label}"

    def specification(self, encoding: Encoding, calendar: Calendar) -> Specification:
        return self.lender.specification

    def words(self, topic: Topic, encoding: Encoding, **values: object) -> Phrase | None:
        theirs = None if topic == "procedure" else self.lender.words(topic, **values)
        return super().words(topic, encoding, theirs=theirs, name=self.lender.series.name) or theirs

    def coefficients(self, y: Floats, x: Floats, names: tuple[str, ...]) -> list[Coefficient]:
        """Each calendar month's share. The lender's own model has the rest."""
        shares = _shares(y, self.lenders(len(y))[self.offset :])
        first = self.lender.series.start + self.offset
        return [
            Coefficient(
                self.method, f"share in month {k + 1}", shares[(k - first) % 12], None, None
            )
            for k in range(12)
        ]

    def linear_only(self) -> Self:
        return replace(self, lender=self.lender.linear_only())

    def one_step(self, y: Floats, x: Floats) -> Floats:
        theirs, x = self.lenders(len(y)), self._matrix(x)
        ahead = self.lender.floored(self.lender.engine.one_step(theirs, x))[self.offset :]
        known, forecasts = theirs[self.offset :], np.full(len(y), np.nan)
        for t in range(1, len(y)):
            forecasts[t] = _shares(y[:t], known[:t])[t % 12] * ahead[t]
        return forecasts

    def forecast(self, y: Floats, x: Floats) -> Prediction:
        """The bounds join the lender's own to the scatter of the shares, on the root scale."""
        n, theirs, x = len(y), self.lenders(len(y)), self._matrix(x)
        known, raw = theirs[self.offset :], self.lender.engine.forecast(theirs, x)
        ahead = np.arange(len(raw.mean))
        share = _shares(y, known)[(n + ahead) % 12]
        mean, low, high = (np.sqrt(share * np.maximum(v, 0)) for v in (raw.mean, raw.low, raw.high))
        noise, count = _noise(y, known)
        widths = stdtrit(max(count - 1, 2), 0.5 + np.array(LEVELS)[:, None] / 200)
        own = widths * noise * np.sqrt(1 + 1 / count + ahead / _MONTHS_TO_DOUBLE_VARIANCE)
        below = np.maximum(mean - np.hypot(mean - low, own), 0)
        return Prediction(mean**2, below**2, (mean + np.hypot(high - mean, own)) ** 2)

    def error_covariance(self, y: Floats, x: Floats) -> Floats:
        """The lender's errors, and in equal part a mistake in the share, which lasts."""
        covariance = self.lender.engine.error_covariance(self.lenders(len(y)), self._matrix(x))
        sd = np.sqrt(covariance.diagonal())
        return np.asarray(covariance + np.outer(sd, sd))

    def estimates(self, y: Floats, x: Floats) -> Floats:
        known = self.lender.engine.estimates(self.lenders(len(y)), self._matrix(x))[self.offset :]
        return np.where(np.isnan(y), _shares(y, known)[np.arange(len(y)) % 12] * known, y)

    def without(self, terms: Mask, values: Floats, x: Floats) -> Floats:
        """Less by the same share as the lender."""
        engine, x = self.lender.engine, self._matrix(x)
        y = self.lender.y[: len(x)]
        theirs = engine.estimates(y, x[: len(y)])
        if len(x) > len(y):
            theirs = np.append(theirs, engine.forecast(y, x).mean)
        less = np.maximum(engine.without(terms, theirs, x), 0)
        ratio = np.divide(less, theirs, out=np.ones(len(x)), where=theirs > 0)
        return np.asarray(values * ratio[self.offset :])

    def outlier_effects(self, y: Floats, x: Floats) -> tuple[Transformer, Floats]:
        return Transformer.of("log", y[~np.isnan(y)]), np.zeros((2, len(y)))

    def lenders(self, months: int) -> Floats:
        """The lender's values, up to that many months into the short series."""
        return np.append(self.guide, np.full(months, np.nan))[: self.offset + months]

    def _matrix(self, x: Floats) -> Floats:
        return np.vstack([self.lender.regressors(len(self.lender.series))[: self.offset], x])


def _shares(y: Floats, theirs: Floats) -> Floats:
    """(12,) y over the lender's values, for each calendar month counted from y's first.

    A month's factor is its own ratio over the overall one, drawn towards 1 as if by one more
    year. The overall share halves a month's weight every six months.
    """
    both = ~np.isnan(y + theirs)
    at, y, theirs = np.flatnonzero(both), y[both], theirs[both]
    if not theirs.sum() > 0 or not y.sum() > 0:
        return np.zeros(12)
    month, flat = at % 12, theirs * y.sum() / theirs.sum()
    seen, expected = np.bincount(month, y, 12), np.bincount(month, flat, 12)
    years = np.bincount(month, minlength=12)
    ratios = np.divide(seen, expected, out=np.ones(12), where=expected > 0)
    factors = 1 + (ratios - 1) * years / (years + 1)
    weights = 0.5 ** ((at[-1] - at) / _HALF_LIFE)
    return np.asarray(factors * (weights @ y) / (weights @ (theirs * factors[month])))


def _noise(y: Floats, theirs: Floats) -> tuple[float, int]:
    """The deviation of √y from a constant share of the lender, and the months that show it."""
    both = ~np.isnan(y + theirs)
    y, theirs = y[both], theirs[both]
    errors = np.sqrt(y) - np.sqrt(theirs * y.sum() / (theirs.sum() or 1.0))
    variance = errors @ errors / max(len(y) - 1, 1) + _LEAST_NOISE**2 * y.mean()
    return float(np.sqrt(variance)), len(y)


def borrow(lender: Fitted, series: Series, guide: Series, notes: tuple[Note, ...]) -> Fitted:
    """`guide` is the lender's whole series, which may reach past the values it was fitted on."""
    settings, offset = replace(lender.settings, lender=guide), series.start - guide.start
    y, engine = (
        usable_values(series, settings),
        Borrowed(lender, offset, usable_values(guide, settings)),
    )
    if np.isnan(y + engine.lenders(len(y))[offset:]).all():
        raise refusal("lender/apart", lender=guide.name)
    said = note("borrowed", months=int((~np.isnan(y)).sum()), lender=guide.name)
    nothing = (), (), np.zeros(0)
    return Fitted(
        series, settings, lender.encoding, lender.calendar, engine, *nothing, (*notes, said)
    )
