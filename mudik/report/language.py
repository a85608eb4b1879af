"""English and Indonesian: numbers, dates, and the names that the models use."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from mudik.arrays import Floats
from mudik.months import month_of
from mudik.notes import Note
from mudik.settings import check_choice
from mudik.wording import Phrase

LANGUAGES = ("en", "id")
NOTHING = "–"

_MONTHS = (
    "January February March April May June July August September October November December",
    "Januari Februari Maret April Mei Juni Juli Agustus September Oktober November Desember",
)
_HOLIDAYS = {
    "eid-al-fitr": ("Eid al-Fitr", "Idulfitri"),
    "eid-al-adha": ("Eid al-Adha", "Iduladha"),
    "chinese-new-year": ("Chinese New Year", "Tahun Baru Imlek"),
    "easter": ("Easter", "Paskah"),
    "diwali": ("Diwali", "Diwali"),
    "nyepi": ("Nyepi", "Nyepi"),
}
_HOLIDAY_TERMS = {
    "month before": "bulan sebelum",
    "month after": "bulan sesudah",
    "month": "bulan",
    "proportion": "proporsi",
}
_TERMS = {
    "months": "efek bulan",
    "change lag 1": "perubahan lag 1",
    "error lag 1": "galat lag 1",
    "ARIMAX forecast": "prakiraan ARIMAX",
    "very low": "sangat rendah",
    "very high": "sangat tinggi",
    "low": "rendah",
    "medium": "sedang",
    "high": "tinggi",
    "spike": "pencilan sesaat",
    "temporary change": "perubahan sementara",
    "level shift": "pergeseran level",
    "declared break": "patahan yang dinyatakan",
    "simulated example": "contoh simulasi",
    "persons": "orang",
}
_WRITTEN_DATE = re.compile(
    r"(?:(?<=[ (])|(?<=\d\.\.))(\d{4})-(0[1-9]|1[0-2])(?:-(\d\d))?(?:(\.\.)|(?=[,;:)]|\.?( |$)))"
)
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")
_DATE_NOTES = ("estimated-date", "dates-start-late")


@dataclass(frozen=True)
class Language:
    """Called with a text in both languages, it returns the reader's. The report names it `t`."""

    code: str

    def __post_init__(self) -> None:
        check_choice("the language", self.code, LANGUAGES)

    def __call__(self, en: str, id_: str) -> str:
        return en if self.code == "en" else id_

    def number(self, value: float | None, decimals: int = 0, signed: bool = False) -> str:
        if value is None or not math.isfinite(value):
            return NOTHING
        plain = abs(value) < 1e18 and decimals <= 9
        digits = f"{abs(value):,.{decimals}f}" if plain else f"{abs(value):.4g}"
        sign = "" if not digits.strip("0.") else "−" if value < 0 else "+" * signed
        return sign + (digits if self.code == "en" else digits.translate({44: ".", 46: ","}))

    def significant(self, value: float | None) -> str:
        """At least four digits; a whole number keeps all of its own."""
        return self.number(value, decimals_for(value, 4) if value else 0)

    def percent(self, value: float | None, signed: bool = False) -> str:
        text = self.number(value, int(0 < abs(value or 0) < 9.95), signed)
        return text if text == NOTHING else f"{text}%"

    def level(self, alpha: float) -> str:
        """A test's level, with every digit that the user gave it."""
        return f"{100 * alpha:g}%".replace(".", self(".", ","))

    def p_value(self, p: float | None) -> str:
        return f"<{self.number(0.001, 3)}" if p is not None and p < 0.001 else self.number(p, 3)

    def between(self, low: str, high: str) -> str:
        """A range of two written numbers. A dash would be hard to read beside a minus sign."""
        return low + (self(" to ", " s.d. ") if low.startswith("−") else " – ") + high

    def count(self, n: int, one: str, many: str, id_: str) -> str:
        return f"{self.number(n)} {self(one if n == 1 else many, id_)}"

    def months(self, n: int) -> str:
        return self.count(n, "month", "months", "bulan")

    def month(self, month: int, short: bool = False) -> str:
        name = self(*_MONTHS).split()[month % 12]
        return f"{name[:3] if short else name} {month // 12}"

    def span(self, first: int, last: int) -> str:
        if first == last:
            return self.month(first)
        return f"{self.month(first)} {self('to', 'hingga')} {self.month(last)}"

    def day(self, day: date, short: bool = False) -> str:
        return f"{day.day} {self.month(month_of(day.year, day.month), short)}"

    def listed(self, words: Sequence[str]) -> str:
        if len(words) < 3:
            return self(" and ", " dan ").join(words)
        return ", ".join(words[:-1]) + self(" and ", ", dan ") + words[-1]

    def short_span(self, first: int, last: int) -> str:
        if first == last:
            return self.month(first, short=True)
        start = self.month(first, short=True)
        return self.between(
            start[:3] if first // 12 == last // 12 else start, self.month(last, short=True)
        )

    def more_or_less(self, percent: float) -> str:
        """Words that go before what something is compared with."""
        size = self.percent(abs(percent))
        if abs(percent) < 0.05:
            return self("the same as", "sama dengan")
        if percent > 0:
            return self(f"{size} more than", f"naik {size} dari")
        return self(f"{size} less than", f"turun {size} dari")

    def holiday(self, name: str) -> str:
        """`name` is a known holiday's, perhaps with a country, or else the user's own."""
        feast, _, country = name.partition(":")
        if feast not in _HOLIDAYS:
            return name
        return self(*_HOLIDAYS[feast]) + (f" ({country})" if country else "")

    def term(self, text: str) -> str:
        """One of our own words: an input, a level, a kind of outlier, the example's unit. Any
        other text is the user's, and stays as it is."""
        owner, _, role = text.partition(" ")
        holiday = self.holiday("eid-al-fitr" if owner == "Eid" else owner)
        if role in _HOLIDAY_TERMS and owner.partition(":")[0] in ("Eid", *_HOLIDAYS):
            return self(text, f"{_HOLIDAY_TERMS[role]} {holiday}")
        if re.fullmatch(r"break \d{4}-\d\d", text):
            return self(text, f"patahan {role}")
        return self(text, _TERMS.get(text, text))

    def formula(self, name: str) -> str:
        """An ARIMAX's name: its orders, then its terms."""
        return " + ".join(map(self.term, name.split(" + ")))

    def phrase(self, text: Phrase | None) -> str:
        return self(text.en, text.id) if text else ""

    def note(self, note: Note) -> str:
        """Its sentence, with months and dates as people write them."""
        text = _WRITTEN_DATE.sub(self._written_date, self(note.en, note.id))
        if note.code in _DATE_NOTES:
            text = re.sub("|".join(_HOLIDAYS), lambda found: self.holiday(found[0]), text, count=1)
        return text

    def _written_date(self, found: re.Match[str]) -> str:
        month = self.month(month_of(int(found[1]), int(found[2])), short=not found[3])
        return (f"{int(found[3])} {month}" if found[3] else month) + " – " * bool(found[4])


