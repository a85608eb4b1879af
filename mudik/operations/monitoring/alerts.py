"""Each condition that needs a person, as a function of what the ledger holds."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np

from mudik.months import format_month, format_months
from mudik.notes import Note
from mudik.operations.ledger import Observation, Publication, Run, Standing
from mudik.operations.monitoring.scoring import Scored, accuracy
from mudik.operations.policy import Policy, Schedule, Thresholds
from mudik.operations.publishing import held_back, revisions, set_aside
from mudik.series import Series
from mudik.wording import Phrase, note, phrase

_FEWEST_BIAS_MONTHS, _MOST_BIAS_MONTHS = 3, 6
_LARGEST_BIAS_SIGMAS = 2.5
"""A larger miss counts as this much, so that one outlier cannot pass for a bias."""
_NAIVE_MONTHS = 6

EVENTS = (
    "awaiting-approval",
    "data-held",
    "far-outside",
    "history-revised",
    "history-shortened",
    "series-failed",
    "value-set-aside",
)
"""The codes of alerts that are about one event, so that another message is another alert."""


def run_failed(run: Run, policy: Policy) -> Note:
    key = "monitor-failed" if run.kind == "monitor" else "run-failed"
    return note(key, when=policy.schedule.local(run.started), error=run.error)


def is_misdated(run: Run, now: datetime) -> bool:
    """Whether it ran under a clock that was fast."""
    return run.finished > now + timedelta(hours=1)


def overdue(last: Run, policy: Policy, now: datetime) -> Iterator[Note]:
    if is_misdated(last, now):
        yield note("run-overdue/misdated", when=policy.schedule.local(last.finished))
        return
    due = policy.schedule.retraining_after(last.finished)
    if (now - due).total_seconds() > 3600 * policy.alerts.overdue_hours:
        yield note("run-overdue", when=due)


def not_published(standing: Standing) -> Iterator[Note]:
    if standing.months_aside:
        yield set_aside(standing)
    if standing.accepted:
        yield note("release-pending")
    elif standing.withheld:
        yield held_back(standing)
    elif standing.waiting:
        yield standing.waiting
    elif standing.result == "failed":
        yield note("series-failed", error=standing.message)


def held(standing: Standing) -> Iterator[Note]:
    """For the record: the operator asked for it."""
    if standing.held:
        yield note("held")


def stale(
    seen: Observation, schedule: Schedule, limits: Thresholds, now: datetime
) -> Iterator[Note]:
    waited, last = now - seen.arrived, format_month(seen.data.end)
    lag = schedule.month(now) - seen.data.end
    if lag > limits.stale_months:
        yield note("data-stale/months", last=last, months=lag)
    elif waited / timedelta(days=1) > limits.stale_days:
        yield note("data-stale/days", last=last, days=waited.days)


def changed_history(
    data: Series, publications: Sequence[Publication], limits: Thresholds
) -> Iterator[Note]:
    """Against the data as it stood before its last month arrived, when it did, and at the last
    publication. So the alert ends when the history is restored, or the next month leaves it be."""
    kept = [each.data for each in publications if not each.withdrawn]
    before = [old for old in kept if old.end < data.end][-1:]
    arrival = [old for old in kept if old.end == data.end][:1]
    lost: set[int] = set()
    revised: dict[int, float] = {}
    for old in (*before, *arrival, *kept[-1:]):
        gone = ~np.isnan(old.values) & np.isnan(data.at(old.months))
        padding = (old.values == 0) & (old.months < data.start)  # The reader advises blanking it.
        lost.update(old.months[gone & ~padding].tolist())
        changes = revisions(old, data)
        large = changes > limits.revision_percent
        revised |= zip(old.months[large].tolist(), changes[large].tolist(), strict=True)
    if lost:
        yield note("history-shortened", months=format_months(lost))
    if revised:
        yield note("history-revised", months=format_months(revised), percent=max(revised.values()))


def far_outside(scored: Sequence[Scored], limits: Thresholds) -> Iterator[Note]:
    """Among the months that arrived last. The forecast holds the holiday, so its peak is none."""
    latest = [each for each in scored if each.cutoff == scored[-1].cutoff]
    worst = max(latest, key=lambda each: abs(each.sigmas), default=None)
    if worst and abs(worst.sigmas) > limits.outside_sigmas:
        month, actual, forecast = format_month(worst.month), worst.actual, worst.forecast
        yield note("far-outside", month=month, actual=actual, side=_side(worst), forecast=forecast)


def bias(scored: Sequence[Scored], limits: Thresholds) -> Iterator[Note]:
    """The last k misses z share a sign, and |sum(z)| / sqrt(k) passes the threshold."""
    for count in range(min(len(scored), _MOST_BIAS_MONTHS), _FEWEST_BIAS_MONTHS - 1, -1):
        recent = scored[-count:]
        z = np.clip([each.sigmas for each in recent], -_LARGEST_BIAS_SIGMAS, _LARGEST_BIAS_SIGMAS)
        one_sided = (z > 0).all() or (z < 0).all()
        if one_sided and abs(z.sum()) > limits.bias_sigmas * math.sqrt(count):
            months = format_months(each.month for each in recent)
            yield note("bias", side=_side(recent[-1]), count=count, months=months)
            return


def worse_than_naive(scored: Sequence[Scored], limits: Thresholds) -> Iterator[Note]:
    live = accuracy(scored)
    if not live or len(scored) < _NAIVE_MONTHS:
        return
    rounding = 1e-6 * max(abs(each.actual) for each in scored)
    if live.error > limits.naive_ratio * live.naive_error + rounding:
        yield note(
            "worse-than-naive/live", count=len(scored), ours=live.error, naive=live.naive_error
        )


def _side(scored: Scored) -> Phrase:
    return phrase("side/above" if scored.sigmas > 0 else "side/below")
