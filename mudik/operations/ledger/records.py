"""What the ledger stores. These fields are its format: see `ledger.VERSION`."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from mudik.forecaster.results import Prediction
from mudik.forecaster.specification import Specification
from mudik.notes import Note
from mudik.series import Series

Action = Literal["promoted", "refitted"]
RunKind = Literal["retrain", "publish", "monitor"]


@dataclass(frozen=True)
class Decision:
    action: Action
    reason: str


@dataclass(frozen=True)
class Registration:
    """Where a model is in MLflow."""

    name: str
    version: int
    run_id: str


@dataclass(frozen=True, eq=False)
class Publication:
    """A forecast with the data it was made from. `number` counts a series' publications from 1.

    The champion is the latest that no rollback has `withdrawn`.
    """

    number: int
    at: datetime
    data: Series
    prediction: Prediction
    specification: Specification
    decision: Decision
    registration: Registration
    withdrawn: bool = False


@dataclass(frozen=True)
class Digests:
    """Of the configured settings, and of the data, regressors and horizon."""

    settings: str
    inputs: str


@dataclass(frozen=True)
class Standing:
    """How the last retraining left a series.

    `group` is the key of its table in mudik.toml. `digests` are of what was last published, even
    if that was rolled back. While it is `held`, retraining keeps the champion's specification.
    A `retired` series is no longer in mudik.toml, and one that is `unread` had its source fail.
    """

    name: str
    group: str | None
    at: datetime
    result: Literal["published", "unchanged", "failed", "unread", "retired"]
    message: str
    digests: Digests | None = None
    held: bool = False


@dataclass(frozen=True, eq=False)
class Observation:
    """A series as last read, with the months not to score, and when its last month `arrived`.

    No new month is expected of one that is `fixed`: by `until`, or by being the example.
    """

    data: Series
    exclude: tuple[tuple[int, int], ...]
    arrived: datetime
    fixed: bool = False


@dataclass(frozen=True)
class SourceProblem:
    group: str
    message: str


@dataclass(frozen=True)
class Run:
    """`error` is what stopped the run as a whole. It `waited` if another held the home."""

    kind: RunKind
    started: datetime
    finished: datetime
    error: str | None = None
    sources: tuple[SourceProblem, ...] = ()
    published: int = 0
    unchanged: int = 0
    failed: int = 0
    waited: bool = False

    @property
    def ok(self) -> bool:
        return not (self.error or self.sources or self.failed)


@dataclass(frozen=True)
class Alert:
    """`series` is None for the home as a whole. `about` tells apart alerts with one code."""

    series: str | None
    note: Note
    about: str = ""

    @property
    def key(self) -> tuple[str | None, str, str]:
        return self.series, self.note.code, self.about


@dataclass(frozen=True)
class Raised:
    """An alert that has not ended."""

    alert: Alert
    since: datetime
    delivered: bool = False


@dataclass(frozen=True)
class Outbox:
    """`failure` says why the last delivery to the webhook failed."""

    raised: tuple[Raised, ...] = ()
    failure: str | None = None
