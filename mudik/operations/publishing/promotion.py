"""Whether a challenger may replace the champion."""

import numpy as np

from mudik.errors import MudikError
from mudik.evaluation.backtest import backtest, first_cutoff
from mudik.evaluation.holdout import YEAR
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction
from mudik.forecaster.specification import Specification
from mudik.forecaster.stages import fit
from mudik.months import format_month
from mudik.operations.ledger import Decision
from mudik.series import Series
from mudik.settings import Settings

CLEARLY_WORSE = 1.1
"""The ratio of mean absolute errors above which a challenger is refused."""

_MONTHS_BACK = (12, 8, 4)
_FARTHEST_RANGES = 3


def judge(
    series: Series, settings: Settings, horizon: int, champion: Specification, asked: bool = False
) -> Decision:
    """Select a challenger on the new data, and promote it unless it is unsound or clearly worse.

    One that the operator `asked` for, by changing the settings, need only be sound.
    """
    try:
        challenger = fit(series, settings)
        fault = unsound(challenger, challenger.predict(horizon))
    except MudikError as error:
        fault = str(error)
    if fault:
        return Decision("refitted", f"The challenger failed its checks: {fault}")
    if asked:
        return Decision("promoted", "The settings were changed, or a rollback was released.")
    if challenger.specification == champion:
        return Decision("promoted", "The new data call for the same model as before.")
    earliest = first_cutoff(series, settings) or series.end
    cutoffs = [series.end - back for back in _MONTHS_BACK if series.end - back >= earliest]
    theirs = _error(series, settings, cutoffs, champion)
    if theirs is None:
        return Decision("promoted", "The champion's specification cannot be tested on this data.")
    ours = _error(series, settings, cutoffs, challenger.specification)
    if ours is None:
        return Decision("refitted", "The challenger cannot be tested on the champion's origins.")
    evidence = (
        f"mean absolute error {ours:,.4g} against the champion's {theirs:,.4g}, from the origins "
        f"{', '.join(map(format_month, cutoffs))}."
    )
    if ours > CLEARLY_WORSE * theirs:
        return Decision("refitted", f"The challenger is clearly worse: {evidence}")
    return Decision("promoted", f"The challenger is not clearly worse: {evidence}")


def unsound(model: Fitted, prediction: Prediction) -> str | None:
    """Why the forecast must not be published, or None."""
    mean, low, high = prediction.mean, prediction.low, prediction.high
    if not np.isfinite([mean, *low, *high]).all():
        return "its forecast is not finite."
    least, most = np.nanmin(model.y), np.nanmax(model.y)
    span = max(most - least, 0.1 * abs(most), 1e-9)
    if (low > high + 1e-9 * span).any():
        return "its intervals are upside down."
    beyond = np.maximum(mean - most, least - mean)[:YEAR]
    if beyond.max() > _FARTHEST_RANGES * span:
        month = format_month(model.series.end + 1 + int(beyond.argmax()))
        return (
            f"its forecast for {month} lies outside the history by more than "
            f"{_FARTHEST_RANGES} times the history's whole range."
        )
    return None


def _error(
    series: Series, settings: Settings, cutoffs: list[int], pinned: Specification
) -> float | None:
    if not cutoffs:
        return None
    try:
        result = backtest(series, settings, cutoffs, YEAR, pinned)
    except MudikError:
        return None
    misses = np.abs(result.actual - result.prediction.mean)
    return None if np.isnan(misses).all() else float(np.nanmean(misses))
