"""The papers' choice of an ARIMAX, in two steps: its lags, and then its calendar terms."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from mudik.arimax.diagnostics import ResidualChecks, check_residuals
from mudik.arimax.subset import SubsetModel, Subsets, common_rows, fit_subsets
from mudik.arimax.subset_names import subset_name
from mudik.arrays import Floats, Mask
from mudik.forecaster.history import Dated, filled, pacf_of_levels
from mudik.forecaster.paper.terms import TermPlan, plan_terms
from mudik.forecaster.results import Candidate
from mudik.notes import Note
from mudik.wording import note, phrase, refusal

_MOST_LAGS = 12
_MOST_TERMS = 10
_MOST_CHECKED = 100


@dataclass(frozen=True, eq=False)
class SubsetChoice:
    """The chosen ARIMAX, and the subsets of both steps in order of the criterion.

    `holiday_columns` are the calendar's columns that belong to a holiday; release 0.1 did not
    record them. For `for_comparison`, see `TermPlan`.
    """

    model: SubsetModel
    candidates: tuple[Candidate, ...]
    holiday_columns: tuple[int, ...] | None = None
    for_comparison: bool = False

    def has_holiday(self, columns: Iterable[int]) -> bool:
        return any(self.holiday_columns is None or k in self.holiday_columns for k in columns)


@dataclass(frozen=True, eq=False)
class _Step:
    """`largest_p` is, for each subset, that of the coefficients which this step judges."""

    subsets: Subsets
    largest_p: Floats
    checks: dict[int, ResidualChecks]
    best: int | None

    def candidates(self, names: Sequence[str], chosen: bool) -> Iterator[Candidate]:
        subsets = self.subsets
        for index, largest_p in enumerate(self.largest_p.tolist()):
            model = subsets.model(index)
            yield Candidate(
                subset_name(model.lags, model.difference, [names[k] for k in model.columns]),
                float(subsets.aic[index]),
                float(subsets.bic[index]),
                float(chosen and index == self.best),
                largest_p,
                self.checks.get(index),
            )


def search_subsets(history: Dated) -> tuple[SubsetChoice, list[Note]]:
    """The first step does not see the calendar, so every encoding gets the same lags."""
    settings, calendar, plan = history.settings, history.calendar, plan_terms(history)
    notes: list[Note] = []
    pinned = history.pinned.lags if history.pinned else tuple(sorted(settings.lags))
    lags = pinned or _pacf_lags(history.y, notes)
    rows = common_rows(history.y, settings.difference, lags)
    _check_size(rows, lags, plan)

    first = _search_lags(history, rows, lags, bool(pinned), notes)
    model = first.subsets.model(first.best or 0)
    candidates: list[Candidate] = []
    if plan.kept or plan.searched:
        second = _search_terms(history, rows, model.lags, plan)
        candidates += second.candidates(calendar.names, chosen=True)
        model = model if second.best is None else second.subsets.model(second.best)
    candidates += first.candidates((), chosen=not model.columns)
    candidates.sort(key=attrgetter(settings.criterion))

    holiday = tuple(k for k, term in enumerate(calendar.terms) if term.is_holiday)
    choice = SubsetChoice(model, tuple(candidates), holiday, plan.for_comparison)
    if history.encoding != "none" and not choice.has_holiday(model.columns):
        reason = "pinned" if history.pinned else "searched"
        notes.append(note(f"no-term/{reason}", calendar=phrase(f"encoding/{history.encoding}")))
    return choice, notes


def _pacf_lags(y: Floats, notes: list[Note]) -> tuple[int, ...]:
    strength = np.abs(pacf_of_levels(y))
    lags = [int(k) + 1 for k in np.argsort(-strength) if strength[k] > 2 / np.sqrt(len(y))]
    if not lags:
        notes.append(note("no-significant-lag"))
    if len(lags) > _MOST_LAGS:
        notes.append(note("lags-capped", lags=", ".join(map(str, sorted(lags[_MOST_LAGS:])))))
    return tuple(sorted(lags[:_MOST_LAGS])) or (1,)


def _check_size(rows: Mask, lags: tuple[int, ...], plan: TermPlan) -> None:
    if len(plan.searched) > _MOST_TERMS:
        raise refusal("subsets/too-many", most=_MOST_TERMS, count=len(plan.searched))
    terms = len(plan.kept) + len(plan.searched)
    lacking = len(lags) + terms + 8 - rows.sum()
    if lacking > 0:
        raise refusal(
            "subsets/too-short",
            lag=max(lags),
            terms=terms,
            needed=len(rows) + lacking,
            months=len(rows),
        )


def _search_lags(
    history: Dated, rows: Mask, lags: tuple[int, ...], pinned: bool, notes: list[Note]
) -> _Step:
    """The best subset with significant coefficients and white, normal residuals. If there is
    none, those demands are given up from the last to the first."""
    settings, y, x = history.settings, filled(history.y), history.x[:, :0]
    included = np.ones((1, len(lags)), bool) if pinned else _every_subset(len(lags))[1:]
    subsets = fit_subsets(y, x, rows, lags, settings.difference, included, settings.criterion)
    significant = np.flatnonzero(subsets.largest_p < settings.alpha).tolist()
    checks: dict[int, ResidualChecks] = {}
    for index in significant[:_MOST_CHECKED] or [0]:
        checks[index] = check = _checked(subsets.model(index), y, x, rows)
        if significant and min(check.ljung_box_p, check.normality_p) >= settings.alpha:
            return _Step(subsets, subsets.largest_p, checks, index)
    white = [index for index, check in checks.items() if check.ljung_box_p >= settings.alpha]
    if not significant:
        best, relaxed = 0, 3
    else:
        best, relaxed = (white[0], 1) if white else (significant[0], 2)
    notes.append(note(f"checks-relaxed/{relaxed}"))
    return _Step(subsets, subsets.largest_p, checks, best)


def _search_terms(history: Dated, rows: Mask, lags: tuple[int, ...], plan: TermPlan) -> _Step:
    """The best subset whose searched terms are all significant beside the lags, if there is one.
    Residuals are tested for the record alone."""
    settings, y, x = history.settings, filled(history.y), history.x
    terms = np.zeros((2 ** len(plan.searched), x.shape[1]), bool)
    terms[:, list(plan.kept)] = True
    terms[:, list(plan.searched)] = _every_subset(len(plan.searched))
    terms = terms[terms.any(axis=1)]
    included = np.hstack([np.ones((len(terms), len(lags)), bool), terms])
    subsets = fit_subsets(y, x, rows, lags, settings.difference, included, settings.criterion)
    p_values = subsets.p_values[:, len(lags) :]
    passing = np.flatnonzero((p_values[:, list(plan.searched)] < settings.alpha).all(axis=1))
    tested = {*range(min(len(terms), _MOST_CHECKED)), *passing[:1].tolist()}
    checks = {index: _checked(subsets.model(index), y, x, rows) for index in tested}
    return _Step(subsets, p_values.max(axis=1), checks, int(passing[0]) if len(passing) else None)


def _every_subset(count: int) -> Mask:
    """(2^count, count), starting with the empty one."""
    return np.asarray((np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1)


def _checked(model: SubsetModel, y: Floats, x: Floats, rows: Mask) -> ResidualChecks:
    return check_residuals(model.residuals(y, x)[rows], len(model.lags))
