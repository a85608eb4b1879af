"""The state of a home at one moment. Reading it changes nothing, and needs no server."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from mudik.errors import MudikError
from mudik.forecaster.results import Prediction
from mudik.notes import Note
from mudik.operations.config import load_config
from mudik.operations.ledger import (
    Alert,
    Ledger,
    Observation,
    Publication,
    Run,
    Standing,
    dead_and_live_runs,
    read_ledger,
)
from mudik.operations.monitoring import alerts
from mudik.operations.monitoring.scoring import Accuracy, Scored, accuracy, score
from mudik.operations.policy import Policy
from mudik.tracking.databases import damaged_copies
from mudik.wording import note

_RECENT_PUBLICATIONS = 36
_RECENT_RUNS = 10
_SEARCHED_RUNS = 1000


@dataclass(frozen=True, eq=False)
class SeriesHealth:
    """`recent` are the last of its `published` forecasts that stand, oldest first, each after its
    cutoff. Their histories, which would fill the memory of a large home, are not kept."""

    standing: Standing
    seen: Observation | None
    champion: Publication | None
    published: int
    recent: Sequence[tuple[int, Prediction]]
    scored: Sequence[Scored]
    notes: tuple[Note, ...]

    @property
    def accuracy(self) -> Accuracy | None:
        return accuracy(self.scored)

    @property
    def ok(self) -> bool:
        return self.standing.result != "unread" and not any(n.warning for n in self.notes)


@dataclass(frozen=True, eq=False)
class Status:
    """`runs` are the recent retrainings, latest first, and `series` has the problems first.
    `alerts` holds every alert, the series' too. What is `noted` stands too, but needs nobody: the
    alerts that were accepted, and notices. If the ledger is not `readable`, that is the alert."""

    now: datetime
    policy: Policy
    running_since: datetime | None
    runs: Sequence[Run]
    series: Sequence[SeriesHealth]
    alerts: Sequence[Alert]
    noted: Sequence[Alert] = ()
    readable: bool = True

    @property
    def month(self) -> int:
        return self.policy.schedule.month(self.now)


def assess(home: Path, now: datetime, config: Path | None = None) -> Status:
    """By the policy in `config` if that can be loaded, or else by the one last used."""
    policy, faults = None, []
    try:
        policy = load_config(config).policy if config else None
    except MudikError as error:
        faults.append(str(error))
    dead, live = dead_and_live_runs(home)
    try:
        with read_ledger(home) as ledger:
            policy, outbox = policy or ledger.policy(), ledger.outbox()
            runs = [*dead, *ledger.runs("retrain", "publish", most=_RECENT_RUNS)]
            series = [_health(ledger, each, policy, now) for each in ledger.standings().values()]
            found = list(_run_alerts(ledger, runs, policy, now))
            export_failure = ledger.setup().export_failure
            is_behind = ledger.registry_is_behind() and not live
    except MudikError as error:
        return unreadable(error, now)
    told = " ".join(alert.note.en for alert in found)  # A failed run names its own cause.
    general = [note("config-invalid", error=fault) for fault in faults if fault not in told]
    if not series and not found:
        general.append(note("nothing-published"))
    if is_behind:
        general.append(note("registry-behind"))
    if export_failure:
        general.append(note("table-behind", error=export_failure))
    if outbox.failure:
        general.append(note("webhook-failed", error=outbox.failure))
    found += [Alert(None, each) for each in general]
    accepted = {identity(each.alert) for each in outbox.raised if each.accepted}
    own = [Alert(s.standing.name, each) for s in series for each in s.notes if each.warning]
    found += [alert for alert in own if identity(alert) not in accepted]
    noted = [alert for alert in own if identity(alert) in accepted]
    noted += [Alert(None, note("store-rebuilt", path=p), p.name) for p in damaged_copies(home)]
    series = sorted((_acknowledged(each, accepted) for each in series), key=lambda each: each.ok)
    return Status(now, policy, live[0].started if live else None, runs, series, found, noted)


def unreadable(error: MudikError, now: datetime) -> Status:
    alert = Alert(None, note("ledger-unusable", error=str(error)))
    return Status(now, Policy(), None, [], [], [alert], readable=False)


def identity(alert: Alert) -> Hashable:
    """What stays the same for as long as it is the same alert."""
    return alert.key, alert.note.en if alert.note.code in alerts.EVENTS else None


def _acknowledged(health: SeriesHealth, accepted: set[Hashable]) -> SeriesHealth:
    notes = (
        Note(each.code, f"Accepted: {each.en}", f"Sudah diketahui: {each.id}", warning=False)
        if identity(Alert(health.standing.name, each)) in accepted
        else each
        for each in health.notes
    )
    return replace(health, notes=tuple(notes))


def _last_dated(ledger: Ledger, last: Run, now: datetime) -> Run:
    """The run that the schedule counts from: the `last`, unless its clock was fast."""
    if not alerts.is_misdated(last, now):
        return last
    runs = ledger.runs("retrain", most=_SEARCHED_RUNS)
    return next((run for run in runs if not alerts.is_misdated(run, now)), last)


def last_retraining(home: Path) -> Run | None:
    """The last one of what mudik.toml lists, even if it died."""
    dead, _ = dead_and_live_runs(home)
    with read_ledger(home) as ledger:
        return _first_retraining([*dead, *ledger.runs("retrain")])


def _first_retraining(runs: Sequence[Run]) -> Run | None:
    return next((run for run in runs if run.kind == "retrain"), None)


def _run_alerts(
    ledger: Ledger, runs: Sequence[Run], policy: Policy, now: datetime
) -> Iterator[Alert]:
    """A `mudik run --publish` that succeeds does not make up for a retraining that failed."""
    retraining = _first_retraining([*runs, *ledger.runs("retrain")])
    for run in (*runs[:1], retraining):
        if run and run.error:
            yield Alert(None, alerts.run_failed(run, policy))
            break
    reader = next(iter(ledger.runs("retrain", "monitor")), None)
    if reader and reader.kind == "monitor" and reader.error:
        yield Alert(None, alerts.run_failed(reader, policy))
    for problem in reader.sources if reader else ():
        yield Alert(None, note("source-failed", error=problem.message), problem.group)
    if retraining:
        last = _last_dated(ledger, retraining, now)
        yield from (Alert(None, each) for each in alerts.overdue(last, policy, now))


def _health(ledger: Ledger, standing: Standing, policy: Policy, now: datetime) -> SeriesHealth:
    name, limits = standing.name, policy.rules(standing.group).alerts
    seen, recent = ledger.observation(name), ledger.publications(name, _RECENT_PUBLICATIONS)
    doubted = [(d.month, d.month) for d in standing.doubts if d.month and d.state != "accepted"]
    trusted = seen and replace(seen, exclude=(*seen.exclude, *doubted))
    scored = score(trusted, recent, limits.revision_percent) if trusted else []
    notes = [*alerts.not_published(standing), *alerts.held(standing)]
    if seen and standing.result != "retired":
        if standing.group and not seen.fixed:
            notes += alerts.stale(seen, policy.schedule, limits, now)
        if not standing.withheld:
            notes += alerts.changed_history(seen.data, recent, limits)
        for check in (alerts.far_outside, alerts.bias, alerts.worse_than_naive):
            notes += check(scored, limits)
    champion, published = ledger.champion(name), ledger.count(name)
    forecasts = [(each.data.end, each.prediction) for each in recent if not each.withdrawn]
    return SeriesHealth(standing, seen, champion, published, forecasts, scored, tuple(notes))
