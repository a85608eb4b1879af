"""Joining a series from the sheets that its table continues over: the newer sheet wins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mudik.arrays import Ints
from mudik.months import format_months
from mudik.notes import Note
from mudik.sources.observations import Observations

_LARGE_REVISION = 0.05


def prefer_newer(parts: Sequence[Observations]) -> list[Observations]:
    """The parts, each without the dates that a newer sheet of its table has too."""
    found = []
    for part in parts:
        newer = [other for other in parts if _supersedes(other, part)] if part.edition else []
        is_kept = np.ones(len(part.values), bool)
        for other in newer:
            is_kept &= ~np.isin(part.dates_beside(other), other.dates_beside(part))
        if is_kept.all():
            found.append(part)
        else:
            note = _note(part, newer, part.months[~is_kept])
            found.append(replace(_only(part, np.flatnonzero(is_kept)), notes=(*part.notes, note)))
    return found


def _supersedes(new: Observations, old: Observations) -> bool:
    """A ledger's sheets hold different sales, even on one day."""
    if not new.edition or not old.edition or new.is_ledger or old.is_ledger:
        return False
    return new.edition.table is old.edition.table and new.edition.age < old.edition.age


def _only(part: Observations, kept: Ints) -> Observations:
    return replace(
        part,
        months=part.months[kept],
        days=part.days[kept],
        values=part.values[kept],
        place=lambda index: part.place(kept[index]),
        fault=lambda index: part.fault(kept[index]),
    )


def _note(old: Observations, newer: Sequence[Observations], months: Ints) -> Note:
    span = format_months(set(months.tolist()))
    en = f"For {span}, a newer sheet replaces {old.origin}."
    id_ = f"Untuk {span}, lembar yang lebih baru menggantikan {old.origin}."
    is_large = max(new.change(old) or 0 for new in newer) > _LARGE_REVISION
    if is_large:
        en += " The two differ by over 5%, so the series may have a break where they meet."
        id_ += " Keduanya berselisih lebih dari 5%, jadi data mungkin patah pada sambungannya."
    return Note("newer_sheet", en, id_, warning=is_large)
