"""The body that every retraining flow shares: study the series, track them, write the files."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from prefect.runtime import flow_run

from mudik.errors import MudikError
from mudik.evaluation.study import MOST_FULL_STUDIES, Outcome
from mudik.flows.batches import Studied, study_in_batches
from mudik.flows.request import Request
from mudik.flows.watching import SeriesFailed, watcher
from mudik.forecaster import summary
from mudik.months import format_month
from mudik.parallel import Failure
from mudik.report.index import batch_page
from mudik.tasks.outputs import Outputs, csv_file, page_path
from mudik.tasks.record import Described, summarise_run
from mudik.tasks.stages import Job
from mudik.tracking import model, run_content
from mudik.tracking.environment import TrackingUnavailable, without_secrets
from mudik.tracking.runs import RunWriter, store_folder, store_texts
from mudik.tracking.store import Store, open_store
from mudik.wording import Phrase

__all__ = ["Result", "Retraining", "SeriesFailed", "retraining"]

Kind = Literal["experiment", "production"]


@dataclass(frozen=True, eq=False)
class Result:
    """A series' `outcome` and logged model, or else its `failure`."""

    job: Job
    run_id: str
    outcome: Outcome | None = None
    model_uri: str | None = None
    failure: str | None = None
    change: Phrase | None = None


