"""The tables of the write-up. docs/papers.md explains their columns."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from mudik.anfis.lm_tables import input_tests, size_tests
from mudik.anfis.matlab_shapes import OWN, SHAPES
from mudik.arimax.diagnostics import ljung_box_lag
from mudik.arimax.subset import common_rows
from mudik.arimax.unit_roots import unit_root_tests
from mudik.arrays import Floats
from mudik.calendar.dates import month_containing
from mudik.calendar.regressors import build_calendar
from mudik.evaluation.metrics import errors, mase_scale
from mudik.evaluation.study import Outcome
from mudik.forecaster.engine import RuleBase
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import filled, pacf_of_levels
from mudik.months import format_month
from mudik.report.accuracy import no_term
from mudik.report.fis_export import system_of
from mudik.report.language import Language
from mudik.report.subsets import Subset, refitted, search_rows, search_steps

_SHARES = {"share_month_before": -1, "share_month": 0, "share_month_after": 1}


def holiday_table(model: Fitted) -> pd.DataFrame:
    """Each date in the history, and how the days of its proportion fall into three months."""
    series, rows = model.series, []
    calendar = build_calendar(series, model.settings, "proportion")
    for term in (term for term in calendar.terms if term.is_holiday):
        for day in next(each.dates for each in calendar.holidays if each.name == term.owner):
            own = month_containing(day)
            days = [day + timedelta(k) for k in range(term.first, term.last + 1)]
            steps = np.array([month_containing(each) - own for each in days])
            shares = [np.mean(steps == step) for step in _SHARES.values()]
            if series.start <= own <= series.end:
                rows.append((term.owner, str(day), min((day.day + 6) // 7, 4), *shares))
    return pd.DataFrame(rows, columns=["holiday", "date", "week", *_SHARES])


def shared_tables(
    models: Sequence[Fitted], chosen: str | None, t: Language
) -> dict[str, pd.DataFrame]:
    """Of one period's models, which differ by their encoding alone. `chosen` is a label."""
    first = models[0]
    lag_subsets, lag_coefficients = _subset_tables(first, search_steps(first)[0])
    subsets, coefficients = zip(
        *(_subset_tables(m, search_steps(m)[1]) for m in models), strict=True
    )
    inputs, sizes = zip(*map(_lm_tables, models), strict=True)
    linear = [model.linear_only() for model in models]
    return {
        "regressors": _regressors(models),
        "unit_roots": _unit_roots(first),
        "pacf": _pacf(first),
        "lag_subsets": lag_subsets,
        "lag_coefficients": lag_coefficients,
        "calendar_subsets": _stacked(linear, subsets, t),
        "calendar_coefficients": _stacked(linear, coefficients, t),
        "lm_inputs": _stacked(models, inputs, t),
        "lm_membership_functions": _stacked(models, sizes, t),
        "models": _stacked(models, [_summary(model, chosen) for model in models], t),
    }


def trial_errors(outcome: Outcome, t: Language) -> pd.DataFrame:
    """Every model of the training period, with the training and the test errors side by side."""
    rows: dict[tuple[int, str], dict[str, Any]] = {}
    models = {trial.label: trial.model for trial in outcome.trials}
    for score in outcome.scores:
        start = {"horizon": score.horizon, **_architecture(score.label, models[score.label], t)}
        row = rows.setdefault((score.horizon, score.label), start)
        row["chosen"] = score.label == outcome.tested
        row |= {f"{score.period}_{name}": value for name, value in asdict(score.errors).items()}
    return pd.DataFrame(rows.values())


def final_errors(model: Fitted, t: Language) -> pd.DataFrame:
    """One month ahead, with and without the ANFIS, on the months that both forecast."""
    fits = {model.label: model, model.linear_label: model.linear_only()}
    forecasts = {label: fit.one_step(model.y) for label, fit in fits.items()}
    y = np.where(np.isnan(sum(forecasts.values())), np.nan, model.y)
    return pd.DataFrame(
        {"horizon": 1, **_architecture(label, fit, t)}
        | {f"train_{name}": value for name, value in asdict(found).items()}
        for label, fit in fits.items()
        if (found := errors(y, forecasts[label], mase_scale(model.y)))
    )


def fit_table(whole: Fitted, forecasts: Floats, test_from: int | None) -> pd.DataFrame:
    """One-month forecasts of every month that `whole` was fitted on."""
    months = whole.series.months
    period = np.where(months >= (test_from or np.inf), "test", "train")
    table = {"ds": list(map(format_month, months)), "period": period, "y": whole.y}
    return pd.DataFrame(table | {"fitted": forecasts, "residual": whole.y - forecasts})


def premise_table(base: RuleBase) -> pd.DataFrame:
    """The parameters have the names and the order that MATLAB gives them."""
    rows, taken = [], base.network.premises.functions
    for k, variable in enumerate(system_of(base).inputs):
        for j, function in enumerate(variable.functions):
            row = {
                "input": variable.name,
                "function": f"A{j + 1}",
                "rules": " ".join(map(str, np.flatnonzero(taken[:, k] == j) + 1)),
                "shape": function.kind.removeprefix(OWN),
            }
            rows.append(row | dict(zip(SHAPES[function.kind].params, function.params, strict=True)))
    return pd.DataFrame(rows)


