"""Which line of a table stands under which.

Indentation comes first. In a table without any, and among siblings that share a label, the
other signs are tried in turn: numbering, headings without values, sums, and the order of repeats.
"""

from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np

from mudik.arrays import Floats
from mudik.sources import numbering
from mudik.sources.outline import Line

ROOT = -1
Parents = dict[int, int]

_MOST_CHILDREN = 100  # Of a sum.
_MONTHS_ADDED = 36
_ROUNDING = 0.002


class Tree:
    """`parents[i]` is the line above line `i`, or ROOT. For the lines in `guessed`, it is merely
    the larger line before them. `valued` are the labels that have values in some table: where
    those are blank, they are no headings. It `is_drawn` if many of its lines are indented."""

    def __init__(self, lines: Sequence[Line], valued: Container[str]) -> None:
        self.lines, self.valued = lines, valued
        self.parents = [ROOT] * len(lines)
        self.guessed: set[int] = set()
        self.with_children: set[int] = set()
        rows = list(range(len(lines)))
        indents = {indent: n for n, indent in enumerate(sorted({line.indent for line in lines}))}
        self.is_indented = self._adopt(self._nest(rows, [indents[line.indent] for line in lines]))
        self.is_drawn = 4 * self.parents.count(ROOT) <= 3 * len(lines)
        waiting = self.families(rows)
        while waiting:
            siblings = waiting.pop()
            if self._adopt(self._regroup(siblings)):
                waiting += self.families(siblings)

    def families(self, rows: Iterable[int]) -> list[list[int]]:
        """These rows, grouped by their parent."""
        found: dict[int, list[int]] = {}
        for row in rows:
            found.setdefault(self.parents[row], []).append(row)
        return list(found.values())

    def _adopt(self, found: Parents) -> bool:
        for row, parent in found.items():
            self.parents[row] = parent
        self.with_children.update(found.values())
        return bool(found)

    def _regroup(self, rows: list[int]) -> Parents:
        """New parents for some of these siblings."""
        lines = [self.lines[row] for row in rows]
        clash = self._clash(lines)
        if not clash and (self.is_indented or self.parents[rows[0]] != ROOT):
            return {}
        summed = self._by_sums(rows) if clash else {}
        marked = self._nest(rows, numbering.depths(lines)) or self._under_headings(rows)
        if not clash or (marked and not (self.is_indented and summed)):
            return marked
        repeated, is_regular = self._by_repeats(rows)
        if is_regular and all(summed.get(row, above) == above for row, above in repeated.items()):
            # A label that opens only some of the runs may also be their parent.
            steps = [
                (a in repeated, self.lines[b].label) for a, b in pairwise(rows) if b in repeated
            ]
            if len(set(steps)) > len({label for _, label in steps}):
                self.guessed |= repeated.keys() - summed.keys()
            return repeated
        if summed or not all(self._size(row) <= self._size(p) for row, p in repeated.items()):
            return summed
        self.guessed |= repeated.keys()
        return repeated

    def _clash(self, lines: Sequence[Line]) -> bool:
        """Where indents show two rows to be siblings, the later may just take over."""
        last: dict[str, Line] = {}
        for line in lines:
            if line.label in last and (not self.is_indented or line.overlaps(last[line.label])):
                return True
            last[line.label] = line
        return False

    def _nest(self, rows: Sequence[int], depths: Sequence[int]) -> Parents:
        """Put each row under the nearest one before it that is less deep. Where the rows of two
        schemes alternate, one that shares no month with it is passed over."""
        found: Parents = {}
        earlier: dict[int, list[int]] = {}
        for row, depth in zip(rows, depths, strict=True):
            above = [r for level, seen in earlier.items() if level < depth for r in seen[-3:]]
            sharing = [r for r in above if self.lines[r].overlaps(self.lines[row])]
            if above:
                found[row] = max(sharing or above)
            earlier.setdefault(depth, []).append(row)
        return found

    def _under_headings(self, rows: list[int]) -> Parents:
        """A blank row heads those after it, and one that stands on another heads that too."""
        depths: list[int] = []
        for row in reversed(rows):
            line = self.lines[row]
            is_blank = line.values is None and line.label not in self.valued
            is_heading = is_blank and row not in self.with_children
            depths.append(max(depths[-1] - 1, -5) if is_heading and depths else 0)
        return self._nest(rows, depths[::-1])

    def _by_sums(self, rows: list[int]) -> Parents:
        """Rows under the row that is their sum, before or else after them. If some of the rows
        already add up to their parent, the others are wrongly indented, and leave it."""
        parent = self.parents[rows[0]]
        found = self._sums(rows if parent == ROOT else [parent, *rows])
        if parent in found.values():
            outside = [row for row in rows if row not in found and self.lines[row].span]
            found |= dict.fromkeys(outside, self.parents[parent])
        found = {row: above for row, above in found.items() if above != parent}
        counts = Counter(self.lines[row].label for row in rows)
        for option in (found, self._sums(rows[::-1])):
            if any(counts[self.lines[row].label] > 1 for row in option):
                return option
        return {}

    def _sums(self, rows: list[int]) -> Parents:
        lengths = (len(line.values) for line in self.lines if line.values is not None)
        count = next(lengths, 0)
        months = np.unique(np.linspace(0, count - 1, min(count, _MONTHS_ADDED)).astype(int))
        values = np.zeros((len(rows), len(months)))
        for index, line in enumerate(self.lines[row] for row in rows):
            if line.values is not None:
                values[index] = np.nan_to_num(line.values[months], posinf=0)
        found: Parents = {}
        free: list[int] = []  # The later rows that are under none, the nearest last.
        for index in reversed(range(len(rows))):
            following = free[: -_MOST_CHILDREN - 1 : -1]
            terms = (following[term] for term in _terms(values[index], values[following]))
            total = self.lines[rows[index]]
            for child in (term for term in terms if total.overlaps(self.lines[rows[term]])):
                found[rows[child]] = rows[index]
                free.pop(len(free) - 1 - free[: -_MOST_CHILDREN - 1 : -1].index(child))
            free.append(index)
        return found

    def _by_repeats(self, rows: list[int]) -> tuple[Parents, bool]:
        """Runs of the most frequent labels, under the row before each run; and whether the runs
        are alike and have several rows, which chance would hardly bring about."""
        labels = {row: self.lines[row].label for row in rows}
        counts = Counter(labels.values())
        least = max(counts.values()) / 2
        grouped = groupby(rows, lambda row: counts[labels[row]] > least)
        runs = _mend_runs([list(run) for is_leaf, run in grouped if is_leaf], labels)
        inside = {
            row for run in runs for row in rows[bisect_left(rows, run[0]) : bisect(rows, run[-1])]
        }
        found = self._nest(rows, [int(row in inside) for row in rows])
        sets = [{labels[row] for row in run} for run in runs]
        has_orphan = any(self.lines[row].span and row not in found for row in inside)
        if len(runs) < 2 or has_orphan or not _are_alike(sets):
            return {}, False
        return found, 2 * sum(len(run) > 1 for run in sets) > len(sets)

    def _size(self, row: int) -> float:
        values = self.lines[row].values
        return 0 if values is None else float(np.abs(np.nan_to_num(values, posinf=0)).max())


