"""A fitted model of the hybrid method."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from mudik.anfis.network import Network
from mudik.arrays import Floats, Mask
from mudik.calendar.regressors import Calendar
from mudik.forecaster.engine import Engine, RuleBase
from mudik.forecaster.hybrid.coefficients import list_coefficients
from mudik.forecaster.hybrid.combination import Combination
from mudik.forecaster.hybrid.correction import Correction
from mudik.forecaster.hybrid.outliers import outlier_effects
from mudik.forecaster.results import Candidate, Coefficient, Outlier, Prediction
from mudik.forecaster.specification import Specification
from mudik.forecaster.transforms import Transformer
from mudik.settings import Encoding


@dataclass(frozen=True, eq=False)
class HybridModel(Engine):
    method: ClassVar[str] = "hybrid"
    linear: Combination
    shocks: tuple[Outlier, ...]
    correction: Correction | None = None

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self.linear.candidates

    @property
    def outliers(self) -> tuple[Outlier, ...]:
        return self.shocks

    @property
    def network(self) -> Network | None:
        return self.correction.network if self.correction else None

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.correction.inputs if self.correction else ()

    def specification(self, encoding: Encoding, calendar: Calendar) -> Specification:
        members = tuple(sorted(each.name for each in self.candidates if each.weight))
        return replace(super().specification(encoding, calendar), members=members)

    def rule_base(self, y: Floats, x: Floats, names: tuple[str, ...]) -> RuleBase | None:
        if not (own := self.correction):
            return None
        return RuleBase(own.network, own.inputs, own.low, own.high, "correction")

    def outlier_effects(self, y: Floats, x: Floats) -> tuple[Transformer, Floats]:
        return self.linear.transformer, outlier_effects(self.linear, y, x)

    def linear_only(self) -> Self:
        return replace(self, correction=None)

    def one_step(self, y: Floats, x: Floats) -> Floats:
        forecast = self.linear.one_step(y, x)
        if not self.correction:
            return forecast
        return self._moved(forecast, self.correction.shifts(self.linear, y, x, forecast))

    def forecast(self, y: Floats, x: Floats) -> Prediction:
        """ANFIS corrects the first month, whose inputs are known, and ARIMAX carries that forward
        as it would any surprise. Feeding ANFIS its own output gains nothing, and can run away.
        """
        linear, psi = self.linear.forecast(y, x)
        if not self.correction:
            return linear
        known, x = np.r_[y, np.nan], x[: len(y) + 1]
        first = self.correction.shifts(self.linear, known, x, self.linear.one_step(known, x))[-1]
        mean, low, high = (
            self._moved(v, first * psi) for v in (linear.mean, linear.low, linear.high)
        )
        return Prediction(mean, low, high)

    def _moved(self, values: Floats, shift: Floats) -> Floats:
        return self.linear.transformer.back(self.linear.transformer.forward(values) + shift)

    def error_covariance(self, y: Floats, x: Floats) -> Floats:
        return self.linear.error_covariance(y, x)

    def coefficients(self, y: Floats, x: Floats, names: tuple[str, ...]) -> list[Coefficient]:
        return list_coefficients(self.linear, y, x, names, self.method)

    def estimates(self, y: Floats, x: Floats) -> Floats:
        return self.linear.estimates(y, x)

    def without(self, terms: Mask, values: Floats, x: Floats) -> Floats:
        versions = []
        for member in self.linear.members:
            scale = self.linear.scales[member.scale]
            effect = scale.term_effects(x, member.beta)[:, terms].sum(axis=1)
            removed = scale.transformer.back(scale.transformer.forward(values) - effect)
            versions.append(np.where(effect == 0, 0, values - removed))
        return np.asarray(values - self.linear.weights @ versions)
