"""What each distinct cell of a sheet can be, before anything is known of the layout."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, repeat
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from mudik.arrays import Floats
from mudik.months import FIRST_YEAR, LAST_YEAR
from mudik.sources.grid.languages import translate_months
from mudik.sources.grid.written_dates import FOOTNOTE, read_date
from mudik.sources.words import fiscal_year, tidy

Cell: TypeAlias = str | float
"""Text, or a number that the file stores as a number and that therefore has one meaning."""

BLANK, MISSING, NUMBER, TEXT, DATE = range(5)

_MISSING = re.compile(
    r"[-–—−_.…?]+|n\.?/?a\.?|nan|nat|null|none|<na>|\\n|x|n\.d\.?|missing|kosong|t\.a\.?"
    r"|(data )?(tidak|belum) (ada|tersedia)( data)?|rp\.? ?-|(?-i:na[vp])|n/d|:"
    r"|#(n/a|div/0!|value!|ref!|num!|name\?|null!|#{2,})",
    re.IGNORECASE,
)
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?(?:(?P<money>rp|idr|usd|us\$|\$)\.? ?)?(?P<inner>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?P<power>e[-+]?[0-9]{1,3})?"
    r"(?:,-|(?P<after>-))? ?(?P<unit>%|persen|orang|jiwa|ton|kg|mm|unit)?"
)
_YEAR = re.compile(
    r"(?:(?:tahun|thn|th|ta|year|fy|x)\W*|(?=.*[a-z]))((?:19|20)[0-9]{2})"
    r"(?:\W|angka|sangat|sementara|revisi|revised|provisional|preliminary)*",
    re.IGNORECASE,
)
_SIGNS = str.maketrans("−–’", "--'")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{thousands}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    return re.compile(rf"(?:{grouped}|[0-9]*)(?:[{decimal}][0-9]+)?")


_WITH_POINT, _WITH_COMMA = _number_pattern(".", ","), _number_pattern(",", ".")


def read_number(text: str) -> tuple[float, float]:
    """The value if the decimal mark is a point, and if it is a comma; NaN where it has none."""
    if len(text) > 60:
        return math.nan, math.nan
    text = unicodedata.normalize("NFKC", FOOTNOTE.sub("", text)).casefold().translate(_SIGNS)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _DRESSED.fullmatch(text.removeprefix("'"))
    if not match or len(sign := match["sign"] + match["inner"] + (match["after"] or "")) > 1:
        return math.nan, math.nan
    digits, power = match["digits"], match["power"] or ""

    def value(pattern: re.Pattern[str], mark: str) -> float:
        if not pattern.fullmatch(digits):
            return math.nan
        number = float(sign + re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + power)
        return number if math.isfinite(number) else math.nan

    point, comma = value(_WITH_POINT, "."), value(_WITH_COMMA, ",")
    # Nobody groups the thousands of a percentage or a mantissa, or splits a rupiah or a person.
    is_fraction = bool(power) or match["unit"] in ("%", "persen")
    is_count = match["money"] in ("rp", "idr") or match["unit"] in ("orang", "jiwa")
    if (is_fraction or is_count) and abs(point - comma) > 0:
        return (point, math.nan) if ("." in digits) == is_fraction else (math.nan, comma)
    return point, comma


def classify(text: str) -> tuple[int, float, float]:
    """The kind of a tidy text, and its values as `read_number` gives them."""
    if not text or _MISSING.fullmatch(text):
        return MISSING if text else BLANK, math.nan, math.nan
    point, comma = read_number(text)
    if math.isnan(point) and math.isnan(comma):
        return DATE if read_date(text) else TEXT, point, comma
    return NUMBER, point, comma


@dataclass(frozen=True, eq=False)
class Lexicon:
    """The cells of a sheet by code. `whole` is NaN unless a cell is plainly a whole number,
    and `year` is 0 unless it is a year and nothing more. Of a fiscal year, it is the first."""

    cells: Sequence[Cell]
    kind: NDArray[np.uint8]
    point: Floats
    comma: Floats
    whole: Floats
    year: NDArray[np.int16]

    def text(self, code: int) -> str:
        cell = self.cells[code]
        return tidy(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")

    def indent(self, code: int) -> int:
        """The spaces before a text, among them those that stand for a workbook's indent."""
        cell = self.cells[code]
        return len(cell) - len(cell.lstrip()) if isinstance(cell, str) else 0

    def extended(self, cells: Sequence[Cell]) -> "Lexicon":
        """With more cells, whose codes follow the present ones."""
        more = make_lexicon(cells)
        names = ("kind", "point", "comma", "whole", "year")
        arrays = (np.concatenate([getattr(self, name), getattr(more, name)]) for name in names)
        return Lexicon([*self.cells, *cells], *arrays)


