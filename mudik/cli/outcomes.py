"""A run's results on the terminal: one series in full, or a digest of many."""

import statistics
from collections import Counter
from dataclasses import dataclass

from mudik.anfis.network import format_number
from mudik.cli.terminal import say, show_table
from mudik.evaluation.holdout import NAIVE, YEAR, Trial
from mudik.evaluation.metrics import Errors
from mudik.evaluation.study import Outcome
from mudik.forecaster.model_tables import forecast_table
from mudik.forecaster.summary import describe
from mudik.months import format_month
from mudik.report.accuracy import no_term
from mudik.report.answers import HolidayAnswer, holiday_answers
from mudik.report.language import Language

_MOST_LISTED = 10


def show_outcome(outcome: Outcome) -> None:
    series = outcome.model.series
    say()
    say(f"{series.name} ({series.source})" if series.source else series.name, style="bold")
    for line in describe(outcome.model):
        say(line)
    if outcome.test_from:
        near, far = _test_errors(outcome, 1), _test_errors(outcome, YEAR)
        rows = [
            [
                _trial_label(trial, outcome),
                *_measures(near.get(trial.label)),
                *_measures(far.get(trial.label))[:2],
            ]
            for trial in outcome.trials
        ]
        period = f"{format_month(outcome.test_from)} to {format_month(series.end)}"
        say()
        title = f"Errors from {period}, one month and up to 12 months ahead"
        show_table(["Model", "RMSE", "MAPE", "R²", "RMSE 12", "MAPE 12"], rows, title)
        if outcome.tested not in (None, outcome.model.label):
            say(
                f"{outcome.tested} was chosen from the months before the test period. From all "
                f"the months the choice is {outcome.model.label}, which makes the forecast."
            )
    table = forecast_table(series, outcome.prediction).drop(columns="unique_id")
    rows = [[month, *map(format_number, rest)] for month, *rest in table.itertuples(index=False)]
    say()
    title = f"Forecast, in {series.unit}" if series.unit else "Forecast"
    show_table(["Month", "Forecast", *table.columns[2:]], rows, title)
    if answers := holiday_answers(outcome):
        say()
        for answer in answers:
            say(_holiday_line(answer))
        caveat = outcome.model.words("holiday-caveat")
        if caveat and any(answer.effects for answer in answers):
            say(caveat.en)


def _trial_label(trial: Trial, outcome: Outcome) -> str:
    chosen = "chosen" if trial.label == outcome.tested else ""
    remarks = ", ".join(filter(None, [chosen, no_term(trial.model, Language("en"))]))
    return f"{trial.label} ({remarks})" if remarks else trial.label


def _holiday_line(answer: HolidayAnswer) -> str:
    label = Language("en").holiday(answer.name)
    if answer.coming:
        label += f", {answer.coming}" + " (estimated)" * answer.estimated
    if not answer.effects:
        return f"{label}: the model has no separate effect for it."
    if answer.previous:
        label += f", is beyond this forecast. The last one, {answer.previous}"
    changes = [
        f"{'+' * (each.effect > 0)}{format_number(each.effect)}"
        + ("" if each.percent is None else f" ({each.percent:+.1f}%)")
        + f" in {format_month(each.month)}"
        for each in sorted(answer.effects, key=lambda each: each.month)
    ]
    return f"{label}: {', '.join(changes)}."


@dataclass(frozen=True)
class _Row:
    """`ratio` is the test RMSE over seasonal naive's, if there is one."""

    cells: list[str]
    ratio: float | None


class Digest:
    """Keeps a line for each series, and an example of each kind of warning."""

    def __init__(self) -> None:
        self._rows: list[_Row] = []
        self._examples: dict[str, tuple[str, str]] = {}
        self._warned: Counter[str] = Counter()

    def add(self, outcome: Outcome) -> None:
        series, errors = outcome.model.series, _test_errors(outcome, YEAR)
        ours, naive = errors.get(outcome.tested or ""), errors.get(NAIVE)
        forecast = [format_month(series.end + 1), format_number(outcome.prediction.mean[0])]
        cells = [series.name, *forecast, *_measures(ours)[:2], *_measures(naive)[:2]]
        ratio = ours.rmse / naive.rmse if ours and naive and naive.rmse else None
        self._rows.append(_Row(cells, ratio))
        for code, text in {note.code: note.en for note in outcome.notes if note.warning}.items():
            self._examples.setdefault(code, (series.name, text))
            self._warned[code] += 1

    def show(self, with_warnings: bool) -> None:
        listed, title = self._rows, "Next month, and test errors up to 12 months ahead"
        if len(listed) > _MOST_LISTED:
            listed = sorted(listed, key=lambda row: -(row.ratio or 0))[:_MOST_LISTED]
            title += f": the {_MOST_LISTED} weakest beside naive"
        columns = ["Series", "Month", "Forecast", "RMSE", "MAPE", "Naive RMSE", "Naive MAPE"]
        say()
        show_table(columns, [row.cells for row in listed], title)
        if ratios := [row.ratio for row in self._rows if row.ratio is not None]:
            wins, middle = sum(ratio < 1 for ratio in ratios), statistics.median(ratios)
            say(
                f"{wins:,} of {len(ratios):,} comparable series beat seasonal naive. "
                f"The median RMSE is {middle:.2f} of naive's."
            )
        for code, count in self._warned.most_common() if with_warnings else ():
            name, text = self._examples[code]
            others = f" (and {count - 1:,} more series like it)" if count > 1 else ""
            say(f"Warning: {name}{others}: {text}", style="yellow")


def _test_errors(outcome: Outcome, horizon: int) -> dict[str, Errors]:
    return {s.label: s.errors for s in outcome.scores if (s.period, s.horizon) == ("test", horizon)}


def _measures(errors: Errors | None) -> list[str]:
    if errors is None:
        return ["-"] * 3
    mape = "undefined" if errors.mape is None else f"{errors.mape:.1f}%"
    r2 = "undefined" if errors.r2 is None else f"{errors.r2:.2f}"
    return [format_number(errors.rmse), mape, r2]
