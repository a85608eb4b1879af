"""A series whose name has changed keeps its champion, its history and its model in MLflow."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from mudik.operations.ledger import Ledger, Registration, Standing
from mudik.operations.publishing.intake import Intake
from mudik.report.saving import file_stem


def follow_renames(ledger: Ledger, intake: Intake) -> list[tuple[str, str]]:
    """Move what was stored under a former name. Returns each old name with its new one."""
    standings = ledger.standings()
    moves = _moves(standings, intake)
    for old, new in moves:
        standings[new] = _move(ledger, standings[old], standings.get(new), new)
    return moves


def model_names(ledger: Ledger, names: Iterable[str]) -> dict[str, str]:
    """Each series' registered model. One that was renamed keeps its own, so that whatever serves it
    goes on working, and a new series under its old name gets another."""
    renamed = (each.name for each in ledger.standings().values() if each.former_names)
    taken = {champion.registration.name for name in renamed if (champion := ledger.champion(name))}
    models = {}
    for name in names:
        champion, fresh = ledger.champion(name), file_stem(name)
        while fresh in taken:
            fresh = file_stem(f"{fresh} again")
        models[name] = champion.registration.name if champion else fresh
    return models


def _moves(standings: dict[str, Standing], intake: Intake) -> list[tuple[str, str]]:
    """A name that is still in use, that is another table's, or that two series claim, stays."""
    arrivals, listed = intake.arrivals, {group.key for group in intake.groups}
    claims = [(old, name) for name, each in arrivals.items() for old in each.series.former_names]
    # A rename that was taken out of mudik.toml is undone.
    claims += [
        (name, old)
        for name, each in standings.items()
        for old in each.former_names
        if old in arrivals and old not in standings and arrivals[old].group.key
    ]
    claims = [
        (old, new)
        for old, new in dict.fromkeys(claims)
        if old in standings
        and old not in arrivals
        and (standings[old].group == arrivals[new].group.key or standings[old].group not in listed)
    ]
    claimants = Counter(old for old, _ in claims)
    return [(old, new) for old, new in claims if claimants[old] == 1]


def _move(ledger: Ledger, old: Standing, already: Standing | None, name: str) -> Standing:
    """If a run has `already` taken the new name for a new series, the two histories are joined."""
    seen = ledger.observation(name) or ledger.observation(old.name)
    earlier, later = ledger.remove(old.name), ledger.remove(name)
    if earlier:
        model = earlier[-1][0].registration.name
        later = [(replace(p, registration=Registration(model, 0, "")), m) for p, m in later]
    for number, (publication, packed) in enumerate([*earlier, *later], 1):
        data = replace(publication.data, name=name)
        ledger.save_publication(replace(publication, number=number, data=data), packed)
    if seen:
        ledger.save_observation(replace(seen, data=replace(seen.data, name=name)))
    former = {old.name, *old.former_names, *(already.former_names if already else ())} - {name}
    kept = already if already and later else old
    standing = replace(kept, name=name, former_names=tuple(sorted(former)))
    ledger.save_standing(standing)
    return standing
