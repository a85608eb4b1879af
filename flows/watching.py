"""How a flow tells a terminal what it is doing, since a flow's parameters are plain data."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from mudik.errors import MudikError

if TYPE_CHECKING:
    from mudik.evaluation.study import Outcome
    from mudik.tracking.store import Store


class SeriesFailed(MudikError):
    """Fails a flow run once the other series are done. The watcher has heard of each failure.

    Of those that did not succeed, some had their data `withheld`.
    """

    def __init__(self, message: str, succeeded: int = 0, total: int = 1, withheld: int = 0) -> None:
        super().__init__(message)
        self.succeeded, self.total, self.withheld = succeeded, total, withheld


class Watcher:
    """This one shows nothing, as suits a scheduled run."""

    def studying(self, total: int, brief: bool) -> None:
        """The fitting of `total` series begins."""

    def stage(self, name: str) -> None:
        """A stage begins in the flow's own process."""

    def succeeded(self, outcome: "Outcome") -> None:
        """A series is forecast and recorded."""

    def failed(self, name: str, message: str) -> None:
        """A series has failed."""

    def advanced(self) -> None:
        """One more of the series is done, either way."""

    def say(self, text: str) -> None:
        """Anything else that the user should read."""

    def finished(self, out: Path | None, store: "Store", run_id: str) -> None:
        """The results are stored, and the files are in `out`."""


_current: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def watcher() -> Watcher:
    return _current.get() or Watcher()


@contextmanager
def watched_by(new: Watcher) -> Iterator[None]:
    token = _current.set(new)
    try:
        yield
    finally:
        _current.reset(token)
