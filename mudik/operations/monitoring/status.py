"""The state of a home at one moment. Reading it changes nothing, and needs no server."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from mudik.errors import MudikError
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

_RECENT_PUBLICATIONS = 36
_RECENT_RUNS = 10


@dataclass(frozen=True, eq=False)
class SeriesHealth:
    """`recent` are the last of its `published` forecasts, oldest first."""

    standing: Standing
    seen: Observation | None
    champion: Publication | None
    published: int
    recent: Sequence[Publication]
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
    `alerts` holds every alert, the series' too."""

    now: datetime
    policy: Policy
    running_since: datetime | None
    runs: Sequence[Run]
    series: Sequence[SeriesHealth]
    alerts: Sequence[Alert]

    @property
    def month(self) -> int:
        return self.policy.schedule.month(self.now)


def assess(home: Path, now: datetime, config: Path | None = None) -> Status:
    """By the policy in `config` if that can be loaded, or else by the one last used."""
    policy, general = None, []
    try:
        policy = load_config(config).policy if config else None
    except MudikError as error:
        general.append(alerts.config_invalid(str(error)))
    dead, live = dead_and_live_runs(home)
    with read_ledger(home) as ledger:
        policy = policy or ledger.policy()
        runs = [*dead, *ledger.runs("retrain", "publish", most=_RECENT_RUNS)]
        series = [_health(ledger, each, policy, now) for each in ledger.standings().values()]
        found = list(_run_alerts(ledger, runs, policy, now))
        if not series and not found:
            general.append(alerts.NOTHING_PUBLISHED)
        if ledger.registry_is_behind() and not live:
            general.append(alerts.REGISTRY_BEHIND)
        if failure := ledger.outbox().failure:
            general.append(alerts.webhook_failed(failure))
    found += [Alert(None, note) for note in general]
    found += [Alert(s.standing.name, note) for s in series for note in s.notes if note.warning]
    series.sort(key=lambda each: each.ok)
    return Status(now, policy, live[0].started if live else None, runs, series, found)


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
        yield Alert(None, alerts.source_failed(problem.message), problem.group)
    if retraining:
        yield from (Alert(None, note) for note in alerts.overdue(retraining, policy, now))


def _health(ledger: Ledger, standing: Standing, policy: Policy, now: datetime) -> SeriesHealth:
    name, limits = standing.name, policy.alerts
    seen, recent = ledger.observation(name), ledger.publications(name, _RECENT_PUBLICATIONS)
    scored = score(seen, recent, limits.revision_percent) if seen else []
    notes = [*alerts.not_published(standing), *alerts.held(standing)]
    if seen and standing.result != "retired":
        notes += alerts.stale(seen, policy, now) if standing.group and not seen.fixed else ()
        notes += alerts.changed_history(seen.data, recent, limits)
        for check in (alerts.far_outside, alerts.bias, alerts.worse_than_naive):
            notes += check(scored, limits)
    champion, published = ledger.champion(name), ledger.count(name)
    return SeriesHealth(standing, seen, champion, published, recent, scored, tuple(notes))
