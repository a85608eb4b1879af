"""The seven stages as Prefect tasks: validate, call the library, validate.

A task works on a batch of series, which in a small run is a batch of one. A series that fails
stays in its batch as a `Failure`, and the task itself fails when none is left.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from mudik.errors import MudikError
from mudik.evaluation import study
from mudik.forecaster.results import Prediction, Tie
from mudik.forecaster.specification import Specification
from mudik.forecaster.stages import STAGES, Stage
from mudik.parallel import Failure, attempt
from mudik.schemas import stage_schemas as schemas
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import ReadOptions, read_series
from mudik.tasks.stage_tables import HISTORY, PRODUCES, RESULTS, Table, history_table

_SERIES_PER_TABLE = 1000


@dataclass(frozen=True, eq=False)
class Job:
    """One series to study. `pinned` skips the selection for the final model.

    `previous` is its champion's packed model and forecast. It is `alone` if the run has no other.
    """

    series: Series
    settings: Settings
    horizon: int = 12
    test_from: int | None = None
    pinned: Specification | None = None
    tie: Tie | None = None
    previous: tuple[bytes, Prediction] | None = None
    alone: bool = False


class Batch:
    """`values` has each job's latest result: a study, then an outcome, or else a `Failure`.

    The tasks advance it in place. It is no dataclass, because Prefect would search one's every
    field for futures.
    """

    def __init__(self, jobs: Sequence[Job], brief: bool) -> None:
        self.jobs, self.brief = jobs, brief
        self.values: list[Any] = list(jobs)
        self.tables: dict[str, pd.DataFrame] = {}

    def __str__(self) -> str:
        first, more = self.jobs[0].series.name[:80], len(self.jobs) - 1
        return f"{first} and {more} more" if more else first

    def apply(self, work: Callable[[Job, Any], Any]) -> None:
        for index in self._alive():
            self._set(index, attempt(partial(work, self.jobs[index]), self.values[index]))

    def check(self, table: Table) -> pd.DataFrame:
        """The valid table, of the series that remain once any that break it have failed."""
        try:
            return table.checked([self.values[index] for index in self._alive()])
        except Exception:
            for index in self._alive():
                if isinstance(found := attempt(table.checked, [self.values[index]]), Failure):
                    self._set(index, found)
        return table.checked([self.values[index] for index in self._alive()])

    def surviving_tables(self) -> dict[str, pd.DataFrame]:
        """The result tables, without any series that failed after it was entered in one."""
        pairs = zip(self.jobs, self.values, strict=True)
        alive = [job.series.name for job, value in pairs if not isinstance(value, Failure)]
        return {name: t[t["unique_id"].isin(alive)] for name, t in self.tables.items() if alive}

    def release(self) -> None:
        """Prefect keeps every task's result until the flow ends, so leave it an empty shell."""
        self.values, self.tables = [], {}

    def _set(self, index: int, value: Any) -> None:
        self.values[index] = value
        if isinstance(value, Failure):
            get_run_logger().error("%s: %s", self.jobs[index].series.name, value.message)

    def _alive(self) -> list[int]:
        alive = [i for i, value in enumerate(self.values) if not isinstance(value, Failure)]
        if not alive:
            raise NoSeriesLeft(self.values[0].message)
        return alive


class NoSeriesLeft(MudikError):
    """Every series of a batch has failed."""


def plain_task(name: str, run_name: str | None = None) -> Callable[[Any], Task[..., Any]]:
    """A task that hashes no input and stores no result, so that nothing is pickled to disk."""
    return task(
        name=name, task_run_name=run_name or name, cache_policy=NO_CACHE, persist_result=False
    )


@plain_task("ingest")
def ingest(sources: Sequence[str], options: ReadOptions, cache: Path) -> list[Series]:
    series = read_series(sources, options, cache)
    for first in range(0, len(series), _SERIES_PER_TABLE):
        schemas.validate(history_table(series[first : first + _SERIES_PER_TABLE]), schemas.HISTORY)
    return series


def _stage_task(stage: Stage[Any, Any], takes: Iterable[Table]) -> Task[..., Any]:
    def advance(batch: Batch) -> Batch:
        if stage is STAGES[0]:
            batch.apply(
                lambda j, _: study.begin(j.series, j.settings, j.test_from, batch.brief, j.pinned)
            )
        for table in takes:
            batch.check(table)
        batch.apply(lambda _, value: study.advance(value, stage.run))
        for table in PRODUCES[stage.run]:
            batch.check(table)
        return batch

    # Prefect tells tasks apart by their function's name.
    advance.__qualname__ = stage.run.__name__
    return plain_task(stage.name, stage.name + ": {batch}")(advance)


@plain_task("evaluation", "evaluation: {batch}")
def evaluate(batch: Batch) -> Batch:
    for table in PRODUCES[STAGES[-1].run]:
        batch.check(table)
    batch.apply(lambda job, value: study.finish(value, job.horizon, job.tie))
    batch.tables = {name: batch.check(table) for name, table in RESULTS.items()}
    return batch


_TAKES = [(HISTORY,), *(PRODUCES[stage.run] for stage in STAGES)]
TASKS = (*map(_stage_task, STAGES, _TAKES), evaluate)
"""What follows `ingest`, in order."""