def _read_plain(texts: Sequence[str], decimal: str, thousands: str) -> Floats:
    """The values of the texts that have only a sign, digits and these marks; otherwise NaN."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}}){{1,9}}"
    pattern = re.compile(rf"-?(?:[0-9]{{1,30}}+|{grouped})(?:[{decimal}][0-9]+)?")
    is_plain = np.fromiter(map(pattern.fullmatch, texts), np.bool_, len(texts))
    bare = map(str.replace, compress(texts, is_plain.data), repeat(thousands), repeat(""))
    values = np.full(len(texts), np.nan)
    values[is_plain] = np.fromiter(
        map(float, map(str.replace, bare, repeat(","), repeat("."))), float
    )
    return values


def make_lexicon(cells: Sequence[Cell]) -> Lexicon:
    """Plain numbers, which may be millions, are read in bulk, and the other cells one by one."""
    is_text = np.fromiter(map(isinstance, cells, repeat(str)), np.bool_, len(cells))
    texts = cast(list[str], list(compress(cells, is_text.data)))
    point = np.full(len(cells), np.nan)
    point[~is_text] = list(compress(cells, (~is_text).data))
    kind = np.where(is_text | np.isfinite(point), NUMBER, MISSING).astype(np.uint8)
    kind[np.isinf(point)], point[np.isinf(point)] = TEXT, np.nan
    comma = point.copy()
    point[is_text], comma[is_text] = _read_plain(texts, ".", ","), _read_plain(texts, ",", ".")

    year = np.zeros(len(cells), np.int16)
    worded = {}
    for code in np.flatnonzero(is_text & np.isnan(point) & np.isnan(comma)).tolist():
        kind[code], point[code], comma[code] = classify(text := tidy(str(cells[code])))
        if kind[code] >= TEXT:
            worded[code] = text
        if kind[code] == TEXT and (match := _YEAR.fullmatch(text)):
            year[code] = int(match[1])
    if translated := _in_other_languages(worded, kind):
        cells = [translated.get(code, cell) for code, cell in enumerate(cells)]
        kind[list(translated)] = DATE
    for code, first_year in _fiscal_years(worded | translated, kind).items():
        kind[code], year[code] = TEXT, first_year
    whole = np.fmin(point, comma)
    whole[(point > comma) | (point < comma) | (whole != np.floor(whole))] = np.nan
    is_year = (whole >= FIRST_YEAR) & (whole <= LAST_YEAR)
    year[is_year] = whole[is_year]
    return Lexicon(cells, kind, point, comma, whole, year)


def _in_other_languages(texts: Mapping[int, str], kind: NDArray[np.uint8]) -> dict[int, str]:
    """A sheet whose dates are in figures is spared the time that loading the languages takes."""
    dates = (text for code, text in texts.items() if kind[code] == DATE)
    return (
        {}
        if sum(text[:2].isdigit() and not text[3:4].isalpha() for text in dates) > 12
        else translate_months(texts)
    )


def _fiscal_years(texts: Mapping[int, str], kind: NDArray[np.uint8]) -> dict[int, int]:
    """The cells such as `2020-21`, in a sheet whose months are written as names. There, `2010-11`
    is one too, and not November."""
    found = {code: year for code, text in texts.items() if (year := fiscal_year(text))}
    others = (texts[code] for code in texts.keys() - found.keys() if kind[code] == DATE)
    is_named = [bool(re.search("[a-z]{3}", text.casefold())) for text in others if found]
    return found if 2 * sum(is_named) > len(is_named) else {}
