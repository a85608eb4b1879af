"""What surrounds every run: the lock, the record of how it ended, and the alerts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path

from mudik.errors import MudikError
from mudik.operations.config import Config, load_config
from mudik.operations.contacts import load_contacts
from mudik.operations.homes import as_seen_from
from mudik.operations.ledger import (
    Run,
    RunKind,
    marker,
    publishing_lock,
    read_ledger,
    unfinished_runs,
    write_ledger,
)
from mudik.operations.monitoring import Status, alert_line, notify, ping
from mudik.operations.policy import utc_now
from mudik.tracking.environment import without_secrets
from mudik.wording import note

Say = Callable[[str], None]

_MOST_SAID = 10


@dataclass
class Attempt:
    """The run as it will be recorded. Once it is `done`, an exception only reports its failed
    series and sources, which the run already holds. `outage` is whether a source was down."""

    run: Run
    outage: bool = False
    done: bool = False

    def stop(self, error: BaseException) -> None:
        if not self.done and not self.run.error:
            self.run = replace(self.run, error=describe(error))


_current: ContextVar[Attempt | None] = ContextVar("attempt", default=None)


@contextmanager
def attempt(home: Path, kind: RunKind, config: Path | None, say: Say) -> Iterator[Attempt]:
    """Hold the home for a run that publishes.

    The command enters this before it starts Prefect, so that a failure there is recorded too, and
    its flow then joins the same attempt.
    """
    if current := _current.get():
        with _noting_failure(current):
            yield current
        return
    current = None
    try:
        with read_ledger(home):
            pass  # A newer release's home is refused before anything is written there.
        with publishing_lock(home, say) as waited, _recorded(home, kind, waited) as current:
            token = _current.set(current)
            try:
                yield current
            finally:
                _current.reset(token)
    finally:
        status = send_alerts(home, config, say, bool(current and not current.run.error))
        news = [a for a in status.alerts if not _is_reported(a.note.code)] if status else []
        for alert in news[:_MOST_SAID]:
            say(alert_line(alert))
        if len(news) > _MOST_SAID:
            say(f"`mudik status` lists all {len(news):,} alerts.")


def adopt(config: Path, home: Path) -> Config:
    """Load mudik.toml, and keep its policy in the home for `mudik status` to judge by."""
    loaded = load_config(config)
    with write_ledger(home) as ledger:
        ledger.save_policy(loaded.policy)
        ledger.save_setup(replace(ledger.setup(), config=as_seen_from(home, config)))
    return loaded


def send_alerts(home: Path, config: Path | None, say: Say, alive: bool = False) -> Status | None:
    """The heartbeat is sent too if the run was `alive` to its end and every message got through.

    Never raises for the disk's sake: that would hide the error that ended the run.
    """
    contacts = load_contacts(config)
    try:
        status, failure = notify(home, contacts, utc_now(), if_present(config))
    except (MudikError, OSError) as error:
        say(f"The alerts could not be recorded: {describe(error)}")
        return None
    if failure:
        say(note("webhook-failed", error=failure).en)
    elif alive and status.readable and contacts.heartbeat and (failure := ping(contacts.heartbeat)):
        say(f"The heartbeat did not get through: {failure}.")
    return status


def if_present(config: Path | None) -> Path | None:
    """A home that only `mudik run --publish` writes to needs no mudik.toml."""
    return config if config and config.exists() else None


def describe(error: BaseException) -> str:
    if isinstance(error, MudikError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'the disk'}: {error.strerror}."
    if not isinstance(error, Exception):
        return "it was stopped before it finished."
    return without_secrets(f"mudik failed unexpectedly ({type(error).__name__}: {error}).")


@contextmanager
def _recorded(home: Path, kind: RunKind, waited: bool) -> Iterator[Attempt]:
    dead, started = unfinished_runs(home), utc_now()
    current = Attempt(Run(kind, started, started, waited=waited))
    for run in dead:
        _record(home, run)
    marker(home, kind).touch()
    try:
        with _noting_failure(current):
            yield current
    finally:
        _record(home, replace(current.run, finished=utc_now()))


@contextmanager
def _noting_failure(current: Attempt) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        current.stop(error)
        raise


def _is_reported(code: str) -> bool:
    """By the command itself, as it runs."""
    own = ("awaiting-approval", "config-invalid", "data-held", "ledger-unusable")
    return code.endswith("-failed") or code in own


def _record(home: Path, run: Run) -> None:
    with write_ledger(home) as ledger:
        ledger.save_run(run)
    marker(home, run.kind).unlink(missing_ok=True)
