"""The models in production: finding one, rolling one back, and keeping MLflow's aliases on them."""

import difflib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mudik.errors import MudikError
from mudik.operations.ledger import Ledger, Publication, Registration, read_ledger, write_ledger

if TYPE_CHECKING:
    from mudik.tracking.registry import Registry


def list_champions(ledger: Ledger, retired: bool = False) -> list[Publication]:
    names = (n for n, each in ledger.standings().items() if retired or each.result != "retired")
    return [champion for name in names if (champion := ledger.champion(name))]


def find_champion(ledger: Ledger, name: str) -> Publication:
    """By the series' exact name, or else by the only one that differs in case alone."""
    if champion := ledger.champion(name):
        return champion
    known = {each.data.name: each for each in list_champions(ledger, retired=True)}
    alike = [each for each in known if each.casefold() == name.casefold()]
    if len(alike) == 1:
        return known[alike[0]]
    close = alike or difflib.get_close_matches(name, known, 3)
    hint = f"Did you mean {' or '.join(map(repr, close))}?" if close else "See `mudik status`."
    raise MudikError(f"no series named {name!r} has been published from this home. {hint}")


def roll_back(home: Path, name: str) -> tuple[Publication, Publication]:
    """Returns the champion that was withdrawn and the one before it, which is now held.

    This and the functions below are for use while the home's publishing lock is held.
    """
    with write_ledger(home) as ledger:
        withdrawn = replace(find_champion(ledger, name), withdrawn=True)
        name = withdrawn.data.name
        ledger.save_publication(withdrawn)
        restored = ledger.champion(name)
        if restored is None:
            raise MudikError(f"{name!r} has no champion before this one to go back to.")
        ledger.save_standing(replace(ledger.standings()[name], held=True))
    return withdrawn, restored


def release_hold(home: Path, name: str) -> None:
    """Let the next retraining promote a challenger again, even on the same data."""
    with write_ledger(home) as ledger:
        standing = ledger.standings()[find_champion(ledger, name).data.name]
        if not standing.held:
            raise MudikError(f"{standing.name!r} is not held by a rollback.")
        ledger.save_standing(replace(standing, held=False, digests=None))


def align_registry(home: Path, registry: "Registry") -> int:
    """Point each alias at the ledger's champion, and return how many were moved.

    A champion that the registry lacks, as after a move to another server, is registered again.
    """
    with read_ledger(home) as ledger:
        current = list_champions(ledger, retired=True)
    moved = 0
    for champion in current:
        where = champion.registration
        if registry.champion(where.name) != where.version:
            if not registry.has_version(where.name, where.version, where.run_id):
                where = _restore(home, champion, registry)
            registry.crown(where.name, where.version)
            moved += 1
    with write_ledger(home) as ledger:
        ledger.mark_registry_aligned()
    return moved


def _restore(home: Path, champion: Publication, registry: "Registry") -> Registration:
    name = champion.registration.name
    with read_ledger(home) as ledger:
        model = ledger.model(champion)
    where = Registration(name, *registry.restore(name, model, champion.decision.reason))
    with write_ledger(home) as ledger:
        ledger.save_publication(replace(champion, registration=where))
    return where
