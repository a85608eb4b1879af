"""Month names in Malay, Turkish and French, which count only in a sheet that is written so.

`Kas` is November in Turkish, but cash in an Indonesian bank's table.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

from mudik.sources.grid.written_dates import MONTH_NAMES, read_date

_LOCALES = ("ms", "tr", "fr")
_WORD = re.compile(r"[^\W\d_]{3,}")
_OWN_NAMES = {month: name for name, month in reversed(MONTH_NAMES.items())}
_LONGEST = 30


def translate_months(texts: Mapping[int, str]) -> dict[int, str]:
    """Those of the texts that are dates in another language, respelt."""
    words = {
        code: tuple(map(_plain, _WORD.findall(text)))
        for code, text in texts.items()
        if len(text) <= _LONGEST
    }
    respelt = {
        code: _WORD.sub(_OWN_NAMES[month], texts[code])
        for code, month in (_alone(words) | _beside_english(words)).items()
        if not read_date(texts[code])
    }
    return {code: text for code, text in respelt.items() if read_date(text)}


def _alone(words: Mapping[int, tuple[str, ...]]) -> dict[int, int]:
    """The month of each single word, in the language that accounts for more of the sheet's month
    names than Indonesian and English do."""
    single = {code: found[0] for code, found in words.items() if len(found) == 1}
    distinct = set(single.values())
    known = distinct & MONTH_NAMES.keys()
    if len(distinct) < 3 or len({MONTH_NAMES[name] for name in known}) == 12:
        return {}
    names = max(map(_names, _LOCALES), key=lambda names: len(distinct & names.keys()))
    if len(distinct & names.keys()) <= max(len(known), 2):
        return {}
    return {code: names[word] for code, word in single.items() if word in names}


def _beside_english(words: Mapping[int, tuple[str, ...]]) -> dict[int, int]:
    """The month of each pair such as `Ocak-January`."""
    return {
        code: MONTH_NAMES[pair[1]]
        for code, pair in words.items()
        if len(pair) == 2 and pair[1] in MONTH_NAMES and pair[0] not in MONTH_NAMES
        if any(_names(locale).get(pair[0]) == MONTH_NAMES[pair[1]] for locale in _LOCALES)
    }


def _plain(word: str) -> str:
    """In small letters and without accents, as names are often typed."""
    letters = unicodedata.normalize("NFKD", word.upper())
    return "".join(filter(str.isalpha, letters)).lower()


@cache
def _names(locale: str) -> dict[str, int]:
    """A language's month names, and their beginnings that fit only one month."""
    from babel import Locale

    months: dict[str, set[int]] = {}
    for month, name in Locale(locale).months["format"]["wide"].items():
        for length in range(3, len(name) + 1):
            months.setdefault(_plain(name)[:length], set()).add(month)
    return {name: min(found) for name, found in months.items() if len(found) == 1}
