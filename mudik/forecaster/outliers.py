"""The shocks that the hybrid method absorbed, by month and in the series' units."""

from collections.abc import Iterator

import numpy as np

from mudik.arimax.covariance import INNOVATION, PULSE, STEP
from mudik.arimax.seasonal import UNKNOWN
from mudik.arrays import Floats
from mudik.forecaster.combination import Combination
from mudik.forecaster.results import Outlier, OutlierKind
from mudik.months import format_months
from mudik.notes import Note

_KINDS: tuple[OutlierKind, ...] = ("spike", "temporary change", "level shift")
_LISTED_SIGMAS = 2.0
"""Below this, a month has only lost a little of its weight."""
CLEAR_SIGMAS = 4.0
"""Beyond this an outlier is named in a note. Milder ones are only listed."""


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


def passing_effect(linear: Combination, y: Floats, x: Floats) -> Floats:
    """(n,) what spikes and temporary changes add to each known month, on the heaviest's scale."""
    member, scale, regression, _ = next(linear.regressions(y, x))
    pulses = np.where(np.isnan(y), 0, regression.shock_estimates()[PULSE])
    return np.asarray(pulses + scale.fading_effect(x, member.beta))


def outlier_notes(outliers: tuple[Outlier, ...], end: int) -> Iterator[Note]:
    clear = [
        o.month for o in outliers if abs(o.sigmas) >= CLEAR_SIGMAS and o.kind != "declared break"
    ]
    if clear:
        months = format_months(clear, most=10)
        yield Note(
            "outliers",
            f"Outliers or level shifts were found and allowed for in {months}.",
            f"Pencilan atau pergeseran level ditemukan dan diperhitungkan pada {months}.",
            warning=False,
        )
    recent = [month for month in clear if month > end - 3]
    if recent:
        months = format_months(recent)
        yield Note(
            "recent-outlier",
            f"The history ends with an unusual change ({months}), and it is too early to tell "
            "whether that will last. Check the value; if the level has changed, declare a break.",
            f"Riwayat berakhir dengan perubahan tak lazim ({months}) yang belum tentu bertahan. "
            "Periksa nilainya; jika levelnya memang berubah, nyatakan sebagai patahan.",
        )
