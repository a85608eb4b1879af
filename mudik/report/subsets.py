"""The subset search of a model that has lags, as the two steps that the papers print."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mudik.arimax.diagnostics import ResidualChecks, check_residuals
from mudik.arimax.subset import Estimates, common_rows, fit_subsets
from mudik.arimax.subset_names import columns_in, lags_in, lags_tried
from mudik.arrays import Mask
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import filled
from mudik.forecaster.results import Candidate


@dataclass(frozen=True)
class Subset:
    """`chosen` is within its own step."""

    candidate: Candidate
    lags: tuple[int, ...]
    columns: tuple[int, ...]
    chosen: bool


@dataclass(frozen=True, eq=False)
class Refitted:
    """`labels` name the estimates."""

    subset: Subset
    labels: list[str]
    estimates: Estimates
    checks: ResidualChecks


def search_rows(model: Fitted) -> Mask:
    """The months on which every subset was fitted."""
    tried = lags_tried(candidate.name for candidate in model.candidates)
    return common_rows(model.y, model.settings.difference, tried)


def search_steps(model: Fitted) -> tuple[list[Subset], list[Subset]]:
    """The subsets of lags; and the chosen lags with each subset of terms, the empty one too."""
    first, second = [], []
    for candidate in model.candidates:
        lags, columns = lags_in(candidate.name), columns_in(candidate.name, model.calendar.names)
        own = lags == model.specification.lags
        if not columns:
            first.append(Subset(candidate, lags, columns, own))
        if columns or own:
            second.append(Subset(candidate, lags, columns, bool(candidate.weight)))
    return first, second


def refitted(model: Fitted, subsets: Sequence[Subset]) -> Iterator[Refitted]:
    """A model stores the estimates of its chosen subset alone, so the others are made again."""
    settings, rows, y = model.settings, search_rows(model), filled(model.y)
    x = model.regressors(len(y))
    lags = lags_tried(each.candidate.name for each in subsets)
    included = np.array(
        [
            [lag in each.lags for lag in lags] + [k in each.columns for k in range(x.shape[1])]
            for each in subsets
        ]
    )
    found = fit_subsets(y, x, rows, lags, settings.difference, included, settings.criterion)
    fits = {(fit.lags, fit.columns): fit for fit in map(found.model, range(len(subsets)))}
    for each in subsets:
        fit = fits[each.lags, each.columns]
        checks = each.candidate.checks or check_residuals(fit.residuals(y, x)[rows], len(fit.lags))
        yield Refitted(each, fit.labels(model.calendar.names), fit.estimates(y, x, rows), checks)
