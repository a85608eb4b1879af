"""The models in production: finding one, and rolling one back."""

import difflib
from dataclasses import replace
from datetime import datetime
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
    if exact := ledger.standing(name):
        return exact
    known = ledger.standings()
    alike = [
        n for n, s in known.items() if name in s.former_names or n.casefold() == name.casefold()
    ]
    if len(alike) == 1:
        return known[alike[0]]
    close = alike or difflib.get_close_matches(name, known, 3)
    hint = f"Did you mean {' or '.join(map(repr, close))}?" if close else "See `mudik status`."
    raise MudikError(f"no series named {name!r} has been published from this home. {hint}")


def published_trees(ledger: Ledger) -> dict[tuple[str | None, datetime], list[Publication]]:
    """The champions, by their tree and the time at which they were published."""
    trees: dict[tuple[str | None, datetime], list[Publication]] = {}
    for each in list_champions(ledger, retired=True):
        trees.setdefault((each.tree, each.at), []).append(each)
    return trees


def published_with(ledger: Ledger, champion: Publication) -> list[Publication]:
    """The champions of its tree, itself among them."""
    return published_trees(ledger)[champion.tree, champion.at] if champion.tree else [champion]


def roll_back(home: Path, name: str) -> tuple[Publication, Publication]:
    """Returns the champion that was withdrawn and the one before it, which is now held.

    A tree goes back as one, and a member that was new in it is left without a champion. This and
    `release_hold` are for use while the home's publishing lock is held.
    """
    with write_ledger(home) as ledger:
        champion = find_champion(ledger, name)
        name, standings, headlines = champion.data.name, ledger.standings(), []
        for each in published_with(ledger, champion):
            ledger.save_publication(replace(each, withdrawn=True))
            standing, before = standings[each.data.name], ledger.champion(each.data.name)
            ledger.save_standing(replace(standing, held=before is not None, accepted=None))
            if before and ledger.policy().rules(standing.group).publishing.announce:
                headlines.append(Alert(standing.name, rolled_back(each, before)))
        restored = ledger.champion(name)
        if restored is None:
            raise MudikError(f"{name!r} has no champion before this one to go back to.")
        post_bulletin(ledger, headlines, utc_now())
    return replace(champion, withdrawn=True), restored


def release_hold(home: Path, name: str) -> None:
    """Let the next retraining promote a challenger again, even on the same data."""
    with write_ledger(home) as ledger:
        champion, standings = find_champion(ledger, name), ledger.standings()
        if not standings[champion.data.name].held:
            raise MudikError(f"{champion.data.name!r} is not held by a rollback.")
        for each in published_with(ledger, champion):
            ledger.save_standing(replace(standings[each.data.name], held=False, digests=None))
