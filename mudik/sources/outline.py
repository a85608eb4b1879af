"""A table's labels in their order, with all that shows which stands under which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mudik.arrays import Floats
from mudik.sources import words

MARKER = r"[-–•*]|\d{1,2}(?:\.\d{1,2})+|\d{1,2}|[IVX]{1,4}|[ivx]{1,4}|[A-Za-z]"
_MARKED = re.compile(rf"([-–•*])(?: |(?=[^\W\d]))|\(?({MARKER})[.)] |(\d\d?(?:\.\d\d?)+) (?=[A-Z])")
_FOOTNOTE = re.compile(r"(?: \d\d?\)(?:,? ?\d\d?\))*| ?\*+\)?| ?[¹²³⁴⁵⁶⁷⁸⁹]+[⁾)])$")
_ASIDE = re.compile(r"\(([A-Z]{2,}|d/h [^()]*)\)")


@dataclass(frozen=True, eq=False)
class Line:
    """A row or column with its own `label`, and the `name` that it has outside any tree.

    `indent` is its label's column and the spaces before it, `marker` its `2` or `b` or `-`, and
    `number` its running number. A line that is wholly blank has no `values`.
    """

    label: str
    name: str
    indent: tuple[int, int]
    marker: str
    number: int
    values: Floats | None
    place: str

    @cached_property
    def span(self) -> tuple[int, int] | None:
        """The first and last position with a value other than zero."""
        if self.values is None:
            return None
        used = np.flatnonzero(np.abs(self.values) > 0)
        return (int(used[0]), int(used[-1])) if len(used) else None

    def overlaps(self, other: "Line") -> bool:
        """False if one ends before the other starts, as rows of an old and a new scheme do."""
        if not self.span or not other.span:
            return True
        return self.span[0] <= other.span[1] and other.span[0] <= self.span[1]


@dataclass(eq=False)
class Outline:
    """`months` are the first, the last and the count of those that the values belong to. Lines
    of one name are numbered only if `may_number`. `above` is the page that this one continues."""

    lines: Sequence[Line]
    months: tuple[int, int, int]
    origin: str
    may_number: bool
    above: "Outline | None" = None


@dataclass(frozen=True)
class Branch:
    """A series' line in an outline. Its name is `prefix`, the line's name and any captions."""

    outline: Outline
    line: Line
    prefix: str = ""


def marker_of(label: str) -> str:
    match = _MARKED.match(label)
    return "".join(match.groups("")) if match else ""


def bare(label: str) -> str:
    """A label without its numbering and its footnote marks, which change between editions."""
    match = _MARKED.match(label)
    text = label[match.end() :] if match else label
    is_closed = text.count("(") == text.count(")") > 0
    return (text if is_closed and text.endswith(")") else _FOOTNOTE.sub("", text)) or label


@lru_cache(maxsize=65536)
def gist(label: str) -> str:
    """What two tables' spellings of one label share: no brackets, `dan` or acronym."""
    text = bare(label)
    initials = "".join(word[0] for word in text.upper().split())

    def unless_aside(match: re.Match[str]) -> str:
        return "" if match[1] in initials or match[1].startswith("d/h") else match[0]

    text = words.fold(_ASIDE.sub(unless_aside, text))
    return re.sub(r"\b(?:dan|and)\b|[&() ]|(?<!\d)[.,]", "", text) or text
