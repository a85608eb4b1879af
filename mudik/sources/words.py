"""The Indonesian and English words by which headings say what they head."""

import re
import unicodedata
from collections.abc import Iterable

from mudik.months import FIRST_YEAR, LAST_YEAR


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


MONTH = _set("bulan bln month months mon mm mois ay")
PERIOD = MONTH | _set("ds periode period yearmonth yyyymm")
DATE = PERIOD | _set("tanggal tgl date dates datetime timestamp time waktu tarikh tarih")
YEAR = _set("tahun thn th year years yr yyyy année annee yıl yil")  # noqa: RUF001
DAY = _set("tanggal tgl hari day dd minggu pekan week")
QUARTER = _set("triwulan tw kuartal quarter qtr q semester caturwulan")
ROW_NUMBER = _set("no nomor nomer urut")
COUNTER = ROW_NUMBER | _set("id index indeks unnamed t x n obs row periode period waktu time")
CODE = _set("id kode kd code sku")
POSITION = _set("lat latitude lintang lon long lng longitude bujur")
RELEASE = _set("rilis penerbitan terbit publikasi pengumuman release released publication")
UNIT = _set("satuan unit units")
REMARK = UNIT | _set(
    "keterangan ket catatan note notes remark remarks comment comments komentar status flag "
    "sumber source frekuensi frequency"
)
IDENTITY = CODE | _set(
    "series seri nama name item variabel variable indikator indicator wilayah region provinsi "
    "province kabupaten kota city pelabuhan port bandara airport stasiun station negara country "
    "komoditas commodity produk product cabang branch toko store rute route"
)
_FILLER = _set("nama name kode code id key no nomor ke num number angka data laporan dan and of")
_UNITS = _set(
    "orang org jiwa penumpang persons person people ton tons tonnes kg teus unit units persen "
    "percent rp rupiah idr usd us ribu ribuan juta miliar milyar triliun thousand thousands "
    "million millions billion dalam in"
)
_SUMMARY = YEAR | QUARTER
_SUMMARY |= _set(
    "tahunan setahun ann annual annually yearly total subtotal jumlah jml sum rata rerata rataan "
    "average avg mean kumulatif cumulative ytd min max minimum maksimum maximum median smt "
    "toplam moyenne purata"
)

TOTAL = _set("total subtotal sub grand jumlah jml harian bulanan daily monthly toplam")
_SPANS = YEAR | MONTH | _set("hari day days minggu pekan week weeks")
_ANY_SHEET = YEAR | _set(
    "sheet lembar tabel table data series seri history historis historical riwayat arsip archive "
    "lama old baru new current latest terbaru terkini sekarang berjalan sd sampai hingga to"
)

_INVISIBLE = dict.fromkeys(map(ord, "\x00\u00ad\u200b\u200e\u200f\ufeff"))
_LETTERS = re.compile(r"[^\W\d_]+")
_SPACED = re.compile(r"\b[a-z](?: [a-z]\b){2,}")
_NOT_THE_YEAR = re.compile(
    r"\d{4}\s*=\s*100|(dasar|base|seri|series|konstan)\s*(year\s*)?\d{4}"
    r"|\d{4}[-_/.]\d\d?[-_/.]\d\d?(?!\d)|(?<!\d)\d\d?[-_/.]\d\d?[-_/.]\d{4}"
    r"|^\W*(sumber|source|access|diakses|diunduh|dicetak|export|download|(last )?update).*",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"(sumber|source|catatan|notes?|keterangan|ket|access|diakses)\b[\w /]*:|\*+\) ", re.IGNORECASE
)
_A_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_YEAR_PHRASE = re.compile(
    r"(?:\b(?:tahun|thn|th|ta|year|fy)\W*)?[(\[]?(?<!\d)(?:19|20)\d\d(?!\d|\s*=)"
    r"(?: ?\(\w\)| ?[rp]\b)?[)\]]?\**\)?",
    re.IGNORECASE,
)
_FISCAL_YEAR = re.compile(
    r"(?:(?:fy|ta|tahun \w+|fiscal year)\W*)?((?:19|20)\d\d) ?[-–/] ?((?:19|20)?\d\d)"
    r"(?: ?\(?[a-z*]\)?)?",
    re.IGNORECASE,
)
_DURATION = re.compile(r"[<>≤≥]? ?\d{1,3}(?: ?- ?\d{1,3})? ?[^\W\d_]")


def tidy(text: str) -> str:
    """Text as a person sees it: composed accents, single spaces, nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())


def fold(text: str) -> str:
    """Text for comparing: without case, or spaces around a slash."""
    return re.sub(" ?/ ?", "/", unicodedata.normalize("NFKC", tidy(text)).casefold())


def unspaced(text: str) -> str:
    """Close up a word that is spaced out, as printed tables have `M e i` and `J u m l a h`."""
    return _SPACED.sub(lambda match: match[0].replace(" ", ""), text)


def tokens(text: str) -> set[str]:
    return set(_LETTERS.findall(unspaced(text.casefold())))


def mentions(text: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(tokens(text))


def means(text: str, words: frozenset[str]) -> bool:
    """Whether `text` says this and no more: `nama_bulan` is a month, but neither `Orang per
    bulan` nor `3 Bulan` is."""
    return has_only(text, words) and not _DURATION.match(text)


def is_duration(text: str) -> bool:
    return bool(_DURATION.match(text)) and has_only(text, _SPANS)


def has_only(text: str, words: frozenset[str]) -> bool:
    found = tokens(text)
    return bool(found & words) and found <= words | _FILLER


def is_summary(text: str) -> bool:
    """Whether `text` heads a total, an average, or a period longer than a month."""
    return mentions(text, _SUMMARY)


def is_plain_sheet_name(name: str) -> bool:
    """Whether a name says nothing of what the sheet measures: `Th 2010-2024`, `I.12A`, `Arsip`."""
    return all(word in _ANY_SHEET or re.fullmatch(".|[ivx]+", word) for word in tokens(name)) and (
        bool(re.search(r"\d", name)) or mentions(name, _ANY_SHEET)
    )


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.match(text))


def is_unit(text: str) -> bool:
    found = tokens(text)
    bracketed = re.fullmatch(r"\(.*\)|\[.*\]", text)
    return bool(bracketed) or text in ("%", "-") or bool(found and found <= _UNITS)


def unit_in(text: str) -> str:
    """The unit that closes a title, as in `Penumpang Kereta Api (Ribu Orang)`."""
    match = re.search(r"\(([^()]*)\)$", text)
    return match[1] if match and (mentions(match[1], _UNITS) or match[1] == "%") else ""


def years_in(text: str) -> set[int]:
    """The years that a title names, apart from an index's base year or the day of a download."""
    found = map(int, _A_YEAR.findall(_NOT_THE_YEAR.sub(" ", text)))
    return {year for year in found if FIRST_YEAR <= year <= LAST_YEAR}


def fiscal_year(text: str) -> int:
    """The first year of `2020-21` or `FY 2020/2021`; otherwise 0."""
    match = _FISCAL_YEAR.fullmatch(text)
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else 0


def without_years(text: str) -> str:
    if fiscal_year(text):
        return ""
    return tidy(_YEAR_PHRASE.sub(" ", text)).strip(" ,:;_-–")


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message: quoted, shortened, and no more than `most`."""
    every = list(names)
    shown = ", ".join(map(quoted, every[:most]))
    return shown + (f" (+{len(every) - most:,})" if len(every) > most else "")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 150 else text[:149] + "…")
