"""Reading what mudik.toml lists, where one source's failure does not stop the others."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from mudik.errors import MudikError
from mudik.operations.config import Group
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


def take_in(groups: Sequence[Group], home: Path, read: Reader) -> Intake:
    """A group without a key was named on the command line, and its failure is raised."""
    intake = Intake(groups, {}, {})
    for group in groups:
        try:
            found = {each.series.name: each for each in _arrivals(group, home, read)}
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
    arrived = before.arrived if before and series.end <= before.data.end else now
    fixed = bool(group.reading.until) or group.sources == (EXAMPLE,)
    ledger.save_observation(Observation(series, arrival.settings.exclude, arrived, fixed))


def _arrivals(group: Group, home: Path, read: Reader) -> Iterator[Arrival]:
    settings = group.model.to_settings()
    for series in read(group.sources, group.reading, home / "cache"):
        if series.name not in group.skip:
            yield Arrival(replace(series, name=group.prefix + series.name), settings, group)
