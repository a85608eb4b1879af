"""Reading what mudik.toml lists, where one source's failure does not stop the others."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from mudik.errors import MudikError, Unavailable
from mudik.hierarchy import find_lender, relate
from mudik.operations.config import Config, Group
from mudik.operations.ledger import Ledger, Observation
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import ReadOptions
from mudik.sources.reading import EXAMPLE

Reader = Callable[[Sequence[str], ReadOptions, Path], list[Series]]


@dataclass(frozen=True, eq=False)
class Arrival:
    """In a hierarchy, it has the `root` of its tree."""

    series: Series
    settings: Settings
    group: Group
    root: str | None = None
    parent: str | None = None


@dataclass(frozen=True, eq=False)
class Intake:
    """`arrivals` are by series, and `failures` by the key of their group."""

    groups: Sequence[Group]
    arrivals: dict[str, Arrival]
    failures: dict[str, MudikError]


def take_in(config: Config, home: Path, read: Reader) -> Intake:
    """A group without a key was named on the command line, and its failure is raised."""
    intake = Intake(config.groups, {}, {})
    for group in config.groups:
        try:
            found = _arrivals(group, config.renamed, home, read)
            for name in found.keys() & intake.arrivals.keys():
                raise MudikError(
                    f"two [[series]] tables give a series named {name!r}. Add it to `skip` in one "
                    "of them, or give one a `prefix`."
                )
            intake.arrivals.update(found)
        except MudikError as error:
            if group.key is None:
                raise
            intake.failures[group.key] = error
    return intake


def observe(ledger: Ledger, arrival: Arrival, now: datetime) -> None:
    """Keep the series as it was just read: past forecasts are scored against it."""
    series, group = arrival.series, arrival.group
    before = ledger.observation(series.name)
    # A clock that was once fast must not put off `data-stale`.
    arrived = min(before.arrived, now) if before and series.end <= before.data.end else now
    fixed = bool(group.reading.until) or group.sources == (EXAMPLE,)
    ledger.save_observation(Observation(series, arrival.settings.exclude, arrived, fixed))


def _arrivals(
    group: Group, renamed: Mapping[str, str], home: Path, read: Reader
) -> dict[str, Arrival]:
    settings, found = group.model.to_settings(), _read(group, renamed, home, read)
    old_names: dict[str, list[str]] = {}
    for old, new in renamed.items():
        old_names.setdefault(new, []).append(old)
    current = {group.prefix + each.name for each in found}
    skipped = {group.prefix + name for name in group.skip}
    named: dict[str, Series] = {}
    dropped: set[str] = set()
    for series in found:
        names = [group.prefix + each for each in (series.name, *series.former_names)]
        # A former name that now belongs to another series is that one's alone.
        names[1:] = [each for each in names[1:] if each not in current]
        name = next((renamed[each] for each in names if each in renamed), names[0])
        former = tuple(dict.fromkeys(n for n in (*names, *old_names.get(name, ())) if n != name))
        if skipped.intersection([name, *former]):
            dropped.add(name)
        elif name in named:
            raise MudikError(f"with [rename], two series are named {name!r}. Skip or rename one.")
        if name not in dropped or name not in named:
            named[name] = replace(series, name=name, former_names=former)
    return _related(group, settings, named, dropped, renamed)


def _related(
    group: Group,
    settings: Settings,
    named: Mapping[str, Series],
    skipped: set[str],
    renamed: Mapping[str, str],
) -> dict[str, Arrival]:
    """The hierarchy and `like` use the source's names. A skipped series can still lend."""
    today = {old: name for name, each in named.items() for old in each.former_names} | {**renamed}

    def current(name: str) -> str:
        return name and today.get(group.prefix + name, group.prefix + name)

    pairs, lender = group.model.pairs(), None
    if settings.like:
        lender = find_lender(named.values(), current(settings.like)).name
        if group.model.with_lender(group.reading) is not group.reading:
            skipped = {*skipped, lender}
    if pairs is not None:
        pairs = [(current(child), current(parent)) for child, parent in pairs]
        above = {parent for _, parent in pairs}
        pairs = [pair for pair in pairs if pair[0] in above or pair[0] not in skipped]
    kept = [each for name, each in named.items() if name not in skipped or name == lender]
    return {
        each.series.name: Arrival(each.series, each.settings, group, each.root, each.parent)
        for each in relate(kept, replace(settings, like=lender), pairs)
        if each.root or each.series.name not in skipped
    }


def _read(group: Group, renamed: Mapping[str, str], home: Path, read: Reader) -> list[Series]:
    """`names` may give a series by the name that the source no longer uses."""
    reading, prefix = group.model.with_lender(group.reading), group.prefix
    try:
        return read(group.sources, reading, home / "cache")
    except MudikError as error:
        names = tuple(
            renamed.get(prefix + n, prefix + n).removeprefix(prefix) for n in reading.series
        )
        if names == reading.series or isinstance(error, Unavailable):
            raise
        return read(group.sources, replace(reading, series=names), home / "cache")
