"""The daily look at the sources, between retrainings."""

from datetime import datetime
from pathlib import Path

from mudik.operations.ledger import SourceProblem, dead_and_live_runs, read_ledger, write_ledger
from mudik.operations.monitoring.alerts import is_misdated
from mudik.operations.monitoring.status import last_retraining
from mudik.operations.policy import Schedule
from mudik.operations.publishing import Intake, Survey, observe
from mudik.sources import SourceUnavailable


def take_note(home: Path, intake: Intake, now: datetime) -> tuple[SourceProblem, ...]:
    """Keep the new values of the series in production, and return the sources' faults.

    An outage is no fault yet: if it lasts, a retraining fails or the data goes stale.
    """
    with write_ledger(home) as ledger:
        for name in ledger.standings().keys() & intake.arrivals.keys():
            observe(ledger, intake.arrivals[name], now)
    return tuple(
        SourceProblem(key, str(error))
        for key, error in intake.failures.items()
        if not isinstance(error, SourceUnavailable)
    )


def calls_for_retraining(home: Path, intake: Intake, now: datetime) -> list[str]:
    """The series that should not wait for the schedule. None do while a retraining is running."""
    if dead_and_live_runs(home)[1]:
        return []
    with read_ledger(home) as ledger:
        survey = Survey(ledger, intake, now)
    return survey.news() if survey.policy.schedule.catch_up else survey.repairs()


def needs_retry(home: Path) -> bool:
    """Whether the last retraining failed as a whole, or could not read a source."""
    last = last_retraining(home)
    return bool(last and (last.error or last.sources))


def is_owed(home: Path, schedule: Schedule, now: datetime) -> bool:
    """Whether a retraining has never run, has failed, or came due since the last."""
    last = last_retraining(home)
    if last is None or needs_retry(home) or is_misdated(last, now):
        return True
    return schedule.retraining_after(last.finished) <= now
