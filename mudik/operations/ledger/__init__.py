"""What a home stores about production, and who may write to it."""

from mudik.operations.ledger.database import Ledger, pack_model, read_ledger, write_ledger
from mudik.operations.ledger.locking import (
    dead_and_live_runs,
    lock_if_free,
    marker,
    publishing_lock,
    unfinished_runs,
)
from mudik.operations.ledger.records import (
    Alert,
    Decision,
    Digests,
    Observation,
    Outbox,
    Publication,
    Raised,
    Registration,
    Run,
    RunKind,
    SourceProblem,
    Standing,
)

__all__ = [
    "Alert",
    "Decision",
    "Digests",
    "Ledger",
    "Observation",
    "Outbox",
    "Publication",
    "Raised",
    "Registration",
    "Run",
    "RunKind",
    "SourceProblem",
    "Standing",
    "dead_and_live_runs",
    "lock_if_free",
    "marker",
    "pack_model",
    "publishing_lock",
    "read_ledger",
    "unfinished_runs",
    "write_ledger",
]
