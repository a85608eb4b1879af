"""Evaluation results as tables. An undefined measure is NaN."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
import pandas as pd

from mudik.evaluation.backtest import Backtest
from mudik.evaluation.metrics import errors
from mudik.evaluation.study import Outcome
from mudik.forecaster.levels import bounds
from mudik.forecaster.model_tables import labels, typed_table
from mudik.forecaster.results import LEVELS

_MEASURES = {"n": int, "rmse": float, "mape": float, "r2": float, "mase": float}


def metrics_table(outcome: Outcome) -> pd.DataFrame:
    """The papers' Table 6, with the baselines. `chosen` marks the model that was forecast with,
    and `remark` one whose encoding kept no holiday term."""
    name = outcome.model.series.name
    said = {t.label: t.model.words("no-term") for t in outcome.trials if t.model}
    remarks = {label: words.en for label, words in said.items() if words}
    rows = (
        (
            name,
            s.label,
            s.label == outcome.tested,
            s.period,
            s.horizon,
            *astuple(s.errors),
            remarks.get(s.label, ""),
        )
        for s in outcome.scores
    )
    keys = {"unique_id": str, "model": str, "chosen": bool, "period": str, "horizon": int}
    return typed_table(rows, keys | _MEASURES | {"remark": str})


def backtest_table(result: Backtest) -> pd.DataFrame:
    """Bounds at other levels come last."""
    ranges = list(bounds(result.prediction, result.levels, result.series.floor).items())
    return pd.DataFrame(
        {
            "unique_id": result.series.name,
            "ds": labels(result.months),
            "forecast": result.prediction.mean,
            **dict(ranges[: 2 * len(LEVELS)]),
            "cutoff": labels(result.cutoffs),
            "y": result.actual,
            **dict(ranges[2 * len(LEVELS) :]),
        }
    )


def backtest_summary(results: Sequence[Backtest]) -> pd.DataFrame:
    """Errors, baselines and coverage for all months, holiday months and each horizon, pooled."""
    ahead, actual, mean, low, high, arimax, naive, scale, holiday = map(
        np.hstack,
        zip(
            *(
                (
                    r.months - r.cutoffs,
                    r.actual,
                    r.prediction.mean,
                    r.prediction.low,
                    r.prediction.high,
                    r.arimax,
                    r.naive,
                    r.scale,
                    r.holiday,
                )
                for r in results
            ),
            strict=True,
        ),
    )
    groups = {"all": ahead > 0, "holiday": holiday} | {str(h): ahead == h for h in np.unique(ahead)}
    rows = []
    for name, group in groups.items():
        at = group & ~np.isnan(actual)
        ours, alone, baseline = (
            errors(actual[at], f[at], scale[at]) for f in (mean, arimax, naive)
        )
        if ours and alone and baseline:
            coverage = ((low <= actual) & (actual <= high))[:, at].mean(axis=1)
            rows.append((name, *astuple(ours), alone.mase, baseline.mape, baseline.mase, *coverage))
    others = ["arimax_mase", "naive_mape", "naive_mase", *(f"cover_{level}" for level in LEVELS)]
    return typed_table(rows, {"months": str} | _MEASURES | dict.fromkeys(others, float))
