"""The default method: a combination of ARIMAX models, and an ANFIS on what it leaves."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mudik.anfis.network import Network
from mudik.anfis.selection import Rows
from mudik.anfis.training import Recipe, train
from mudik.arrays import Floats, Mask
from mudik.forecaster.combination import Combination
from mudik.forecaster.correction import Correction, holds_up
from mudik.forecaster.results import Outlier, Prediction
from mudik.notes import Note


@dataclass(frozen=True, eq=False)
class HybridModel:
    """In every method, y is (n,) with NaN for missing months, and x the calendar matrix."""

    linear: Combination
    outliers: tuple[Outlier, ...]
    correction: Correction | None = None
    method: Literal["hybrid"] = "hybrid"

    @property
    def network(self) -> Network | None:
        return self.correction.network if self.correction else None

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.correction.inputs if self.correction else ()

    def linear_only(self) -> "HybridModel":
        return replace(self, correction=None)

    def one_step(self, y: Floats, x: Floats) -> Floats:
        forecast = self.linear.one_step(y, x)
        if not self.correction:
            return forecast
        return self._moved(forecast, self.correction.shifts(self.linear, y, x, forecast))

    def forecast(self, y: Floats, x: Floats) -> Prediction:
        """The months that x has and y has not.

        ANFIS corrects the first, whose inputs are known, and ARIMAX carries that forward as it
        would any surprise. Feeding ANFIS its own output gained nothing, and could run away.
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

    def estimates(self, y: Floats, x: Floats) -> Floats:
        return self.linear.estimates(y, x)

    def without(self, terms: Mask, values: Floats, x: Floats) -> Floats:
        """What the (months,) values would have been without the marked calendar terms."""
        versions = []
        for member in self.linear.members:
            scale = self.linear.scales[member.scale]
            effect = scale.term_effects(x, member.beta)[:, terms].sum(axis=1)
            removed = scale.transformer.back(scale.transformer.forward(values) - effect)
            versions.append(np.where(effect == 0, 0, values - removed))
        return np.asarray(values - self.linear.weights @ versions)


def train_hybrid(
    model: HybridModel, rows: Rows, inputs: tuple[str, ...], size: int, recipe: Recipe, tested: bool
) -> tuple[HybridModel, Floats, Note]:
    """The model with its correction if it earns one, the training curve, and the verdict.

    `tested` says whether LM tests chose the inputs and size, rather than a pinned specification.
    """
    if not tested and not inputs:
        verdict = (
            "ANFIS added nothing: it was turned off, or the history gave it too little to test.",
            "ANFIS tidak menambah apa pun: dimatikan, atau riwayatnya tidak cukup untuk diuji.",
        )
        return model, np.zeros(0), Note("anfis-idle", *verdict, warning=False)
    if not inputs or size == 1:
        verdict = (
            "ANFIS added nothing: the LM tests found no nonlinear pattern in what ARIMAX left.",
            "ANFIS tidak menambah apa pun: uji LM tidak menemukan pola nonlinear pada sisaan "
            "ARIMAX.",
        )
        return model, np.zeros(0), Note("anfis-idle", *verdict, warning=False)
    x = rows.columns(inputs)
    trained = train(x, rows.y, size, recipe)
    if tested and not holds_up(x, rows.y, size, recipe):
        verdict = (
            "ANFIS added nothing: the LM tests found a nonlinear pattern, but it did not improve "
            "forecasts of months held out.",
            "ANFIS tidak menambah apa pun: uji LM menemukan pola nonlinear, tetapi pola itu tidak "
            "memperbaiki prakiraan pada bulan yang disisihkan.",
        )
        return model, trained.curve, Note("anfis-idle", *verdict, warning=False)
    correction = Correction(inputs, trained.network, x.min(axis=0), x.max(axis=0))
    rules = trained.network.n_rules
    verdict = (
        f"ANFIS corrects the ARIMAX forecast with {rules} rules.",
        f"ANFIS mengoreksi prakiraan ARIMAX dengan {rules} aturan.",
    )
    note = Note("anfis-active", *verdict, warning=False)
    return replace(model, correction=correction), trained.curve, note
