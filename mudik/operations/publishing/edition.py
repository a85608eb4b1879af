"""One run's changes to production: planned, staged, and then committed all at once."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction
from mudik.forecaster.stages import fit
from mudik.notes import Note
from mudik.operations.ledger import (
    Alert,
    Bulletin,
    Publication,
    Registration,
    pack_model,
    read_ledger,
    write_ledger,
)
from mudik.operations.publishing import texts
from mudik.operations.publishing.bulletins import post_bulletin
from mudik.operations.publishing.intake import Arrival, Intake, observe
from mudik.operations.publishing.promotion import judge
from mudik.operations.publishing.renaming import follow_renames, model_names
from mudik.operations.publishing.survey import ROLLED_BACK, Contest, Plan, Survey
from mudik.parallel import Failure, spread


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

    def plans(self, jobs: int | None) -> list[Plan]:
        """Judge each challenger. Series with nothing to publish yet have no plan."""
        steps = self._survey.steps
        contests = [step for step in steps.values() if isinstance(step, Contest)]
        verdicts = dict(zip(contests, spread(_decide, contests, jobs), strict=True))
        plans, waiting = [], []
        for name, step in steps.items():
            plan = verdicts[step] if isinstance(step, Contest) else step
            if isinstance(plan, Failure):
                self.fail(step.arrival, plan.message)
            elif self._survey.needs_approval(self.standings[name]):
                waiting.append(plan)
            else:
                plans.append(plan)
        for plan, preview in zip(waiting, spread(_preview, waiting, jobs), strict=True):
            if isinstance(preview, Failure):
                self.fail(plan.arrival, preview.message)
            else:
                standing = self.standings[plan.arrival.series.name]
                self.standings[standing.name] = replace(
                    standing, message=preview.en, waiting=preview
                )
        return plans

    def model_name(self, series: str) -> str:
        """Of a series with a plan, in MLflow's registry."""
        return self._models[series]

    def stage(self, plan: Plan, model: Fitted, forecast: Prediction, where: Registration) -> None:
        arrival, decision = plan.arrival, plan.decision
        standing = self.standings[arrival.series.name]
        number = self._counts[standing.name] + 1
        publication = Publication(
            number, self._now, arrival.series, forecast, model.specification, decision, where
        )
        self._staged.append((publication, pack_model(model)))
        what = "a new champion" if plan.pinned is None else "the champion's specification refitted"
        self.standings[standing.name] = replace(
            standing,
            result="published",
            message=f"Published {what}. {decision.reason}",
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

    def commit(self) -> None:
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

    def _headlines(self) -> list[Alert]:
        rules = self._survey.policy.rules
        return [
            Alert(each.data.name, texts.published(each))
            for each, _ in self._staged
            if rules(self.standings[each.data.name].group).publishing.announce
        ]


def _decide(contest: Contest) -> Plan:
    arrival, settings, champion = contest.arrival, contest.settings, contest.champion
    decision = judge(arrival.series, settings, arrival.group.horizon, champion, contest.asked)
    return Plan(arrival, settings, decision, champion if decision.action == "refitted" else None)


def _preview(plan: Plan) -> Note:
    """The same data gives the same forecast, so this is the one that approval would publish."""
    series = plan.arrival.series
    forecast = fit(series, plan.settings, plan.pinned).predict(plan.arrival.group.horizon)
    return texts.awaiting_approval(series, forecast)
