"""A person's word that a series is right as it stands."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from mudik.operations.ledger import Alert, Standing, read_ledger, write_ledger
from mudik.operations.monitoring.notifications import outbox_lock, standing_alerts
from mudik.operations.monitoring.status import assess
from mudik.operations.publishing import find_series


@dataclass(frozen=True)
class Accepted:
    """How the series stood `before`, whether something is `released` for the next retraining to
    publish, and the alerts that are `acknowledged`."""

    before: Standing
    released: bool
    acknowledged: list[Alert]


def accept(home: Path, names: list[str], now: datetime, config: Path | None) -> list[Accepted]:
    """For use while the home's publishing lock is held.

    It covers what the last retraining saw. Anything that has changed since is judged afresh. A tree
    is released as one.
    """
    with write_ledger(home) as ledger:
        found = {each.name: each for each in (find_series(ledger, name) for name in names)}
        trees = {each.tree for each in found.values() if each.tree}
        found |= {
            n: s
            for n, s in ledger.standings().items()
            if s.tree in trees and (s.withheld or s.waiting)
        }
        released = {name for name, each in found.items() if each.doubts or each.waiting}
        for each in (found[name] for name in released):
            doubts = tuple(replace(doubt, state="accepted") for doubt in each.doubts)
            ledger.save_standing(replace(each, doubts=doubts, accepted=each.tried))
    acknowledged: dict[str | None, list[Alert]] = {name: [] for name in found}
    with outbox_lock(home):
        with read_ledger(home) as ledger:
            outbox = ledger.outbox()
        raised = standing_alerts(assess(home, now, config), outbox)
        for index, one in enumerate(raised):
            if one.alert.series in found and not one.accepted:
                raised[index] = replace(one, accepted=True)
                acknowledged[one.alert.series].append(one.alert)
        with write_ledger(home) as ledger:
            ledger.save_outbox(replace(outbox, raised=tuple(raised)))
    return [Accepted(each, name in released, acknowledged[name]) for name, each in found.items()]
