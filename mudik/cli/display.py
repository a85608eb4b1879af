"""The progress of a flow on the terminal. It loads nothing slow, so that it appears at once."""

from pathlib import Path
from typing import TYPE_CHECKING, Self

from rich import progress

from mudik.cli.terminal import console, say, warn
from mudik.flows.watching import Watcher
from mudik.tracking.environment import public_url

if TYPE_CHECKING:
    from mudik.cli.outcomes import Digest
    from mudik.evaluation.study import Outcome
    from mudik.tracking.store import Store


class Display(Watcher):
    """A terminal gets a live line, and a log gets a line for each stage or tenth of the work."""

    def __init__(self) -> None:
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=console(),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            speed_estimate_period=120,
            disable=not console().is_terminal,
        )
        self._line = self._bar.add_task("")
        self._total, self._done, self._brief = 1, 0, False
        self._digest: Digest | None = None

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def studying(self, total: int, brief: bool) -> None:
        from mudik.cli.outcomes import Digest

        self._total, self._done, self._brief = total, 0, brief
        if brief:
            say(
                f"With {total:,} series, only the chosen method is tested, and only the index is "
                "drawn. `mudik report NAME` studies one series in full."
            )
        if total > 1:
            self._digest = Digest()
            counts = progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
            self._bar.columns = (*self._bar.columns, progress.BarColumn(), *counts)
            self._bar.reset(self._line, total=total, description="Forecasting")

    def stage(self, name: str) -> None:
        if self._total == 1:
            text = name[0].upper() + name[1:]
            self._bar.update(self._line, description=text)
            if self._bar.disable:
                say(f"{text}...")

    def succeeded(self, outcome: "Outcome") -> None:
        from mudik.cli.outcomes import show_outcome

        if self._digest:
            self._digest.add(outcome)
        else:
            show_outcome(outcome)
        if not self._brief:
            warn(outcome.model.series.name, outcome.notes)

    def failed(self, name: str, message: str) -> None:
        say(f"Error: {name}: {message}", style="red")

    def advanced(self) -> None:
        self._done += 1
        self._bar.advance(self._line)
        if self._bar.disable and self._total > 1 and self._done % max(self._total // 10, 1) == 0:
            say(f"{self._done:,} of {self._total:,} series done.")

    def say(self, text: str) -> None:
        say(text)

    def finished(self, out: Path | None, store: "Store", run_id: str) -> None:
        self._close()
        if self._digest:
            self._digest.show(with_warnings=self._brief)
        say()
        if out:
            say(f"Report:   {out / 'report.html'}")
            say(f"Tables:   {out / 'forecast.csv'}, with metrics.csv, forecast.xlsx and more")
        if store.is_server:
            say(f"MLflow:   {store.link(run_id)}")
            say(f"All runs: {store.link()}")
        else:
            say(f"MLflow:   run {run_id} in {public_url(store.uri)}")
            say(f"All runs: {store.link()} (while `mudik up` is running)")

    def _close(self) -> None:
        if not self._bar.disable:
            self._bar.stop()
