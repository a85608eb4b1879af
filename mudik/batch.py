"""Forecasts and backtests of many series without a server, for the commands and for Python."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from mudik.errors import MudikError
from mudik.evaluation.backtest import Backtest, backtest, rolling_cutoffs
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import MIN_BORROWING_MONTHS
from mudik.forecaster.results import Tie
from mudik.hierarchy import Member, tie_together
from mudik.parallel import Failure, attempt, spread

A = TypeVar("A")
R = TypeVar("R")


@dataclass(frozen=True)
class Origins:
    """The last `count` origins that are `step` months apart, or all from before `test_from` on."""

    horizon: int
    count: int
    step: int
    test_from: int | None

    def of(self, member: Member) -> list[int]:
        asked = self.horizon, self.count, self.step, self.test_from
        return rolling_cutoffs(member.series, member.settings, *asked)


@dataclass(frozen=True, eq=False)
class _Rolling:
    """A member of a tree has a tie for each of its tree's cutoffs."""

    member: Member
    ties: dict[int, Tie | None] | None = None


def use_models(
    members: Sequence[Member], horizon: int, use: Callable[[Fitted], R], jobs: int | None
) -> Iterator[R | Failure]:
    """Fit each member and give its model to `use`, in a worker process if there are several."""
    return _each(partial(_use_model, use), tie_together(members, horizon, jobs), jobs)


def backtests(
    members: Sequence[Member], origins: Origins, jobs: int | None
) -> Iterator[Backtest | Failure]:
    """A tree has its root's origins, and adds up at each."""
    work: dict[str, _Rolling | Failure] = {each.series.name: _Rolling(each) for each in members}
    for root in (each for each in members if each.root == each.series.name):
        tree = [each for each in members if each.root == root.root]
        found = attempt(partial(_rolling_tree, tree, origins, jobs), root)
        for index, each in enumerate(tree):
            work[each.series.name] = found if isinstance(found, Failure) else found[index]
    return _each(partial(_backtest, origins), list(work.values()), jobs)


def _each(
    work: Callable[[A], R], items: Sequence[A | Failure], jobs: int | None
) -> Iterator[R | Failure]:
    """What has failed already stays in its place."""
    results = spread(work, [item for item in items if not isinstance(item, Failure)], jobs)
    for item in items:
        yield item if isinstance(item, Failure) else next(results)
    next(results, None)  # This lets the worker processes end.


def _use_model(use: Callable[[Fitted], R], member: Member) -> R:
    return use(member.fit())


def _rolling_tree(
    tree: Sequence[Member], origins: Origins, jobs: int | None, root: Member
) -> list[_Rolling]:
    """Origins at which the youngest member could not be forecast are left out."""
    youngest = max(tree, key=lambda each: each.series.start).series
    earliest, latest = youngest.start + MIN_BORROWING_MONTHS - 1, min(m.series.end for m in tree)
    cutoffs = [cutoff for cutoff in origins.of(root) if earliest <= cutoff < latest]
    if not cutoffs:
        raise MudikError(f"its tree cannot be backtested, because {youngest.name!r} is too short.")
    ties: list[dict[int, Tie | None]] = [{} for _ in tree]
    for cutoff in cutoffs:
        then = [replace(each, series=each.series.until(cutoff)) for each in tree]
        horizon = origins.horizon + cutoff - max(each.series.end for each in then)
        for own, tied in zip(ties, tie_together(then, horizon, jobs), strict=True):
            if isinstance(tied, Failure):
                raise MudikError(tied.message)
            own[cutoff] = tied.tie
    return [_Rolling(member, own) for member, own in zip(tree, ties, strict=True)]


def _backtest(origins: Origins, work: _Rolling) -> Backtest:
    member = work.member
    cutoffs = list(work.ties) if work.ties else origins.of(member)
    return backtest(member.series, member.settings, cutoffs, origins.horizon, ties=work.ties)