def consequent_table(base: RuleBase) -> pd.DataFrame:
    rules = enumerate(base.network.rules(base.inputs), 1)
    rows = [(number, *rule.slopes, rule.constant) for number, rule in rules]
    return pd.DataFrame(rows, columns=["rule", *base.inputs, "constant"])


def _regressors(models: Sequence[Fitted]) -> pd.DataFrame:
    series = models[0].series
    columns: dict[str, Floats] = {}
    for model in models:
        columns |= dict(zip(model.calendar.names, model.regressors(len(series)).T, strict=True))
    months = {"ds": list(map(format_month, series.months)), "y": models[0].y}
    named = {f"{k} (regressor)" if k in months else k: values for k, values in columns.items()}
    return pd.DataFrame(months | named)


def _unit_roots(model: Fitted) -> pd.DataFrame:
    tests = unit_root_tests(filled(model.y), model.settings.difference, model.settings.alpha)
    rows = [
        (s.difference, s.name, s.n, s.lag, s.statistic, s.bound, s.p_value, s.alpha, s.stationary)
        for s in tests
    ]
    numbers = ["n", "lag", "statistic", "p_bound", "p_value", "alpha"]
    return pd.DataFrame(rows, columns=["difference", "test", *numbers, "stationary"])


def _pacf(model: Fitted) -> pd.DataFrame:
    values, limit = pacf_of_levels(model.y), 2 / np.sqrt(len(model.series))
    lags = np.arange(1, len(values) + 1)
    return pd.DataFrame(
        {"lag": lags, "pacf": values, "limit": limit, "significant": np.abs(values) > limit}
    )


def _subset_tables(model: Fitted, subsets: Sequence[Subset]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each subset, and a row for each of their coefficients."""
    alpha, at, y = model.settings.alpha, np.flatnonzero(search_rows(model)), filled(model.y)
    n, order = len(at), model.settings.difference
    totals = {"r2": n * np.diff(y, order)[at - order].var(), "r2_levels": n * y[at].var()}
    rows, coefficients = [], []
    for fit in refitted(model, subsets):
        candidate, found, checks = fit.subset.candidate, fit.estimates, fit.checks
        terms = list(zip(fit.labels, found.values, found.std_errors, found.p_values, strict=True))
        coefficients += [(candidate.name, *term, alpha, term[-1] < alpha) for term in terms]
        rows.append(
            {
                "model": candidate.name,
                "chosen": fit.subset.chosen,
                "variables": len(fit.subset.lags) + len(fit.subset.columns),
                "not_significant": ", ".join(name for name, *_, p in terms if not p < alpha),
                "n": n,
                **{key: 1 - found.squares / sum_ if sum_ else None for key, sum_ in totals.items()},
                "ssr": found.squares,
                "aic": candidate.aic,
                "aic_per_observation": candidate.aic / n,
                "bic": candidate.bic,
                "alpha": alpha,
                "ljung_box_lag": ljung_box_lag(n, len(fit.subset.lags)),
                "ljung_box_p": checks.ljung_box_p,
                "white_noise": checks.ljung_box_p >= alpha,
                "jarque_bera_p": checks.normality_p,
                "normal": checks.normality_p >= alpha,
            }
        )
    columns = ["model", "term", "estimate", "std_error", "p_value", "alpha", "significant"]
    return pd.DataFrame(rows), pd.DataFrame(coefficients, columns=columns)


def _lm_tables(model: Fitted) -> tuple[pd.DataFrame, pd.DataFrame]:
    n, alpha = int(common_rows(model.y, 0, model.specification.lags).sum()), model.settings.alpha
    return input_tests(model.input_steps, n, alpha), size_tests(model.size_steps, n, alpha)


def _summary(model: Fitted, chosen: str | None) -> pd.DataFrame:
    own, error = model.specification, model.engine.held_out_error
    row = {"arimax": model.arimax.name, "inputs": ", ".join(own.inputs), "mfs": own.size}
    held_out = error if np.isfinite(error) else None
    return pd.DataFrame([row | {"held_out_rmse": held_out, "chosen": model.label == chosen}])


def _architecture(label: str, model: Fitted | None, t: Language) -> dict[str, object]:
    network = model.engine.network if model else None
    return {
        "model": label,
        "remark": no_term(model, t),
        "inputs": len(network.mean) if network else None,
        "mfs": network.premises.size if network else None,
    }


def _stacked(models: Sequence[Fitted], tables: Sequence[pd.DataFrame], t: Language) -> pd.DataFrame:
    for model, table in zip(models, tables, strict=True):
        table.insert(0, "encoding", model.encoding)
        table["remark"] = no_term(model, t)
    return pd.concat(tables, ignore_index=True)
