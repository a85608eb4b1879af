"""A run's results on the terminal: one series in full, or a digest of many."""

from collections import Counter
from collections.abc import Sequence

from mudik.anfis.rules import format_number
from mudik.cli.terminal import say, show_table, tell_once, warn
from mudik.evaluation.holdout import YEAR, Trial
from mudik.evaluation.metrics import Errors
from mudik.evaluation.study import Outcome
from mudik.forecaster.summary import describe
from mudik.months import format_month
from mudik.notes import Note
from mudik.report import answers
from mudik.report.accuracy import no_term
from mudik.report.answers import Figure, Record
from mudik.report.cards import answer_cards, error_figures, statistic_name, verdict
from mudik.report.language import Amounts, Language
from mudik.report.season import minor_holidays

_MOST_LISTED = 10
_ENGLISH = Language("en")


def show_outcome(outcome: Outcome) -> None:
    """The evidence, the tables, and last the report's own answers."""
    model, series = outcome.model, outcome.model.series
    say()
    say(f"{model.title} ({series.source})" if series.source else model.title, style="bold")
    for line in describe(model):
        say(line)
    if outcome.test_from:
        _show_trials(outcome, outcome.test_from)
    months = [(format_month(each.period.first), each) for each in answers.month_figures(outcome)]
    _show_figures(outcome, "Forecast", "Month", months)
    totals = [(each.period.name, each) for each in answers.total_figures(outcome)]
    _show_figures(outcome, f"{statistic_name(model, _ENGLISH)}s", "Period", totals)
    say()
    for card in answer_cards(outcome, _ENGLISH):
        say(_plain(f"{card.label}: {card.figure}. {card.text}"))
    if minor := minor_holidays(outcome, _ENGLISH):
        say(_plain(minor))
    tell_once(outcome.notes, set())
    warn(series.name, answers.record_warnings(answers.record(outcome)))


def _show_trials(outcome: Outcome, test_from: int) -> None:
    end = outcome.model.series.end
    near, far = _test_errors(outcome, 1), _test_errors(outcome, YEAR)
    rows = [
        [
            _trial_label(trial, outcome),
            *_measures(near.get(trial.label)),
            *_measures(far.get(trial.label))[:2],
        ]
        for trial in outcome.trials
    ]
    period, reach = (
        f"{format_month(test_from)} to {format_month(end)}",
        min(YEAR, end - test_from + 1),
    )
    say()
    title = f"The papers' measures from {period}, one month and up to {reach} ahead"
    show_table(["Model", "RMSE", "MAPE", "R²", f"RMSE 1-{reach}", f"MAPE 1-{reach}"], rows, title)
    if outcome.tested not in (None, outcome.model.label):
        say(
            f"{outcome.tested} was chosen from the months before the test period. From all "
            f"the months the choice is {outcome.model.label}, which makes the forecast."
        )


def _show_figures(
    outcome: Outcome, title: str, first: str, figures: Sequence[tuple[str, Figure]]
) -> None:
    series, levels = outcome.model.series, answers.levels_shown(outcome.model)
    write = Amounts.of(series.values, _ENGLISH)
    rows = []
    for name, each in figures:
        values = (
            each.forecast,
            *(end for pair in each.ranges.values() for end in pair),
            each.earlier,
        )
        rows.append([name, *(_plain(write(value)) for value in values)])
    ends = [f"{side}-{level:g}" for level in levels for side in ("lo", "hi")]
    say()
    show_table(
        [first, "Forecast", *ends, "Year earlier"],
        rows,
        f"{title}, in {series.unit}" if series.unit else title,
    )


def _plain(text: str) -> str:
    """With the minus sign that a terminal's user would type."""
    return text.translate({0x2212: "-", 0x2013: "-"})


def _trial_label(trial: Trial, outcome: Outcome) -> str:
    chosen = "chosen" if trial.label == outcome.tested else ""
    remarks = ", ".join(filter(None, [chosen, no_term(trial.model, _ENGLISH)]))
    return f"{trial.label} ({remarks})" if remarks else trial.label


class Digest:
    """Keeps a line for each series, and an example of each kind of warning."""

    def __init__(self) -> None:
        self._rows: list[tuple[list[str], Record | None]] = []
        self._examples: dict[str, tuple[str, str]] = {}
        self._warned: Counter[str] = Counter()
        self._of_records: set[str] = set()
        self._assumed: dict[Note, None] = {}

    def add(self, outcome: Outcome) -> None:
        series, past = outcome.model.series, answers.record(outcome)
        write, judged = Amounts.of(series.values, _ENGLISH), ["-", "-", "not tested"]
        if past:
            judged = [*error_figures(past, write), verdict(past, _ENGLISH).lower()]
        forecast = format_month(series.end + 1), _plain(write(outcome.prediction.mean[0]))
        self._rows.append(([series.name, *forecast, *judged], past))
        self._assumed |= dict.fromkeys(answers.assumptions(outcome))
        self._of_records |= {note.code for note in answers.record_warnings(past)}
        for code, text in {note.code: note.en for note in answers.warnings(outcome, past)}.items():
            self._examples.setdefault(code, (series.name, text))
            self._warned[code] += 1

    def show(self, with_warnings: bool) -> None:
        """Without `with_warnings`, the run's own have been printed already."""
        listed, title = self._rows, "Next month, and the average miss on months not seen"
        if len(listed) > _MOST_LISTED:
            listed = sorted(listed, key=lambda row: -_weakness(row[1]))[:_MOST_LISTED]
            title += f": the {_MOST_LISTED} weakest beside naive"
        columns = ["Series", "Month", "Forecast", "Miss", "Naive's miss", "Verdict"]
        say()
        show_table(columns, [cells for cells, _ in listed], title)
        if records := [past for _, past in self._rows if past]:
            better, worse = (
                sum(past.better for past in records),
                sum(past.worse for past in records),
            )
            say(
                f"{better:,} of {len(records):,} comparable series beat seasonal naive (repeating "
                f"last year); {len(records) - better - worse:,} about the same, {worse:,} worse."
            )
        tell_once(self._assumed, set())
        for code, count in self._warned.most_common():
            if with_warnings or code in self._of_records:
                name, text = self._examples[code]
                others = f" (and {count - 1:,} more series like it)" if count > 1 else ""
                say(f"Warning: {name}{others}: {text}", style="yellow")


def _weakness(past: Record | None) -> float:
    return past.error / (past.naive_error or 1e-300) if past else 0


def _test_errors(outcome: Outcome, horizon: int) -> dict[str, Errors]:
    return {s.label: s.errors for s in outcome.scores if (s.period, s.horizon) == ("test", horizon)}


def _measures(errors: Errors | None) -> list[str]:
    if errors is None:
        return ["-"] * 3
    mape = "undefined" if errors.mape is None else f"{errors.mape:.1f}%"
    r2 = "undefined" if errors.r2 is None else f"{errors.r2:.2f}"
    return [format_number(errors.rmse), mape, r2]
