"""What each distinct cell of a sheet can be, before anything is known of the layout."""

import math
import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mudik.arrays import Floats
from mudik.months import FIRST_YEAR, LAST_YEAR
from mudik.sources.dates import FOOTNOTE, read_date
from mudik.sources.words import tidy

Cell: TypeAlias = str | float
"""Text, or a number that the file stores as a number and that therefore has one meaning."""

BLANK, MISSING, NUMBER, TEXT, DATE = range(5)

_MISSING = re.compile(
    r"[-–—−_.…?]+|n\.?/?a\.?|nan|nat|null|none|<na>|\\n|x|n\.d\.?|missing|kosong|t\.a\.?"
    r"|(data )?(tidak|belum) (ada|tersedia)( data)?|rp\.? ?-"
    r"|#(n/a|div/0!|value!|ref!|num!|name\?|null!)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?(?:[0-9]{1,30}|(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,30}(\.[0-9]+))")
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?(?:(?:rp|idr|usd|us\$|\$)\.? ?)?(?P<inner>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?P<power>e[-+]?[0-9]{1,3})?"
    r"(?:,-|(?P<after>-))? ?(?P<unit>%|persen|orang|jiwa|ton|kg|unit)?"
)
_YEAR = re.compile(r"(?:tahun|thn|th|ta|year|fy)\W*([0-9]{4})\W*", re.IGNORECASE)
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
    if (power or match["unit"] in ("%", "persen")) and not math.isnan(point + comma):
        # Nobody groups the thousands of a percentage or a mantissa.
        return (point, math.nan) if "." in digits else (math.nan if "," in digits else point, comma)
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
    and `year` is 0 unless it is a year and nothing more."""

    cells: Sequence[Cell]
    kind: NDArray[np.uint8]
    point: Floats
    comma: Floats
    whole: Floats
    year: NDArray[np.int16]

    def text(self, code: int) -> str:
        cell = self.cells[code]
        return tidy(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def make_lexicon(cells: Sequence[Cell]) -> Lexicon:
    kinds, points, commas = array("B"), array("d"), array("d")
    worded_years = {}
    is_plain = _PLAIN.fullmatch
    for cell in cells:
        if not isinstance(cell, str):
            kind = NUMBER if math.isfinite(cell) else MISSING if math.isnan(cell) else TEXT
            point = comma = cell if kind == NUMBER else math.nan
        elif plain := is_plain(cell):
            kind, point = NUMBER, float(cell)
            comma = math.nan if plain[1] else point
        else:
            kind, point, comma = classify(text := tidy(cell))
            if kind == TEXT and (year := _YEAR.fullmatch(text)):
                worded_years[len(kinds)] = int(year[1])
        kinds.append(kind)
        points.append(point)
        commas.append(comma)
    with_point, with_comma = np.frombuffer(points), np.frombuffer(commas)
    least = np.fmin(with_point, with_comma)
    is_whole = (least == np.fmax(with_point, with_comma)) & (least == np.floor(least))
    whole = np.where(is_whole, least, np.nan)
    years = whole.copy()
    years[list(worded_years)] = list(worded_years.values())
    years[~((years >= FIRST_YEAR) & (years <= LAST_YEAR))] = 0
    kind_of = np.frombuffer(kinds, np.uint8)
    return Lexicon(cells, kind_of, with_point, with_comma, whole, years.astype(np.int16))