@dataclass(frozen=True)
class Amounts:
    """Writes the values of one series, all with the same decimals."""

    t: Language
    decimals: int

    @staticmethod
    def of(values: Floats, t: Language) -> "Amounts":
        return Amounts(t, series_decimals(values))

    def __call__(self, value: float | None, signed: bool = False) -> str:
        return self.t.number(value, self.decimals, signed)

    def parts(self, values: Floats, total: float) -> Floats:
        """Rounded so that, as written, they add up to the total as written. The units that
        rounding loses go to the parts that lost most."""
        scale = 10.0**self.decimals
        whole = np.round(values * scale)
        lacking = round(round(float(total), self.decimals) * scale - whole.sum())
        lost = np.where(whole == 0, -np.inf, np.sign(lacking) * (values * scale - whole))
        whole[np.argsort(-lost, kind="stable")[: abs(lacking)]] += np.sign(lacking)
        return np.asarray(whole / scale)

    def about(self, value: float, signed: bool = False) -> str:
        """To three digits, for a sentence: more would claim a precision that no forecast has."""
        if not value or not math.isfinite(value):
            return self.t.number(value)
        places = min(self.decimals, 2 - math.floor(math.log10(abs(value))))
        return self.t.number(round(float(value), places), max(places, 0), signed)


def printable(text: str) -> str:
    """Control characters, and halves of characters from a badly decoded name, are replaced."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def series_decimals(values: Floats) -> int:
    """Enough to show two to four digits of a typical value."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    return decimals_for(typical, 4 if typical >= 100 else 3 if typical >= 1 else 2)


def decimals_for(value: float, digits: int) -> int:
    """How many decimals show that many digits of a value other than zero."""
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if math.isfinite(value) else 0
