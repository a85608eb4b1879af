"""Taking series through the stages' tasks in batches: here, on local processes or on Dask."""

import asyncio
import os
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import cloudpickle
import pandas as pd
from prefect.context import FlowRunContext, hydrated_context, serialize_context
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from mudik.errors import MudikError, Unavailable
from mudik.flows.request import Request
from mudik.flows.watching import watcher
from mudik.parallel import Failure, spread
from mudik.tasks.record import Described, describe
from mudik.tasks.stages import TASKS, Batch, Job, NoSeriesLeft, plain_task
from mudik.tracking.environment import public_url, without_secrets

_LARGEST_BATCH = 40
_CONNECT_SECONDS = 10
_FLUSH_SECONDS = 20
_WORKER_SECONDS = 120


@dataclass(frozen=True, eq=False)
class Studied:
    """A result for each of a batch's jobs, and the tables of those that succeeded."""

    results: Sequence[Described | Failure]
    tables: dict[str, pd.DataFrame]


def study_in_batches(
    jobs: Sequence[Job], brief: bool, request: Request
) -> Iterator[tuple[Sequence[Job], Studied]]:
    """The batches in order. Only a few are held at a time, however slow the reader is."""
    size = max(1, min(_LARGEST_BATCH, len(jobs) // 12)) if brief else 1
    groups = [jobs[first : first + size] for first in range(0, len(jobs), size)]
    batches = (Batch(group, brief) for group in groups)
    results: Iterator[Studied | Failure]
    if request.dask:
        results = _on_dask(batches, request.lang, request.dask)
    else:
        context = cloudpickle.dumps(serialize_context())
        results = spread(
            partial(_study_locally, context, brief, request.lang), groups, request.jobs
        )
    for group, result in zip(groups, results, strict=True):
        yield group, Studied([result] * len(group), {}) if isinstance(result, Failure) else result


def _study(batch: Batch, lang: str) -> Studied:
    with suppress(NoSeriesLeft):
        for task in TASKS:
            watcher().stage(task.name)
            task(batch)
        watcher().stage("report")
        batch.apply(lambda job, outcome: describe(job, outcome, batch.brief, lang))
    studied = Studied(batch.values, batch.surviving_tables())
    batch.release()
    return studied


def _study_locally(context: bytes, brief: bool, lang: str, jobs: Sequence[Job]) -> Studied:
    """In a worker process the tasks join the flow's run through its `context`."""
    if FlowRunContext.get():
        return _study(Batch(jobs, brief), lang)
    _give_way()
    with hydrated_context(cloudpickle.loads(context)):
        try:
            return _study(Batch(jobs, brief), lang)
        finally:
            flush_prefect()


@cache
def _give_way() -> None:
    """The flow's own process writes to MLflow and sets the pace, so it must not wait for a core."""
    if sys.platform != "win32":
        os.nice(5)


def flush_prefect() -> None:
    """Send the task states and logs that are still queued in this process."""
    EventsWorker.drain_all(_FLUSH_SECONDS)
    APILogWorker.drain_all(_FLUSH_SECONDS)


@plain_task("batch", "batch: {batch}")
def _study_on_worker(batch: Batch, lang: str) -> Studied:
    return _study(batch, lang)


def _on_dask(batches: Iterator[Batch], lang: str, address: str) -> Iterator[Studied | Failure]:
    """Dask itself gives a dead worker's batches to the others."""
    with ExitStack() as stack:
        runner = _connect(stack, address)
        waiting: deque[Any] = deque()
        try:
            _flush_workers(runner.client)
            for batch in batches:
                waiting.append(runner.submit(_study_on_worker, {"batch": batch, "lang": lang}))
                if len(waiting) > 4 * sum(runner.client.nthreads().values()):
                    yield _collect(waiting.popleft(), runner.client, address)
            while waiting:
                yield _collect(waiting.popleft(), runner.client, address)
            _flush_workers(runner.client)
        except (OSError, RuntimeError):
            raise Unavailable(
                f"the connection to the Dask scheduler at {address} was lost."
            ) from None


def _flush_workers(client: Any) -> None:
    """Until it is flushed, a worker reports to the first Prefect server that it met. Once that has
    stopped, the reports pile up, each with its batch's results."""
    client.run(_flush_in_thread, on_error="ignore")


async def _flush_in_thread() -> None:
    await asyncio.to_thread(flush_prefect)


def _connect(stack: ExitStack, address: str) -> Any:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise MudikError(
            "--dask needs the dask extra: in the clone, pip install '.[dask]'."
        ) from None
    options = {"timeout": _CONNECT_SECONDS, "set_as_default": False}
    runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs=options))
    try:
        workers = runner.client.nthreads()
    except (OSError, TypeError, ValueError):
        raise Unavailable(
            f"no Dask scheduler answers at {public_url(address)}. "
            "Give its address, such as tcp://127.0.0.1:8786."
        ) from None
    if not workers:
        watcher().say("Waiting for the Dask cluster to have a worker.")
    return runner


def _collect(future: Any, client: Any, address: str) -> Studied | Failure:
    """Wait for a batch for as long as the cluster has a worker."""
    while True:
        try:
            studied: Studied = future.result(timeout=_WORKER_SECONDS)
        except TimeoutError:
            if not client.nthreads():
                raise Unavailable(f"the Dask cluster at {address} has no workers.") from None
        except Exception as error:
            client.nthreads()  # If it is the scheduler that has gone, this ends the run.
            reason = without_secrets(f"{type(error).__name__}: {error}").partition("\n")[0]
            return Failure(f"the Dask cluster could not run its batch ({reason}).")
        else:
            return studied