class Retraining:
    """One flow run's work. Its MLflow run is the series' own if there is only one series, and
    there is none if nothing is studied."""

    def __init__(self, store: Store, outputs: Outputs, request: Request, kind: Kind) -> None:
        self.store, self._outputs, self.request = store, outputs, request
        self._writer = RunWriter(store, {"mudik.kind": kind, "prefect.flow_run_id": flow_run.id})
        self._kind = kind
        self.run_id: str | None = None
        self._alone = False
        self._succeeded: set[str] = set()
        self._failures: dict[str, Failure] = {}
        self._said: list[str] = []
        self._digest: list[str] = []

    def say(self, text: str) -> None:
        self._said.append(text)
        watcher().say(text)

    def fail(self, name: str, message: str, indonesian: str | None = None) -> None:
        self._failures[name] = Failure(message, indonesian)
        self._succeeded.discard(name)
        watcher().failed(name, message)

    def study(self, work: Sequence[Job]) -> Iterator[Result]:
        """Each series' result in order, as soon as it is in MLflow. Call this once in a run."""
        if not work:
            return
        self._alone, brief = len(work) == 1 and not self._failures, len(work) > MOST_FULL_STUDIES
        work = [replace(job, alone=self._alone) for job in work]
        self.run_id = top = self._writer.start(self._kind)
        if not self._alone:
            self._writer.fill(top, run_content.batch_record([job.series for job in work]))
        watcher().studying(len(work), brief)
        for batch, studied in study_in_batches(work, brief, self.request):
            self._outputs.add_tables(studied.tables, brief)
            watcher().stage("tracking")
            for job, found in zip(batch, studied.results, strict=True):
                if isinstance(found, Failure):
                    yield self._record_failure(top, job, found)
                else:
                    yield self._record(top, job, found, studied)
                watcher().advanced()

    def _start(self, top: str, record: run_content.Record) -> str:
        if not self._alone:
            return self._writer.start_child(top, record)
        self._writer.fill(top, record)
        return top

    def _record_failure(self, top: str, job: Job, failure: Failure) -> Result:
        message = failure.message
        run_id = self._start(top, run_content.failure_record(job.series, job.settings))
        if not self._alone:
            self._writer.end(run_id, message)
        self.fail(job.series.name, message, failure.indonesian)
        return Result(job, run_id, failure=message)

    def _record(self, top: str, job: Job, found: Described, studied: Studied) -> Result:
        writer, outcome = self._writer, found.outcome
        (own, files), *trials = found.runs
        run_id = self._start(top, own)
        artifacts = writer.artifact_uri(run_id)
        files = {**files, **model.model_files(found.model_json, run_id)}
        if self._alone:
            self._outputs.write("model.json", found.model_json)
        elif found.page:  # A full study is a batch of its own, so these tables are its alone.
            files |= {f"{name}.csv": csv_file(name, t) for name, t in studied.tables.items()}
            files["report.html"] = found.page
        store_texts(self.store, artifacts, files)
        for record, tables in trials:
            child = writer.start_child(run_id, record)
            store_texts(self.store, writer.artifact_uri(child), tables)
            writer.end(child)
        if not self._alone:
            writer.end(run_id)
        self._outputs.add_series(job.series.name, found.summary, found.page)
        self._outputs.add_write_up(job.series.name, found.write_up, self._alone)
        self._succeeded.add(job.series.name)
        self._digest += [_headline(outcome), *(summary.describe(outcome.model) * self._alone)]
        watcher().succeeded(outcome)
        return Result(job, run_id, outcome, f"{artifacts}/{model.FOLDER}", change=found.change)

    def copy_reports(self, names: Sequence[str], folder: Path) -> None:
        """These series' pages or, if the study was brief, the index. Call this before `finish`."""
        pages = {Path(page_path(n)).name: self._outputs.folder / page_path(n) for n in names}
        folder.mkdir(parents=True, exist_ok=True)
        if all(page.exists() for page in pages.values()):
            for name, page in pages.items():
                shutil.copyfile(page, folder / name)
        else:
            index = batch_page(self._outputs.summaries, self._failures, {}, self.request.lang)
            (folder / "report.html").write_bytes(index.encode())

    def finish(self) -> None:
        if self.run_id is None:
            self._summarise()
            return
        out, written = self.request.out, bool(self._outputs.summaries)
        if written:
            watcher().stage("writing the files")
            self._outputs.finish(self._failures, self._alone)
            if out:
                self._outputs.copy_to(out)
            store_folder(self.store, self._writer.artifact_uri(self.run_id), self._outputs.folder)
        self._writer.end(self.run_id, self._verdict())
        self._summarise()
        if written:
            watcher().finished(out, self.store, self.run_id)

    def abandon(self, error: BaseException) -> None:
        """Record as much as can be, without hiding the error behind another."""
        message = without_secrets(str(error)) or type(error).__name__
        with suppress(TrackingUnavailable):
            if self.run_id is None and self._kind == "experiment":
                self.run_id = self._writer.start("experiment that failed to start")
            self._writer.abandon(message, "FAILED" if isinstance(error, Exception) else "KILLED")
        with suppress(Exception):
            self._summarise(f"The run failed: {message}")

    def raise_if_failed(self) -> None:
        if verdict := self._verdict():
            done = len(self._succeeded)
            raise SeriesFailed(verdict, done, done + len(self._failures))

    def _verdict(self) -> str | None:
        if not self._failures:
            return None
        (name, failure), count = next(iter(self._failures.items())), len(self._failures)
        return f"{name}: {failure.message}" + (
            f" {count - 1:,} more series failed." if count > 1 else ""
        )

    def _summarise(self, *opening: str) -> None:
        counts = f"{len(self._succeeded):,} series forecast, {len(self._failures):,} failed."
        failures = [f"Error: {name}: {each.message}" for name, each in self._failures.items()]
        lines = [*opening, counts, *failures, *self._said, *self._digest]
        summarise_run(lines, self.store, self.run_id)


@contextmanager
def retraining(request: Request, kind: Kind = "experiment") -> Iterator[Retraining]:
    """For use inside a flow. On leaving, the files are written and the runs ended, and
    `SeriesFailed` is raised if any series failed."""
    with tempfile.TemporaryDirectory(prefix="mudik-") as scratch:
        try:
            run = Retraining(
                open_store(request.home), Outputs(Path(scratch), request.lang), request, kind
            )
        except MudikError as error:
            summarise_run([f"The run failed: {error}"], None)
            raise
        try:
            with suppress(TrackingUnavailable):  # The next run tries again.
                model.mend_requirements(run.store)
            yield run
            run.finish()
        except BaseException as error:
            run.abandon(error)
            raise
    run.raise_if_failed()


def _headline(outcome: Outcome) -> str:
    series = outcome.model.series
    month, value = format_month(series.end + 1), outcome.prediction.mean[0]
    return f"{series.name}: {outcome.model.label} forecasts {value:,.8g} for {month}."
