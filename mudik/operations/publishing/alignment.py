"""Keeping MLflow's registry in step with the ledger, while the home's publishing lock is held."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from mudik.errors import MudikError
from mudik.operations.ledger import (
    Publication,
    Registration,
    lost_ledger,
    read_ledger,
    write_ledger,
)
from mudik.operations.publishing.champions import list_champions
from mudik.report.saving import file_stem

if TYPE_CHECKING:
    from mudik.tracking.registry import Registry


@dataclass(frozen=True)
class Alignment:
    """How many aliases were `moved`, and how many champions had to be `restored` first."""

    moved: int = 0
    restored: int = 0

    def remarks(self) -> Iterator[str]:
        if self.restored:
            yield (
                "Champions that MLflow lacked or could no longer serve were registered again from "
                f"the ledger: {self.restored:,}."
            )


def align_registry(home: Path, registry: "Registry") -> Alignment:
    """Point each alias at the ledger's champion.

    A version's number proves nothing, since another store counts from 1 again. It has to be the
    champion's run, and that run must still be there. Otherwise the champion is registered again.
    """
    with read_ledger(home) as ledger:
        current = list_champions(ledger, retired=True)
        renamed = [each for each in ledger.standings().values() if each.former_names]
    intact = registry.intact_runs([each.registration.run_id for each in current])
    moved = restored = 0
    for champion in current:
        where = champion.registration
        if where.run_id not in intact or registry.run_of(where.name, where.version) != where.run_id:
            where = _restore(home, champion, registry)
            restored += 1
        if registry.champion(where.name) != where.version:
            registry.crown(where.name, where.version)
            moved += 1
    # A series that was published under two names before they were joined has left a model behind.
    left = {file_stem(name) for each in renamed for name in (each.name, *each.former_names)}
    for name in left - {each.registration.name for each in current}:
        registry.uncrown(name)
    with write_ledger(home) as ledger:
        ledger.mark_registry_aligned()
    return Alignment(moved, restored)


def check_first_publication(home: Path, registry: "Registry", names: Iterable[str]) -> None:
    """An empty ledger must not replace champions that it knows nothing about."""
    with read_ledger(home) as ledger:
        if ledger.has_publications() or ledger.setup().started_again:
            return
    for name in names:
        if registry.champion(file_stem(name)):
            raise MudikError(
                lost_ledger(home, f"MLflow has a champion for {name!r}")
                + " If that champion is another home's, use its --home, or give this one's series "
                "a `prefix`."
            )


def _restore(home: Path, champion: Publication, registry: "Registry") -> Registration:
    name = champion.registration.name
    with read_ledger(home) as ledger:
        model = ledger.model(champion)
    where = Registration(name, *registry.restore(name, model, champion.decision.reason))
    with write_ledger(home) as ledger:
        ledger.save_publication(replace(champion, registration=where))
    return where
