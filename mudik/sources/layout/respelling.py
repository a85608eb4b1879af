"""Months that no single cell shows to be months, but a whole row or column does.

`IV` may be a quarter and `Inflasi Mei 2019` a title. Where a table has no other months, a line
of such cells is written out as plain months, and its other words become a line of labels.
"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from mudik.sources.grid import BLANK, MONTH_NAMES, NUMBER, Grid, read_date

_SEARCH = 60  # So many lines are tried, each by so many of its first cells.
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_NUMERAL = re.compile(r"(\d{4}\W+)?([IVX]+)(\W+\d{4})?")
_NAME = rf"(?<![a-z])(?:{'|'.join(MONTH_NAMES)})(?![a-z])"
_MONTH = re.compile(
    rf"(?<!\d)(?:\d{{4}}[\W_]*{_NAME}|\d{{4}}[-_/.m]\d\d(?:[-_/.]\d\d)?|\d\d[-_/.]\d{{4}})(?!\d)"
    rf"|{_NAME}(?:[\W_]*(?:\d{{4}}|\d\d)(?!\d))?",
    re.IGNORECASE,
)

Respelt = dict[str, tuple[str, str]]
"""The label and the month that each text stands for."""


def respell_months(grid: Grid) -> Grid:
    """The grid with each column of such months written out."""
    for column in reversed(range(min(grid.width, _SEARCH))):
        kinds = grid.kinds[:, column]
        rows = np.flatnonzero((kinds != BLANK) & (kinds != NUMBER))
        if not _respell(grid.labels(rows[:_SEARCH], column)[1]):
            continue
        ids, texts = grid.labels(rows, column)
        respelt = _respell(texts)
        pairs = [respelt.get(text, ("", text)) for text in texts]
        lexicon = grid.lexicon.extended([cell for pair in pairs for cell in pair])
        codes = np.insert(grid.codes, column, 0, axis=1)
        codes[rows, column : column + 2] = len(grid.lexicon.cells) + 2 * ids[:, None] + [0, 1]
        columns = np.insert(grid.columns, column, grid.columns[column])
        grid = replace(grid, codes=codes, columns=columns, lexicon=lexicon)
    return grid


def _respell(texts: list[str]) -> Respelt:
    return _from_roman(texts) or _from_phrases(texts)


def _from_roman(texts: list[str]) -> Respelt:
    """Numerals that stop at IV are quarters. Without a year, they become month numbers, which
    count as months only under such a heading or as a full run."""
    matches = [m for m in map(_NUMERAL.fullmatch, texts) if m and m[2] in _ROMAN]
    if all(match[2] in _ROMAN[:4] for match in matches):
        return {}
    return {m[0]: ("", m.expand(rf"\g<1>{_ROMAN.index(m[2]) + 1:02d}\3")) for m in matches}


def _from_phrases(texts: list[str]) -> Respelt:
    """Phrases that differ only by their one month."""
    found: Respelt = {}
    for text in texts:
        months = _MONTH.findall(text[:200])
        if len(months) == 1 and read_date(months[0]):
            found[text] = (_MONTH.sub(" ", text).replace("( )", "").strip(" _-.,:/"), months[0])
    counts = Counter(label for label, _ in found.values())
    return {text: pair for text, pair in found.items() if pair[0] and counts[pair[0]] > 1}
