"""The hybrid's coefficients with their standard errors, in units that a reader can use.

They are posterior means and deviations: the calendar's are drawn towards zero by their priors.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from mudik.arrays import Floats
from mudik.forecaster.hybrid.combination import Combination, member_name
from mudik.forecaster.hybrid.structures import PRIOR_PRECISION, Structure
from mudik.forecaster.results import Coefficient


def list_coefficients(
    linear: Combination, y: Floats, x: Floats, names: tuple[str, ...], label: str
) -> list[Coefficient]:
    """First the combination's, under `label`, as changes in the series' units at its mean level.

    Then each member's, as changes in log y, √y or y.
    """
    level = np.array([np.nanmean(y)])
    rows: list[Coefficient] = []
    in_units, variances = [], []
    for member, scale, regression, _ in linear.regressions(y, x):
        kind, count = scale.transformer.kind, scale.mixing.shape[1]
        to_units = 1 / float(scale.transformer.slope(level)[0])
        size = float(abs(level[0])) or 1.0
        to_scale = to_units / {"log": size, "sqrt": 2 * np.sqrt(size), "none": 1.0}[kind]
        estimates = scale.mixing @ member.beta[:count]
        errors = np.linalg.norm(scale.mixing @ regression.beta_root[:count], axis=1)
        in_units.append(to_units * estimates)
        variances.append((to_units * errors) ** 2)
        name, structure = member_name(kind, member.structure), member.structure
        rows += _rows(name, names, to_scale * estimates, to_scale * errors)
        if structure.drift:
            drift = member.beta[-1:], np.linalg.norm(regression.beta_root[-1:], axis=1)
            rows += _rows(name, ["drift"], to_scale * drift[0], to_scale * drift[1])
        rows += _rows(name, _arma_names(structure), *regression.arma(PRIOR_PRECISION))
    mean = linear.weights @ np.array(in_units)
    variance = linear.weights @ (np.array(variances) + (np.array(in_units) - mean) ** 2)
    return [*_rows(label, names, mean, np.sqrt(variance)), *rows]


def _arma_names(structure: Structure) -> list[str]:
    """With X-13's signs: an MA polynomial is 1 - θB."""
    p, seasonal_p, q, seasonal_q = structure.orders.counts.tolist()
    ar = [*range(1, p + 1), *[12] * seasonal_p]
    ma = [*range(1, q + 1), *[12] * seasonal_q]
    return [f"AR lag {lag}" for lag in ar] + [f"MA lag {lag}" for lag in ma]


def _rows(
    model: str, terms: Sequence[str], values: Floats, errors: Floats
) -> Iterator[Coefficient]:
    """A term that the model left out has neither a size nor an error, and gets no row."""
    for term, value, error in zip(terms, values.tolist(), errors.tolist(), strict=True):
        if error > 0:
            yield Coefficient(model, term, value, error, float(2 * ndtr(-abs(value) / error)))
