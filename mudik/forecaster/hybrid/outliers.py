"""The shocks that the hybrid method absorbed, by month and in the series' units."""

from collections.abc import Iterator

import numpy as np

from mudik.arimax.covariance import INNOVATION, PULSE, STEP
from mudik.arimax.seasonal import UNKNOWN
from mudik.arrays import Floats
from mudik.forecaster.hybrid.combination import Combination
from mudik.forecaster.results import Outlier, OutlierKind
from mudik.months import format_months
from mudik.notes import Note
from mudik.wording import note

_KINDS: tuple[OutlierKind, ...] = ("spike", "temporary change", "level shift")
_LISTED_SIGMAS = 2.0
"""Below this, a month has only lost a little of its weight."""


def list_outliers(linear: Combination, start: int, y: Floats, x: Floats) -> tuple[Outlier, ...]:
    """As the heaviest member sees them."""
    member, scale, regression, _ = next(linear.regressions(y, x))
    sizes = regression.shock_estimates()
    fading = np.zeros(len(y))
    fading[list(scale.fading)] = scale.fading_sizes(member.beta)
    z, variances = scale.prepare(y)
    declared = variances[STEP] >= UNKNOWN
    found = []
    for at in np.flatnonzero(variances[PULSE:].any(axis=0) & ~np.isnan(y) | declared):
        parts = np.array([sizes[PULSE, at], fading[at], sizes[STEP, at]])
        with_it, without = scale.transformer.back(z[at] - np.array([0, parts.sum()]))
        sigmas = float(parts.sum() / np.sqrt(regression.sigma2 * variances[INNOVATION, at]))
        if abs(sigmas) < _LISTED_SIGMAS and not declared[at]:
            continue
        found.append(
            Outlier(
                start + int(at),
                "declared break" if declared[at] else _KINDS[int(np.abs(parts).argmax())],
                float(with_it - without),
                float(100 * (with_it / without - 1)) if without > 0 and np.nanmin(y) >= 0 else None,
                sigmas,
            )
        )
    return tuple(found)


def outlier_effects(linear: Combination, y: Floats, x: Floats) -> Floats:
    """(2, n) on the heaviest member's scale: what spikes and temporary changes add to each known
    month, and what level shifts do."""
    member, scale, regression, _ = next(linear.regressions(y, x))
    sizes = regression.shock_estimates()
    passing = np.where(np.isnan(y), 0, sizes[PULSE]) + scale.fading_effect(x, member.beta)
    return np.array([passing, sizes[STEP].cumsum()])


def outlier_notes(outliers: tuple[Outlier, ...], end: int) -> Iterator[Note]:
    clear = [o.month for o in outliers if o.is_clear and o.kind != "declared break"]
    if clear:
        yield note("outliers", months=format_months(clear, most=10))
    if recent := [month for month in clear if month > end - 3]:
        yield note("recent-outlier", months=format_months(recent))
