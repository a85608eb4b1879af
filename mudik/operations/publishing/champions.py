"""The models in production: finding one, and rolling one back."""

import difflib
from dataclasses import replace
from pathlib import Path

from mudik.errors import MudikError
from mudik.operations.ledger import Alert, Ledger, Publication, Standing, write_ledger
from mudik.operations.policy import utc_now
from mudik.operations.publishing.bulletins import post_bulletin
from mudik.operations.publishing.texts import rolled_back


def list_champions(ledger: Ledger, retired: bool = False) -> list[Publication]:
    names = (n for n, each in ledger.standings().items() if retired or each.result != "retired")
    return [champion for name in names if (champion := ledger.champion(name))]


def find_champion(ledger: Ledger, name: str) -> Publication:
    if champion := ledger.champion(name) or ledger.champion(find_series(ledger, name).name):
        return champion
    raise MudikError(f"{name!r} has not been published yet. `mudik status` says why.")


def find_series(ledger: Ledger, name: str) -> Standing:
    """By its exact name, or else the only one that had it before or differs in case alone."""
    known = ledger.standings()
    if name in known:
        return known[name]
    alike = [
        n for n, s in known.items() if name in s.former_names or n.casefold() == name.casefold()
    ]
    if len(alike) == 1:
        return known[alike[0]]
    close = alike or difflib.get_close_matches(name, known, 3)
    hint = f"Did you mean {' or '.join(map(repr, close))}?" if close else "See `mudik status`."
    raise MudikError(f"no series named {name!r} has been published from this home. {hint}")


def roll_back(home: Path, name: str) -> tuple[Publication, Publication]:
    """Returns the champion that was withdrawn and the one before it, which is now held.

    This and `release_hold` are for use while the home's publishing lock is held.
    """
    with write_ledger(home) as ledger:
        withdrawn = replace(find_champion(ledger, name), withdrawn=True)
        name = withdrawn.data.name
        ledger.save_publication(withdrawn)
        restored = ledger.champion(name)
        if restored is None:
            raise MudikError(f"{name!r} has no champion before this one to go back to.")
        standing = replace(ledger.standings()[name], held=True, accepted=None)
        ledger.save_standing(standing)
        if ledger.policy().rules(standing.group).publishing.announce:
            post_bulletin(ledger, [Alert(name, rolled_back(withdrawn, restored))], utc_now())
    return withdrawn, restored


def release_hold(home: Path, name: str) -> None:
    """Let the next retraining promote a challenger again, even on the same data."""
    with write_ledger(home) as ledger:
        standing = ledger.standings()[find_champion(ledger, name).data.name]
        if not standing.held:
            raise MudikError(f"{standing.name!r} is not held by a rollback.")
        ledger.save_standing(replace(standing, held=False, digests=None))
