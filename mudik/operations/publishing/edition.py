"""One run's changes to production: planned, staged, and then committed all at once."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction
from mudik.hierarchy import tie_together
from mudik.notes import Note
from mudik.operations.ledger import (
    Alert,
    Bulletin,
    Publication,
    Registration,
    Standing,
    pack_model,
    read_ledger,
    write_ledger,
)
from mudik.operations.publishing import texts
from mudik.operations.publishing.bulletins import post_bulletin
from mudik.operations.publishing.intake import Arrival, Intake, observe
from mudik.operations.publishing.promotion import judge
from mudik.operations.publishing.renaming import follow_renames, model_names
from mudik.operations.publishing.survey import ROLLED_BACK, Contest, Plan, Survey, waits_for
from mudik.parallel import Failure, spread
from mudik.wording import Phrase


class Edition:
    """For use while the home's publishing lock is held. Renamed series are moved at once; apart
    from that, only `commit` writes."""

    def __init__(self, home: Path, intake: Intake, now: datetime, force: bool = False) -> None:
        self._home, self._intake, self._now = home, intake, now
        self._staged: list[tuple[Publication, bytes]] = []
        self.bulletin: Bulletin | None = None
        with write_ledger(home) as ledger:
            self.renames = follow_renames(ledger, intake)
        with read_ledger(home) as ledger:
            self._survey = Survey(ledger, intake, now, force)
            self._counts = {name: ledger.count(name) for name in self._survey.steps}
            self._models = model_names(ledger, self._survey.steps)
        self.standings = self._survey.standings
        self._planned = dict(self.standings)
        self._changes: dict[str, Phrase | None] = {}

    def plans(self, jobs: int | None) -> list[Plan]:
        """Judge each challenger. Series with nothing to publish yet have no plan."""
        steps = self._survey.steps
        contests = [step for step in steps.values() if isinstance(step, Contest)]
        verdicts = dict(zip(contests, spread(_decide, contests, jobs), strict=True))
        judged = []
        for step in steps.values():
            plan = verdicts[step] if isinstance(step, Contest) else step
            if isinstance(plan, Failure):
                self.fail(step.arrival, plan.message)
            else:
                judged.append(plan)
        ready = self._tied(judged, jobs)
        asking = {p.unit for p in ready if self._survey.needs_approval(self.standings[p.name])}
        plans = [plan for plan in ready if plan.unit not in asking]
        waiting = [plan for plan in ready if plan.unit in asking]
        for plan, preview in zip(waiting, spread(_preview, waiting, jobs), strict=True):
            if isinstance(preview, Failure):
                self.fail(plan.arrival, preview.message)
            else:
                standing = self.standings[plan.name]
                self.standings[standing.name] = replace(
                    standing, message=preview.en, waiting=preview
                )
        return plans

    def _tied(self, plans: list[Plan], jobs: int | None) -> list[Plan]:
        """Those of a tree get their ties, unless one of its members has failed."""
        self._fail_broken_trees()
        by_horizon: dict[int, list[Plan]] = {}
        for plan in plans:
            if self.standings[plan.name].result != "failed":
                by_horizon.setdefault(plan.arrival.group.horizon, []).append(plan)
        tied = {}
        for horizon, own in by_horizon.items():
            for plan, member in zip(
                own, tie_together([p.member for p in own], horizon, jobs), strict=True
            ):
                if isinstance(member, Failure):
                    self.fail(plan.arrival, member.message)
                else:
                    tied[plan.name] = replace(plan, tie=member.tie)
        return [tied[plan.name] for plan in plans if plan.name in tied]

    def _fail_broken_trees(self) -> list[Standing]:
        """Returns the series that fail only because another of their tree has."""
        own = [self.standings[name] for name in self._survey.steps]
        broken = {each.tree: each.name for each in own if each.tree and each.result == "failed"}
        others = [each for each in own if each.tree in broken and each.result != "failed"]
        for each in others:
            was = self._planned[each.name]
            message = waits_for(str(each.tree), broken[str(each.tree)])
            self.standings[each.name] = replace(was, result="failed", message=message)
        self._staged = [pair for pair in self._staged if pair[0].tree not in broken]
        return [self.standings[each.name] for each in others]

    def previous(self, plan: Plan) -> tuple[bytes, Prediction] | None:
        """The champion's packed model and forecast, to say what has changed since."""
        with read_ledger(self._home) as ledger:
            champion = ledger.champion(plan.name)
            return (ledger.packed_model(champion), champion.prediction) if champion else None

    def announces(self, name: str) -> bool:
        return self._survey.policy.rules(self.standings[name].group).publishing.announce

    def model_name(self, series: str) -> str:
        """Of a series with a plan, in MLflow's registry."""
        return self._models[series]

    def stage(
        self,
        plan: Plan,
        model: Fitted,
        forecast: Prediction,
        where: Registration,
        change: Phrase | None = None,
    ) -> None:
        """`change` says how the forecast differs from the champion's."""
        arrival, decision = plan.arrival, plan.decision
        standing = self.standings[arrival.series.name]
        number = self._counts[standing.name] + 1
        publication = Publication(
            number,
            self._now,
            arrival.series,
            forecast,
            model.specification,
            decision,
            where,
            levels=model.settings.levels,
            tree=arrival.root,
        )
        self._changes[standing.name] = change
        self._staged.append((publication, pack_model(model)))
        what = "a new champion" if plan.pinned is None else "the champion's specification refitted"
        self.standings[standing.name] = replace(
            standing,
            result="published",
            message=" ".join(
                [f"Published {what}.", *([change.en] if change else []), decision.reason]
            ),
            digests=standing.tried,
            held=decision is ROLLED_BACK,
            doubts=tuple(each for each in standing.doubts if each.state == "aside"),
        )

    def fail(self, arrival: Arrival, message: str) -> None:
        name = arrival.series.name
        self.standings[name] = replace(self.standings[name], result="failed", message=message)

    def count(self) -> Counter[str]:
        """By result, except that the series `waiting` for approval are counted apart. Those
        `withheld` are among the failed."""
        read = [each for each in self.standings.values() if each.result != "unread"]
        counts = Counter("waiting" if each.waiting else each.result for each in read)
        return counts + Counter(withheld=sum(each.withheld for each in read))

    def commit(self) -> list[Standing]:
        """Returns the series that were staged in vain, because their tree was not whole."""
        dropped = self._fail_broken_trees()
        with write_ledger(self._home) as ledger:
            for publication, model in self._staged:
                ledger.save_publication(publication, model)
            for name, each in self.standings.items():
                # A series that `--publish` could not add is not in production, so it is not kept.
                if each.group or each.digests or each.waiting or name in self._survey.before:
                    ledger.save_standing(each)
                    if arrival := self._intake.arrivals.get(name):
                        observe(ledger, arrival, self._now)
            self.bulletin = post_bulletin(ledger, self._headlines(), self._now)
        return dropped

    def _headlines(self) -> list[Alert]:
        return [
            Alert(each.data.name, texts.published(each, self._changes[each.data.name]))
            for each, _ in self._staged
            if self.announces(each.data.name)
        ]


def _decide(contest: Contest) -> Plan:
    arrival, settings, champion = contest.arrival, contest.settings, contest.champion
    decision = judge(arrival.series, settings, arrival.group.horizon, champion, contest.asked)
    return Plan(arrival, settings, decision, champion if decision.action == "refitted" else None)


def _preview(plan: Plan) -> Note:
    """The same data gives the same forecast, so this is the one that approval would publish."""
    series = plan.arrival.series
    forecast = plan.member.fit().predict(plan.arrival.group.horizon)
    return texts.awaiting_approval(series, forecast)
