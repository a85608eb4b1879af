"""Recording results: each series in MLflow, and the run's summary in Prefect."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from mudik.evaluation.study import Outcome
from mudik.forecaster.changes import explain_change
from mudik.forecaster.documents import model_to_json
from mudik.operations.ledger import unpack_model
from mudik.report.changed import change_summary
from mudik.report.index import SeriesSummary, summarise
from mudik.report.language import LANGUAGES
from mudik.report.page import series_page
from mudik.report.write_up import write_up
from mudik.tasks.outputs import csv_file
from mudik.tasks.stage_tables import selection_tables
from mudik.tasks.stages import Job
from mudik.tracking import run_content
from mudik.wording import Phrase

if TYPE_CHECKING:  # The workers, which import this module, do without MLflow.
    from mudik.tracking.store import Store

_MOST_SUMMARY_LINES = 200


@dataclass(frozen=True, eq=False)
class Described:
    """An outcome with all that is drawn from it, so that the workers do the drawing.

    `runs` are the series' own record and then its models', each with its artifacts. A brief
    study has only the first, and no `page`. `change` compares the forecast with its champion's.
    """

    outcome: Outcome
    model_json: str
    summary: SeriesSummary
    page: str | None
    runs: Sequence[tuple[run_content.Record, Mapping[str, str]]]
    change: Phrase | None
    write_up: Mapping[str, str | bytes]


def describe(job: Job, outcome: Outcome, brief: bool, lang: str) -> Described:
    own = run_content.series_record(outcome, job.horizon)
    change, said = None, None
    if job.previous:
        packed, before = job.previous
        change = explain_change(unpack_model(packed), before, outcome.model, outcome.prediction)
    if change:
        said = Phrase(*(change_summary(change, outcome.model, code) for code in LANGUAGES))
    stored = model_to_json(outcome.model)
    if brief:
        return Described(outcome, stored, summarise(outcome), None, [(own, {})], said, {})
    runs = [(own, _table_files(selection_tables(outcome.model)))]
    for trial in outcome.trials:
        tables = selection_tables(trial.model, run_content.is_linear(trial)) if trial.model else {}
        runs.append((run_content.trial_record(outcome, trial), _table_files(tables)))
    page = series_page(outcome, lang, change, job.alone)
    return Described(outcome, stored, summarise(outcome), page, runs, said, write_up(outcome, lang))


def summarise_run(lines: Sequence[str], store: "Store | None", run_id: str | None = None) -> None:
    """Give the current flow run its artifact. The lines are shown as they are, never as markup."""
    shown = list(lines[:_MOST_SUMMARY_LINES])
    if len(lines) > len(shown):
        shown.append(f"... and {len(lines) - len(shown):,} more lines.")
    text = "\n".join(shown)
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    markdown = f"{fence}text\n{text}\n{fence}\n"
    if store and run_id:
        markdown += f"\n[The MLflow run]({store.link(run_id)})\n"
    if store:
        markdown += f"\n[All the runs in MLflow]({store.link()})\n"
    create_markdown_artifact(markdown, key="mudik-summary", description="Summary of the run")


def _table_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    return {f"tables/{name}.csv": csv_file(name, table) for name, table in tables.items()}
