"""What the ledger stores. These fields are its format: see `database.VERSION`."""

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

    The champion is the latest that no rollback has `withdrawn`. Those of one `tree`, named for its
    root, are published `at` the same moment. `levels` are its intervals besides the usual two.
    """

    number: int
    at: datetime
    data: Series
    prediction: Prediction
    specification: Specification
    decision: Decision
    registration: Registration
    withdrawn: bool = False
    levels: tuple[float, ...] = ()
    tree: str | None = None


@dataclass(frozen=True)
class Digests:
    """Of the configured settings, of the data, regressors and horizon, and of the calendar."""

    settings: str
    inputs: str
    calendar: str = ""


@dataclass(frozen=True)
class Doubt:
    """A value that is grossly at odds with the champion or, without a `month`, a whole history.

    `key` recognises it in the next reading. The data last ended at `end`, and has grown `later`
    times since the doubt arose. A value that is set `aside` is fitted as if it were missing.
    """

    key: str
    month: int | None
    value: float
    note: Note
    end: int
    later: int = 0
    state: Literal["held", "accepted", "aside"] = "held"


@dataclass(frozen=True)
class Standing:
    """How the last retraining left a series.

    `group` is the key of its table in mudik.toml. `digests` are of what was last published, even
    if that was rolled back. While it is `held`, retraining keeps the champion's specification.
    A `retired` series is no longer in mudik.toml, and one that is `unread` had its source fail.

    `tried` are the digests of what the last retraining judged, and `accepted` those that a person
    has let through. `waiting` describes a forecast that needs their approval. `tree` is the root of
    its hierarchy.
    """

    name: str
    group: str | None
    at: datetime
    result: Literal["published", "unchanged", "failed", "unread", "retired"]
    message: str
    digests: Digests | None = None
    held: bool = False
    doubts: tuple[Doubt, ...] = ()
    waiting: Note | None = None
    tried: Digests | None = None
    accepted: Digests | None = None
    former_names: tuple[str, ...] = ()
    tree: str | None = None

    @property
    def withheld(self) -> bool:
        """Whether its data is held back. `held` is about its specification, after a rollback."""
        return any(doubt.state == "held" for doubt in self.doubts)

    @property
    def months_aside(self) -> tuple[tuple[int, int], ...]:
        """As periods to exclude."""
        return tuple((d.month, d.month) for d in self.doubts if d.month and d.state == "aside")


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
    """`error` is what stopped the run as a whole. It `waited` if another held the home.

    Of the series that `failed`, some had their data `withheld`. Those `waiting` need approval.
    """

    kind: RunKind
    started: datetime
    finished: datetime
    error: str | None = None
    sources: tuple[SourceProblem, ...] = ()
    published: int = 0
    unchanged: int = 0
    failed: int = 0
    waited: bool = False
    withheld: int = 0
    waiting: int = 0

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
    """An alert that has not ended. It is `delivered` once it has `reached` every address, which
    are known here by their labels alone."""

    alert: Alert
    since: datetime
    delivered: bool = False
    reached: tuple[str, ...] = ()
    accepted: bool = False


@dataclass(frozen=True)
class Outbox:
    """`failure` says why the last delivery failed."""

    raised: tuple[Raised, ...] = ()
    failure: str | None = None


@dataclass(frozen=True)
class Bulletin:
    """A change to production that is yet to be announced, with a headline for each series."""

    id: str
    headlines: tuple[Alert, ...]
    reached: tuple[str, ...] = ()


@dataclass(frozen=True)
class OutFolder:
    path: str
    lang: str


@dataclass(frozen=True)
class Setup:
    """The mudik.toml that was last used, and the folders that publications were written to. Paths
    are from the home. It was `started_again` if a person chose to do without a lost ledger.

    `exported` is a digest of what the database's table of forecasts holds.
    """

    config: str | None = None
    outs: tuple[OutFolder, ...] = ()
    started_again: bool = False
    exported: str | None = None
    export_failure: str | None = None
