"""The papers' choice of an ARIMAX: PACF candidates, then the best subset that passes the checks."""

from dataclasses import dataclass

import numpy as np

from mudik.arimax.diagnostics import ResidualChecks, check_residuals
from mudik.arimax.subset import SubsetModel, Subsets, fit_subsets
from mudik.arrays import Floats, Mask
from mudik.errors import MudikError
from mudik.forecaster.history import Dated, filled, pacf_of_levels
from mudik.forecaster.results import Candidate
from mudik.notes import Note
from mudik.wording import note

_MOST_CANDIDATES = 12
"""Lags and calendar terms together: 4,096 subsets."""
_MOST_CHECKED = 100


@dataclass(frozen=True, eq=False)
class SubsetChoice:
    """The chosen ARIMAX, and every subset tried in order of the criterion."""

    model: SubsetModel
    candidates: tuple[Candidate, ...]


def search_subsets(history: Dated) -> tuple[SubsetChoice, list[Note]]:
    settings, names, y = history.settings, history.calendar.names, filled(history.y)
    notes: list[Note] = []
    lags, included = _subsets_to_try(history, notes)
    rows = ~np.isnan(history.y) & (np.arange(len(y)) >= settings.difference + max(lags))
    needed = len(lags) + len(names) + 8
    if rows.sum() < needed:
        raise MudikError(
            f"the series is too short for lags up to {max(lags)} and {len(names)} regressors: "
            f"they need {len(y) + needed - rows.sum()} months, and it has {len(y)}."
        )
    subsets = fit_subsets(
        y, history.x, rows, lags, settings.difference, included, settings.criterion
    )
    best, checks, relaxed = _choose(subsets, y, history.x, rows, settings.alpha)
    if relaxed:
        notes.append(note(f"checks-relaxed/{relaxed}"))
    candidates = tuple(
        Candidate(
            _describe(lags, settings.difference, names, used),
            aic,
            bic,
            float(index == best),
            largest_p,
            checks.get(index),
        )
        for index, (used, aic, bic, largest_p) in enumerate(
            zip(
                subsets.included.tolist(),
                subsets.aic.tolist(),
                subsets.bic.tolist(),
                subsets.largest_p.tolist(),
                strict=True,
            )
        )
    )
    return SubsetChoice(subsets.model(best), candidates), notes


def _subsets_to_try(history: Dated, notes: list[Note]) -> tuple[tuple[int, ...], Mask]:
    """The candidate lags, and a (subsets, lags + terms) mask. Every subset has a lag."""
    names, pinned = history.calendar.names, history.pinned
    if pinned:
        used = [True] * len(pinned.lags) + [name in pinned.terms for name in names]
        return pinned.lags, np.array([used])
    if len(names) > _MOST_CANDIDATES - 2:
        raise MudikError(
            f"the paper method searches subsets of at most {_MOST_CANDIDATES - 2} regressors, "
            f"and these settings make {len(names)}. Name fewer, or use the hybrid method."
        )
    lags = tuple(sorted(history.settings.lags))
    fixed = len(lags)
    lags = lags or _pacf_lags(history.y, _MOST_CANDIDATES - len(names), notes)
    free = len(lags) - fixed + len(names)
    choices = (np.arange(2**free)[:, None] >> np.arange(free)) & 1 == 1
    included = np.hstack([np.ones((len(choices), fixed), bool), choices])
    return lags, included[included[:, : len(lags)].any(axis=1)]


def _pacf_lags(y: Floats, most: int, notes: list[Note]) -> tuple[int, ...]:
    strength = np.abs(pacf_of_levels(y))
    lags = [int(k) + 1 for k in np.argsort(-strength) if strength[k] > 2 / np.sqrt(len(y))]
    if not lags:
        notes.append(note("no-significant-lag"))
    if len(lags) > most:
        notes.append(note("lags-capped", lags=", ".join(map(str, sorted(lags[most:])))))
    return tuple(sorted(lags[:most])) or (1,)


def _choose(
    subsets: Subsets, y: Floats, x: Floats, rows: Mask, alpha: float
) -> tuple[int, dict[int, ResidualChecks], int]:
    """The best subset that passes, the residual checks made, and how many had to be relaxed."""
    significant = np.flatnonzero(subsets.largest_p < alpha).tolist()
    checks: dict[int, ResidualChecks] = {}
    for index in significant[:_MOST_CHECKED] or [0]:
        model = subsets.model(index)
        checks[index] = check = check_residuals(model.residuals(y, x)[rows], len(model.lags))
        if significant and min(check.ljung_box_p, check.normality_p) >= alpha:
            return index, checks, 0
    if not significant:
        return 0, checks, 3
    white = [index for index, check in checks.items() if check.ljung_box_p >= alpha]
    return (white[0], checks, 1) if white else (significant[0], checks, 2)


def _describe(
    lags: tuple[int, ...], difference: int, names: tuple[str, ...], used: list[bool]
) -> str:
    own = ",".join(str(lag) for lag, flag in zip(lags, used, strict=False) if flag)
    terms = "".join(
        f" + {name}" for name, flag in zip(names, used[len(lags) :], strict=False) if flag
    )
    return f"ARIMA([{own}],{difference},0){terms}"
