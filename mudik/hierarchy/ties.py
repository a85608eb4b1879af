"""What each member of a tree must add to its own forecast, for the tree to add up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mudik.arrays import Floats
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Tie
from mudik.hierarchy.family import Member
from mudik.hierarchy.mint import reconcile
from mudik.hierarchy.tree import check_parents
from mudik.parallel import Failure, spread
from mudik.series import Series
from mudik.wording import phrase

_ERROR_MONTHS = 96
_WIDTH_80 = 2 * 1.36


@dataclass(frozen=True, eq=False)
class Stake:
    """What reconciliation needs of one model, which is far less than the model.

    `mean` and `sd` run from the month after the series' end, and `errors` up to it.
    """

    series: Series
    parent: str | None
    mean: Floats
    sd: Floats
    errors: Floats

    @staticmethod
    def of(model: Fitted, parent: str | None, last: int) -> "Stake":
        """For the months up to `last`."""
        own = replace(model, tie=None).from_origin(len(model.series), last - model.series.end)
        errors = np.nan_to_num(model.y - model.one_step(model.y))[-_ERROR_MONTHS:]
        return Stake(model.series, parent, own.mean, (own.high[0] - own.low[0]) / _WIDTH_80, errors)


def tie_together(
    members: Sequence[Member], horizon: int, jobs: int | None
) -> list[Member | Failure]:
    """The members in order, those of a tree with their ties. If one fails, so does its tree.

    The models are not kept: `Member.fit` gives the same ones again, one at a time.
    """
    trees: dict[str, list[Member]] = {}
    for member in members:
        if member.root:
            trees.setdefault(member.root, []).append(member)
    last = {root: max(each.series.end for each in tree) + horizon for root, tree in trees.items()}
    in_trees = [member for tree in trees.values() for member in tree]
    stakes = iter(list(spread(partial(_stake, last), in_trees, jobs)))
    done: dict[str, Member | Failure] = {}
    for root, tree in trees.items():
        found = {member.series.name: next(stakes) for member in tree}
        failed = {name: each for name, each in found.items() if isinstance(each, Failure)}
        if failed:
            text = phrase("tree-failed", root=root, member=next(iter(failed)))
            done |= dict.fromkeys(found, Failure(text.en, text.id)) | failed
            continue
        ties = find_ties([each for each in found.values() if isinstance(each, Stake)])
        done |= {each.series.name: replace(each, tie=ties[each.series.name]) for each in tree}
    return [done.get(member.series.name, member) for member in members]


def find_ties(stakes: Sequence[Stake]) -> dict[str, Tie]:
    """For one tree. A month that some members know already is held at their values."""
    by_name = {each.series.name: each for each in stakes}
    order = check_parents(((name, s.parent or "") for name, s in by_name.items()), by_name)
    stakes, index = [by_name[name] for name in order], {name: k for k, name in enumerate(order)}
    ends = [each.series.end for each in stakes]
    months = np.arange(min(ends) + 1, ends[0] + len(stakes[0].mean) + 1)
    mean, sd = np.zeros((2, len(stakes), len(months)))
    errors = np.zeros((len(stakes), _ERROR_MONTHS + max(ends) - min(ends)))
    for row, each in enumerate(stakes):
        known = len(months) - len(each.mean)
        mean[row] = np.append(np.nan_to_num(each.series.at(months[:known])), each.mean)
        sd[row, known:] = each.sd
        errors[row, : _ERROR_MONTHS + known][-len(each.errors) :] = each.errors
    parents = np.array([index[parent] if parent else -1 for parent in order.values()])
    floored = np.array([each.series.floor == 0 for each in stakes])
    together, root = reconcile(mean, sd, errors, parents, floored), stakes[-1].series.name
    return {
        each.series.name: Tie(root, each.parent, row[-len(each.mean) :] - each.mean)
        for each, row in zip(stakes, together, strict=True)
    }


def _stake(last: dict[str, int], member: Member) -> Stake:
    return Stake.of(member.fit(), member.parent, last[str(member.root)])
