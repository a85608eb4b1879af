"""Each series with its place in a tree, and the series whose pattern it may borrow."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import MIN_MONTHS, is_short
from mudik.forecaster.results import Tie
from mudik.forecaster.specification import Specification
from mudik.forecaster.stages import fit
from mudik.hierarchy.tree import check_parents
from mudik.months import format_month, format_months
from mudik.series import Series
from mudik.settings import Settings
from mudik.wording import note

_AGREEING_SHARE = 0.005
"""Of the children's absolute values. Rounding in a published table stays within it."""
_RECENT_MONTHS = 24
_LONGEST_DELAY = 12


@dataclass(frozen=True, eq=False)
class Member:
    """A series to forecast. In a tree it has a `root`, and from `tie_together` a `tie`."""

    series: Series
    settings: Settings
    root: str | None = None
    parent: str | None = None
    pinned: Specification | None = None
    tie: Tie | None = None

    def fit(self) -> Fitted:
        return replace(fit(self.series, self.settings, self.pinned), tie=self.tie)


def relate(
    found: Sequence[Series], settings: Settings, pairs: Iterable[tuple[str, str]] | None = None
) -> list[Member]:
    """The series in their order, and then any parents that had to be summed.

    `pairs` are a hierarchy's rows. A short series borrows from `settings.like`, or else from its
    nearest ancestor that is long enough.
    """
    series = {each.name: each for each in found}
    parents = {} if pairs is None else check_parents(pairs, series)
    children: dict[str, list[Series]] = {}
    for name, parent in parents.items():
        if name in children:
            series[name] = _parent(name, series.get(name), children[name])
        if parent:
            children.setdefault(parent, []).append(series[name])
    like = find_lender(series.values(), settings.like) if settings.like else None
    members = []
    for name, each in series.items():
        line = [name]
        while above := parents.get(line[-1]):
            line.append(above)
        lender = (
            like
            if like and like.name != name
            else _elder(each, [series[n] for n in line[1:]], settings)
        )
        if parents and name not in parents:
            each = replace(each, notes=(*each.notes, note("outside-tree")))
        root = line[-1] if name in parents else None
        members.append(Member(each, replace(settings, lender=lender), root, parents.get(name)))
    return members


def find_lender(found: Iterable[Series], name: str) -> Series:
    """By its exact name, or else by the only one that differs in case alone."""
    known = {each.name: each for each in found}
    alike = [each for each in known if each.casefold() == name.casefold()]
    if name in known or len(alike) == 1:
        return known[name if name in known else alike[0]]
    close = (
        difflib.get_close_matches(name, known, 3)
        or [n for n in known if name.casefold() in n.casefold()][:3]
    )
    hint = f"Did you mean {' or '.join(map(repr, close))}?" if close else "`mudik read` lists them."
    raise MudikError(f"--like {name!r} is not a series of the source. {hint}")


def _elder(series: Series, ancestors: Sequence[Series], settings: Settings) -> Series | None:
    """One that is no longer short itself or, for a series too short to be fitted, any that is."""
    usable = [
        each for each in ancestors if each.start <= series.start and each.floor == series.floor == 0
    ]
    long = [each for each in usable if not is_short(each, settings)]
    if not long and len(series) < MIN_MONTHS:
        long = [each for each in usable if len(each) >= MIN_MONTHS]
    return long[0] if long else None


def _parent(name: str, given: Series | None, children: Sequence[Series]) -> Series:
    """A child counts as zero before it starts."""
    early, late = (pick(children, key=lambda each: each.end) for pick in (min, max))
    if late.end - early.end > _LONGEST_DELAY:
        raise MudikError(
            f"{name!r} cannot add up: {early.name!r} ends in {format_month(early.end)} and "
            f"{late.name!r} in {format_month(late.end)}. If it has closed, give it zeros, or take "
            "it out of the hierarchy."
        )
    months = np.arange(min(each.start for each in children), early.end + 1)
    total, size = np.zeros(len(months)), np.zeros(len(months))
    for child in children:
        values = np.where(months < child.start, 0, child.at(months))
        total, size = total + values, size + np.abs(values)
    if np.isnan(total).all():
        raise MudikError(f"{name!r} cannot add up: no month has a value for all of its children.")
    first = int(np.isnan(total).argmin())
    unit = children[0].unit if len({each.unit for each in children}) == 1 else ""
    summed = Series(name, int(months[first]), total[first:], children[0].source, unit).until(
        early.end
    )
    if given is None:
        return replace(summed, notes=(note("summed", count=len(children)),))
    gaps = np.abs(given.at(months) - total)
    differs = gaps > _AGREEING_SHARE * size
    if not differs.any():
        return given
    percent = 100 * np.max(gaps[differs] / np.maximum(size, np.abs(given.at(months)))[differs])
    when = "recent" if differs[-_RECENT_MONTHS:].any() else "earlier"
    said = note(f"parent-disagrees/{when}", months=format_months(months[differs]), percent=percent)
    if when == "recent":
        given = replace(given, start=summed.start, values=summed.values)
    return replace(given, notes=(*given.notes, said))
