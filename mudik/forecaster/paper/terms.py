"""Which calendar terms `Settings.terms` pins, however the user spells them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mudik.calendar.regressors import Term, build_calendar
from mudik.forecaster.history import Dated
from mudik.settings import PAPER_ENCODINGS, Encoding
from mudik.wording import refusal

_SYMBOLS = {
    "dt-1": "before",
    "dt": "month",
    "dt+1": "after",
    "dp": "proportion",
    "dpt": "proportion",
}
_SYNONYMS = {
    "bulan": "month",
    "sebelum": "before",
    "sesudah": "after",
    "setelah": "after",
    "proporsi": "proportion",
    "idulfitri": "eid",
    "lebaran": "eid",
}
_FILLERS = {"al", "fitr", "of", "the"}


@dataclass(frozen=True)
class TermPlan:
    """The columns of the calendar that the model must keep, and those that are searched.

    A model is `for_comparison` when the user pinned holiday terms, but none of its encoding's.
    """

    kept: tuple[int, ...]
    searched: tuple[int, ...]
    for_comparison: bool = False


def plan_terms(history: Dated) -> TermPlan:
    """Naming one of an encoding's holiday terms leaves out those that are not named. Regressors
    and breaks that are not named are still searched."""
    terms = history.calendar.terms
    if history.pinned:
        return TermPlan(tuple(k for k, t in enumerate(terms) if t.name in history.pinned.terms), ())
    named = _named_terms(history)
    holiday = [term for term in named if term.is_holiday]
    own = bool(holiday) and any(term in holiday for term in _terms_of(history, [history.encoding]))
    if holiday and not own and history.settings.encoding:
        raise refusal("term/other-encoding", term=holiday[0].name, encoding=history.encoding)
    return TermPlan(
        tuple(k for k, term in enumerate(terms) if term in named),
        tuple(k for k, t in enumerate(terms) if t not in named and not (own and t.is_holiday)),
        bool(holiday) and not own,
    )


def _named_terms(history: Dated) -> list[Term]:
    if not history.settings.terms:
        return []
    known = _terms_of(history, PAPER_ENCODINGS)
    return [term for text in history.settings.terms for term in _terms_called(text, known)]


def _terms_of(history: Dated, encodings: Sequence[Encoding]) -> list[Term]:
    calendars = (build_calendar(history.series, history.settings, each) for each in encodings)
    return list(dict.fromkeys(term for calendar in calendars for term in calendar.terms))


def _terms_called(text: str, known: list[Term]) -> Iterator[Term]:
    """A whole name, or names between commas. Any words that single a term out will do."""
    by_name = {term.name: term for term in known}
    for part in [text] if text in by_name else text.split(","):
        if part.strip() in by_name:
            yield by_name[part.strip()]
            continue
        words = _words(part)
        found = [term for term in known if words and words <= _words(term.name)]
        fewest = min((len(_words(term.name)) for term in found), default=0)
        found = [term for term in found if len(_words(term.name)) == fewest]
        if len(found) > 1:
            raise refusal("term/ambiguous", term=part.strip(), terms=_listed(found))
        if not found:
            key = "term/unknown" if known else "term/none"
            raise refusal(key, term=part.strip(), terms=_listed(known))
        yield found[0]


def _words(text: str) -> set[str]:
    """The papers' symbols, such as D_{t+1}, count as the word that they stand for."""
    text = text.casefold()
    text = _SYMBOLS.get(re.sub(r"[\s_{}()]", "", text), text)
    return {_SYNONYMS.get(word, word) for word in re.findall(r"[^\W_]+", text)} - _FILLERS


def _listed(terms: list[Term]) -> str:
    return ", ".join(repr(term.name) for term in terms)
