"""One run's changes to production: planned, staged, and then committed all at once."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction
from mudik.forecaster.specification import Specification
from mudik.months import format_month
from mudik.operations.ledger import (
    Decision,
    Digests,
    Ledger,
    Publication,
    Registration,
    Standing,
    pack_model,
    read_ledger,
    write_ledger,
)
from mudik.operations.publishing.intake import Arrival, Intake, observe
from mudik.operations.publishing.promotion import judge
from mudik.parallel import Failure, spread
from mudik.settings import Settings

_FIRST = Decision("promoted", "It is the series' first model.")
_HELD = Decision("refitted", "It was rolled back, so no challenger was considered.")
_GONE = "the source no longer has this series. If it has ended, add it to `skip` in mudik.toml."


@dataclass(frozen=True, eq=False)
class Plan:
    """What to fit for a series: a challenger, or the `pinned` specification of its champion."""

    arrival: Arrival
    settings: Settings
    decision: Decision
    pinned: Specification | None = None


@dataclass(frozen=True, eq=False)
class _Contest:
    arrival: Arrival
    champion: Specification
    asked: bool


class Edition:
    """For use while the home's publishing lock is held. Only `commit` writes."""

    def __init__(self, home: Path, intake: Intake, now: datetime) -> None:
        self._home, self._intake, self._now = home, intake, now
        self._staged: list[tuple[Publication, bytes]] = []
        self.standings: dict[str, Standing] = {}
        with read_ledger(home) as ledger:
            self._before = ledger.standings()
            self._counts = {name: ledger.count(name) for name in self._before}
            steps = [self._first_step(ledger, each) for each in intake.arrivals.values()]
        self._steps = [step for step in steps if step]
        if all(group.key for group in intake.groups):
            self.standings |= {each.name: each for each in self._absent()}

    def plans(self, jobs: int | None) -> list[Plan]:
        """Judge each challenger. Series with nothing to publish have no plan."""
        contests = [step for step in self._steps if isinstance(step, _Contest)]
        verdicts = dict(zip(contests, spread(_decide, contests, jobs), strict=True))
        plans = []
        for step in self._steps:
            plan = verdicts[step] if isinstance(step, _Contest) else step
            if isinstance(plan, Failure):
                self.fail(step.arrival, plan.message)
            else:
                plans.append(plan)
        return plans

    def stage(self, plan: Plan, model: Fitted, forecast: Prediction, where: Registration) -> None:
        arrival, decision = plan.arrival, plan.decision
        name = arrival.series.name
        number = self._counts.get(name, 0) + 1
        publication = Publication(
            number, self._now, arrival.series, forecast, model.specification, decision, where
        )
        self._staged.append((publication, pack_model(model)))
        what = "a new champion" if plan.pinned is None else "the champion's specification refitted"
        standing = self._stand(arrival, "published", f"Published {what}. {decision.reason}")
        self.standings[name] = replace(standing, digests=_digests(arrival), held=decision is _HELD)

    def fail(self, arrival: Arrival, message: str) -> None:
        self._stand(arrival, "failed", message)

    def count(self) -> Counter[str]:
        return Counter(each.result for each in self.standings.values())

    def commit(self) -> None:
        with write_ledger(self._home) as ledger:
            for publication, model in self._staged:
                ledger.save_publication(publication, model)
            for name, standing in self.standings.items():
                # A series that `--publish` could not add is not in production, so it is not kept.
                if standing.group or standing.digests or name in self._before:
                    ledger.save_standing(standing)
                    if arrival := self._intake.arrivals.get(name):
                        observe(ledger, arrival, self._now)

    def _first_step(self, ledger: Ledger, arrival: Arrival) -> Plan | _Contest | None:
        series, group = arrival.series, arrival.group
        champion = ledger.champion(series.name)
        if champion is None:
            return Plan(arrival, arrival.settings, _FIRST)
        before, digests = self._before[series.name], _digests(arrival)
        if digests == before.digests:
            message = "The data and settings are unchanged, so nothing new was published."
            self._stand(arrival, "unchanged", message + " The rollback stands." * before.held)
            return None
        if series.end < champion.data.end and group.key and not group.reading.until:
            self.fail(
                arrival,
                f"the data ends in {format_month(series.end)}, but the champion's went up to "
                f"{format_month(champion.data.end)}. Restore the source or, if those months were "
                "wrong, use `mudik rollback`.",
            )
            return None
        asked = before.digests is None or digests.settings != before.digests.settings
        if before.held and not asked:
            settings = _held_settings(ledger.model(champion).settings, arrival.settings)
            return Plan(arrival, settings, _HELD, champion.specification)
        return _Contest(arrival, champion.specification, asked)

    def _stand(
        self, arrival: Arrival, result: Literal["published", "unchanged", "failed"], message: str
    ) -> Standing:
        name = arrival.series.name
        before = self._before.get(name) or Standing(name, None, self._now, result, message)
        group = arrival.group.key or (None if before.result == "retired" else before.group)
        standing = replace(before, group=group, at=self._now, result=result, message=message)
        self.standings[name] = standing
        return standing

    def _absent(self) -> Iterator[Standing]:
        """The series that mudik.toml gave before, and not this time."""
        intake = self._intake
        listed = {group.key for group in intake.groups}
        for name, before in self._before.items():
            if name in intake.arrivals or not before.group or before.result == "retired":
                continue
            now = replace(before, at=self._now)
            # A table that was edited has a new key, and if it failed it may still give this one.
            if before.group in intake.failures or (intake.failures and before.group not in listed):
                yield replace(now, result="unread", message="Its source could not be read.")
            elif before.group in listed and self._counts[name]:
                yield replace(now, result="failed", message=_GONE)
            else:
                yield replace(now, result="retired", message="It is no longer in mudik.toml.")


def _decide(contest: _Contest) -> Plan:
    arrival, champion = contest.arrival, contest.champion
    settings = arrival.settings
    decision = judge(arrival.series, settings, arrival.group.horizon, champion, contest.asked)
    return Plan(arrival, settings, decision, champion if decision.action == "refitted" else None)


def _held_settings(champion: Settings, configured: Settings) -> Settings:
    """The rollback may have undone a change of settings. Only the regressors' values are new."""
    fresh = {each.name: each for each in configured.regressors}
    return replace(champion, regressors=tuple(fresh.get(r.name, r) for r in champion.regressors))


def _digests(arrival: Arrival) -> Digests:
    """Settings at their defaults are left out, so that a release may add one."""
    settings, usual = arrival.settings, vars(Settings())
    chosen = {name: value for name, value in vars(settings).items() if value != usual[name]}
    if "holidays" in chosen:
        chosen["holidays"] = [(h.name, h.country, h.dates) for h in settings.holidays]
    if settings.regressors:
        chosen["regressors"] = [each.name for each in settings.regressors]
    inputs = [each.fingerprint for each in (arrival.series, *settings.regressors)]
    return Digests(_digest(chosen), _digest([inputs, arrival.group.horizon]))


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]
