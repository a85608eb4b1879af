"""What a retraining has to do for each series. Finding that out fits nothing and writes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from mudik.forecaster.history import is_short
from mudik.forecaster.results import Tie
from mudik.forecaster.specification import Specification
from mudik.hierarchy import Member
from mudik.months import format_month
from mudik.operations.ledger import Decision, Digests, Ledger, Publication, Standing
from mudik.operations.publishing.digests import FACTS, digests_of, has_same_dates
from mudik.operations.publishing.gate import examine
from mudik.operations.publishing.intake import Arrival, Intake
from mudik.operations.publishing.texts import held_back
from mudik.settings import Settings

ROLLED_BACK = Decision("refitted", "It was rolled back, so no challenger was considered.")
_FIRST = Decision("promoted", "It is the series' first model.")
_UNCHANGED = "The data and settings are unchanged, so nothing new was published."
_GONE = (
    "the source no longer has this series. If it has ended, add it to `skip` in mudik.toml; if it "
    "has a new name, give that under [rename]."
)


@dataclass(frozen=True, eq=False)
class Plan:
    """What to fit for a series: a challenger, or the `pinned` specification of its champion."""

    arrival: Arrival
    settings: Settings
    decision: Decision
    pinned: Specification | None = None
    tie: Tie | None = None

    @property
    def name(self) -> str:
        return self.arrival.series.name

    @property
    def unit(self) -> str:
        """What is published as one: its tree, or else the series alone."""
        return self.arrival.root or self.name

    @property
    def member(self) -> Member:
        arrival = self.arrival
        return Member(
            arrival.series, self.settings, arrival.root, arrival.parent, self.pinned, self.tie
        )


@dataclass(frozen=True, eq=False)
class Contest:
    """A challenger is to be judged, leniently if the operator `asked` for it."""

    arrival: Arrival
    settings: Settings
    champion: Specification
    asked: bool


class Survey:
    """`steps` are the series to fit, by name. `standings` say how the run leaves each series, which
    for those with a step is not settled yet. With `force`, unchanged series have a step too."""

    def __init__(self, ledger: Ledger, intake: Intake, now: datetime, force: bool = False) -> None:
        self.policy, self.before = ledger.policy(), ledger.standings()
        self.standings: dict[str, Standing] = {}
        self.steps: dict[str, Plan | Contest] = {}
        self._now = now
        for name, arrival in intake.arrivals.items():
            self.standings[name], step = self._look_at(ledger, arrival, force)
            if step:
                self.steps[name] = step
        self._keep_together(ledger, intake)
        if all(group.key for group in intake.groups):
            self.standings |= {each.name: each for each in self._absent(ledger, intake)}

    def news(self) -> list[str]:
        """The series that a retraining would publish, hold back, or leave otherwise than it is."""
        return [name for name in self.standings if self._is_news(name)]

    def repairs(self) -> list[str]:
        """Of the news, what completes the last retraining: a fault mended, or an acceptance."""
        old = (self.before[name] for name in self.news() if name in self.before)
        return [each.name for each in old if each.result == "failed" or each.accepted]

    def _is_news(self, name: str) -> bool:
        before, after = self.before.get(name), self.standings[name]
        if before is None:
            return True
        if name in self.steps:
            failed_to_fit = before.result == "failed" and not (before.withheld or before.accepted)
            return not (failed_to_fit and before.tried == after.tried)
        return after.result != "unread" and _trouble(before) != _trouble(after)

    def _keep_together(self, ledger: Ledger, intake: Intake) -> None:
        """A tree is fitted whole or not at all, and no series borrows data that is held back."""
        trees: dict[str | None, list[str]] = {}
        for name, arrival in intake.arrivals.items():
            trees.setdefault(arrival.root, []).append(name)
            lender = arrival.settings.lender if name in self.steps else None
            lent = (
                lender
                and is_short(arrival.series, arrival.settings)
                and self.standings.get(lender.name)
            )
            if lent and lent.withheld:
                self._stop(name, f"it borrows from {lent.name!r}, whose data is held back.")
        trees.pop(None, None)
        for root, names in trees.items():
            if failed := [name for name in names if self.standings[name].result == "failed"]:
                for name in self.steps.keys() & names:
                    self._stop(name, waits_for(str(root), failed[0]))
            elif self.steps.keys() & names:
                for name in (name for name in names if name not in self.steps):
                    self.standings[name], step = self._look_at(ledger, intake.arrivals[name], True)
                    if step:
                        self.steps[name] = step

    def _stop(self, name: str, message: str) -> None:
        self.steps.pop(name, None)
        self.standings[name] = replace(
            self.standings[name], result="failed", message=message, tried=None
        )

    def _look_at(
        self, ledger: Ledger, arrival: Arrival, force: bool
    ) -> tuple[Standing, Plan | Contest | None]:
        series, group, digests = arrival.series, arrival.group, digests_of(arrival)
        before = self.before.get(series.name) or Standing(
            series.name, None, self._now, "failed", ""
        )
        before = _with_calendar(ledger, before, digests, group.horizon)
        after = replace(
            before,
            tree=arrival.root,
            group=group.key or (None if before.result == "retired" else before.group),
            at=self._now,
            result="unchanged",
            message=_UNCHANGED + (" The rollback stands." if before.held else ""),
            doubts=tuple(each for each in before.doubts if each.state == "aside"),
            waiting=None,
            tried=digests,
            accepted=None,
        )
        if digests == before.digests and digests != before.accepted and not force:
            return after, None
        champion = ledger.champion(series.name)
        if champion and series.end < champion.data.end and group.key and not group.reading.until:
            message = _cut_short(arrival, champion)
            return replace(after, result="failed", message=message, tried=None), None
        if champion:
            factor = self.policy.rules(after.group).publishing.hold_factor
            doubts = examine(
                champion.data, champion.prediction, series, arrival.settings, factor, before.doubts
            )
            after = replace(after, doubts=doubts)
        if after.withheld:
            return replace(after, result="failed", message=held_back(after).en), None
        if (
            before.waiting
            and digests == before.tried
            and self.needs_approval(after)
            and not (force and arrival.root)
        ):
            return replace(after, message=before.message, waiting=before.waiting), None
        return after, _step(ledger, arrival, champion, digests, before, after)

    def needs_approval(self, standing: Standing) -> bool:
        before = self.before.get(standing.name)
        is_given = before is not None and before.accepted == standing.tried
        return self.policy.rules(standing.group).publishing.approval and not is_given

    def _absent(self, ledger: Ledger, intake: Intake) -> Iterator[Standing]:
        """The series that mudik.toml gave before, and not this time."""
        listed = {group.key for group in intake.groups}
        for name, before in self.before.items():
            if name in intake.arrivals or not before.group or before.result == "retired":
                continue
            now = replace(before, at=self._now)
            gone = replace(now, doubts=(), waiting=None, tried=None, accepted=None)
            # A table that was edited has a new key, and if it failed it may still give this one.
            if before.group in intake.failures or (intake.failures and before.group not in listed):
                yield replace(now, result="unread", message="Its source could not be read.")
            elif before.group in listed and ledger.count(name):
                yield replace(gone, result="failed", message=_GONE)
            else:
                yield replace(gone, result="retired", message="It is no longer in mudik.toml.")


def waits_for(root: str, name: str) -> str:
    return f"its tree, {root!r}, is published as one, and waits for {name!r}."


def _with_calendar(ledger: Ledger, before: Standing, now: Digests, horizon: int) -> Standing:
    """Release 0.1 kept no digest of the calendar. Its champion has the dates themselves."""
    old = before.digests
    if not old or old.calendar or (old.settings, old.inputs) != (now.settings, now.inputs):
        return before
    champion = ledger.champion(before.name)
    same = champion and has_same_dates(ledger.model(champion), horizon)
    return replace(before, digests=now) if same else before


def _trouble(standing: Standing) -> object:
    problem = None if standing.result in ("published", "unchanged") else standing.message
    return problem, standing.waiting, standing.doubts


def _cut_short(arrival: Arrival, champion: Publication) -> str:
    return (
        f"the data ends in {format_month(arrival.series.end)}, but the champion's went up to "
        f"{format_month(champion.data.end)}. Restore the source or, if those months were wrong, "
        "use `mudik rollback`."
    )


def _step(
    ledger: Ledger,
    arrival: Arrival,
    champion: Publication | None,
    digests: Digests,
    before: Standing,
    after: Standing,
) -> Plan | Contest:
    settings = _without(arrival.settings, after)
    if champion is None:
        return Plan(arrival, settings, _FIRST)
    asked = before.digests is None or before.digests.settings != digests.settings
    if before.held and not asked:
        kept = _held_settings(ledger.model(champion).settings, arrival.settings, before)
        return Plan(arrival, _without(kept, after), ROLLED_BACK, champion.specification)
    return Contest(arrival, settings, champion.specification, asked)


def _without(settings: Settings, standing: Standing) -> Settings:
    return replace(settings, exclude=settings.exclude + standing.months_aside)


def _held_settings(champion: Settings, configured: Settings, before: Standing) -> Settings:
    """The rollback may have undone a change of settings. Only the regressors' values and the
    `FACTS` are new, and the months that are set aside."""
    fresh = {each.name: each for each in configured.regressors}
    doubted = {(each.month, each.month) for each in before.doubts} - set(configured.exclude)
    return replace(
        champion,
        **{name: getattr(configured, name) for name in FACTS},
        regressors=tuple(fresh.get(each.name, each) for each in champion.regressors),
        exclude=tuple(period for period in champion.exclude if period not in doubted),
    )
