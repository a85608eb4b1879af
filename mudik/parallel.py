"""The same work for many series, on local processes, where one failure does not stop the rest."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from mudik.errors import MudikError

A = TypeVar("A")
R = TypeVar("R")

_SECONDS_PER_CHUNK = 0.25
_WORTH_STARTING = {"fork": 0.5, "spawn": 12.0}
"""Seconds of remaining work above which processes repay their start."""


@dataclass(frozen=True)
class Failure:
    message: str
    indonesian: str | None = None


def attempt(work: Callable[[A], R], item: A) -> R | Failure:
    try:
        return work(item)
    except MudikError as error:
        return Failure(str(error), error.indonesian)
    except Exception as error:
        cause = f"({type(error).__name__}: {error})."
        return Failure(f"mudik failed unexpectedly {cause}", f"mudik gagal tanpa diduga {cause}")


def spread(work: Callable[[A], R], items: Sequence[A], jobs: int | None) -> Iterator[R | Failure]:
    """Each item's result, in order. `jobs` None takes all cores if the work repays that.

    The first two items run here: one loads the compiled code, and the next shows the pace.
    """
    seconds = 0.0
    for item in items[:2]:
        started = time.perf_counter()
        result = attempt(work, item)
        seconds = max(time.perf_counter() - started, 0.005)
        yield result
    rest = items[2:]
    # Forking is instant, but safe only while this process has a single thread.
    method = "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"
    if jobs is None:
        jobs = _cores() if seconds * len(rest) > _WORTH_STARTING[method] else 1
    jobs = min(jobs, len(rest))
    if jobs <= 1:
        yield from (attempt(work, item) for item in rest)
        return
    size = max(1, min(int(_SECONDS_PER_CHUNK / seconds), len(rest) // (4 * jobs)))
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context(method), _start_worker)
    try:
        done = 0
        if method == "spawn":  # They take seconds to import the work's code, so carry on meanwhile.
            started_up = [pool.submit(_attempt_each, work, []) for _ in range(jobs)]
            while done < len(rest) - 4 * jobs and not any(each.done() for each in started_up):
                yield attempt(work, rest[done])
                done += 1
        waiting: deque[Future[list[R | Failure]]] = deque()
        for first in range(done, len(rest), size):
            waiting.append(pool.submit(_attempt_each, work, rest[first : first + size]))
            if len(waiting) > 4 * jobs:  # Results must not pile up behind a slow reader.
                yield from waiting.popleft().result()
        while waiting:
            yield from waiting.popleft().result()
    except BrokenExecutor:
        raise MudikError(
            "a worker process was killed, perhaps for lack of memory. Try fewer --jobs."
        ) from None
    except BaseException:  # Ctrl-C, or the reader has gone: do not wait for unwanted results.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _attempt_each(work: Callable[[A], R], items: Sequence[A]) -> list[R | Failure]:
    return [attempt(work, item) for item in items]


def _start_worker() -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C.
    threadpool_limits(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