def _terms(total: Floats, following: Floats) -> list[int]:
    """Which of the first rows of `following` (rows, months) add up to `total` (months).

    Each month finds its own last term, so that the rows of two schemes may alternate.
    """
    following = following[:, total != 0]
    total = total[total != 0]
    if len(total) < 2 or len(following) < 2:
        return []
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.abs(following.cumsum(axis=0) / total - 1)
        if np.mean(errors.min(axis=0) <= _ROUNDING) < 0.8:
            return []
        is_used = following != 0
        is_within = np.arange(len(following))[:, None] <= errors.argmin(axis=0)
        is_term = 2 * (is_used & is_within).sum(axis=1) > is_used.sum(axis=1)
        fits = np.abs(following[is_term].sum(axis=0) / total - 1) <= _ROUNDING
    if is_term.sum() < 2 or fits.mean() < 0.8:
        return []
    stop = np.flatnonzero(is_term)[-1] + 1
    return [int(row) for row in np.flatnonzero((is_term | ~is_used.any(axis=1))[:stop])]


def _mend_runs(runs: list[list[int]], labels: Mapping[int, str]) -> list[list[int]]:
    """Join two runs that a label of its own divides, if another run has those two in a row. Two
    runs in all prove nothing: regencies recur as cities."""
    neighbours = {(labels[a], labels[b]) for run in runs for a, b in pairwise(run)}
    mended = [list(run) for run in runs[:1]]
    for run in runs[1:]:
        last, first = labels[mended[-1][-1]], labels[run[0]]
        if first != last and (last, first) in neighbours:
            mended[-1] += run
        else:
            mended.append(list(run))
    return mended if len(mended) > 2 else runs


def _are_alike(runs: Sequence[set[str]]) -> bool:
    """Whether most runs have over half of their labels in common with an earlier one."""
    latest: dict[str, set[str]] = {}
    verdicts = []
    for run in runs:
        if earlier := next((latest[label] for label in sorted(run) if label in latest), None):
            verdicts.append(2 * len(run & earlier) > len(run | earlier))
        latest |= dict.fromkeys(run, run)
    return sum(verdicts) > 0.7 * len(verdicts)
