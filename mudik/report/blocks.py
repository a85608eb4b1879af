"""What pages are made of. Blocks hold plain text, and the template escapes all of it."""

import base64
import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal, TypeAlias

import jinja2
from markupsafe import Markup

from mudik.report.charts import Chart, draw
from mudik.report.language import Language, printable

Tone: TypeAlias = Literal["", "warning", "failure"]


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["", "aside", "verdict"] = ""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    """With a `tone`, they stand in a coloured box."""

    items: Sequence[str]
    title: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Card:
    """An answer: what was asked, the figure, and the sentence that explains it."""

    label: str
    figure: str
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Table:
    """The first column is text and the others are numbers. `marked` rows are highlighted.

    `groups` are headings above the columns, as (label, number of columns).
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: Collection[int] = ()
    style: Literal["", "holidays", "long-names", "narrow"] = ""
    groups: Sequence[tuple[str, int]] = ()


@dataclass(frozen=True)
class Entry:
    """One series in a `Listing`. `sketch` is the SVG paths of its history and its forecast.
    `depth` is its level in a tree."""

    name: str
    link: str
    tone: Tone
    remarks: Sequence[str]
    cells: Sequence[tuple[str, str]] = ()
    sketch: tuple[str, str] | None = None
    depth: int = 0


@dataclass(frozen=True)
class Listing:
    """Any number of series, which the reader can search. Each cell is a figure and its caption."""

    columns: Sequence[str]
    entries: Sequence[Entry]


@dataclass(frozen=True)
class Row:
    """Blocks side by side, as far as the width allows."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Fold:
    summary: str
    blocks: Sequence["Block"]
    open: bool = False


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Part:
    """Sections under a title and a list of contents. In print it starts a page."""

    title: str
    sections: Sequence[Section]


Block: TypeAlias = (
    Text | Heading | Bullets | Facts | Card | Table | Listing | Chart | Row | Fold | Section | Part
)


def render(kind: str, title: str, subtitle: str, blocks: Sequence[Block], t: Language) -> str:
    """A whole page. Its security policy admits its own script, and no request of any kind."""
    script = _asset("report.js")
    page = _template().render(
        kind=kind,
        title=title,
        subtitle=subtitle,
        blocks=blocks,
        t=t,
        style=Markup(_asset("report.css")),
        script=Markup(script),
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return printable(page)


@cache
def _asset(name: str) -> str:
    return (files("mudik.report") / "assets" / name).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies |= {"json.dumps_function": _compact_json, "json.dumps_kwargs": {}}
    return environment.from_string(_asset("page.html"), {"draw": draw})


def _compact_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
