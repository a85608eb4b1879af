"""Reading what mudik.toml lists, where one source's failure does not stop the others."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from mudik.errors import MudikError, Unavailable
from mudik.operations.config import Config, Group
from mudik.operations.ledger import Ledger, Observation
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import ReadOptions
from mudik.sources.reading import EXAMPLE

Reader = Callable[[Sequence[str], ReadOptions, Path], list[Series]]


@dataclass(frozen=True, eq=False)
class Arrival:
    series: Series
    settings: Settings
    group: Group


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
    arrivals = {}
    for series in found:
        names = [group.prefix + each for each in (series.name, *series.former_names)]
        # A former name that now belongs to another series is that one's alone.
        names[1:] = [each for each in names[1:] if each not in current]
        name = next((renamed[each] for each in names if each in renamed), names[0])
        former = tuple(dict.fromkeys(n for n in (*names, *old_names.get(name, ())) if n != name))
        if skipped.intersection([name, *former]):
            continue
        if name in arrivals:
            raise MudikError(f"with [rename], two series are named {name!r}. Skip or rename one.")
        arrivals[name] = Arrival(replace(series, name=name, former_names=former), settings, group)
    return arrivals


def _read(group: Group, renamed: Mapping[str, str], home: Path, read: Reader) -> list[Series]:
    """`names` may give a series by the name that the source no longer uses."""
    reading, prefix = group.reading, group.prefix
    try:
        return read(group.sources, reading, home / "cache")
    except MudikError as error:
        names = tuple(
            renamed.get(prefix + n, prefix + n).removeprefix(prefix) for n in reading.series
        )
        if names == reading.series or isinstance(error, Unavailable):
            raise
        return read(group.sources, replace(reading, series=names), home / "cache")
