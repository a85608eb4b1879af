"""Dates as people write them, and how a whole column settles the order of their parts."""

import calendar
import datetime
import difflib
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, get_args

from mudik.errors import MudikError
from mudik.months import FIRST_YEAR, LAST_YEAR, format_month, month_of
from mudik.sources.read_options import DateOrder
from mudik.sources.words import quoted, tokens, unspaced


class Date(NamedTuple):
    """A part that is not written is 0."""

    year: int
    month: int
    day: int = 0


Readings = dict[str, Date]
"""What a text means under each order of day, month and year in which it is a date."""

_SPELLINGS = (
    "januari january jan djanuari",
    "februari february feb pebruari peb febuari pebuari febuary febr",
    "maret march mar mrt maart",
    "april apr",
    "mei may",
    "juni june jun djuni",
    "juli july jul djuli",
    "agustus august agu aug ags agt agst agus agust augustus",
    "september sep sept",
    "oktober october okt oct",
    "november nov nopember nop",
    "desember december des dec",
)
MONTH_NAMES = {name: n for n, names in enumerate(_SPELLINGS, 1) for name in names.split()}
_LONG_NAMES = [name for name in MONTH_NAMES if len(name) > 3]
_ORDERS: tuple[str, ...] = get_args(DateOrder)
_IDLE_WORDS = re.compile(
    r"\b(senin|selasa|rabu|kamis|jum'?at|sabtu|minggu|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?"
    r"|sun)(day)?|bulan|bln|tahun|periode|per|akhir|angka|sangat|sementara|revisi|[rep]$)\b"
    r"|(?<=\d)(st|nd|rd|th)\b"
)
_CLOCK = re.compile(r"[ t,]+\d\d?([:.]\d\d)(:[\d.]+|\.\d\d)? ?([ap]m)? ?(z|utc|gmt|wi[bt]a?)?")
_ZONE = re.compile(r"(?<=:\d\d) ?[+-]\d\d(:?\d\d)?$|(?<=\d)\.\d+[+-]\d\d:?\d\d$")
FOOTNOTE = re.compile(
    r"(\s*(\*\)?|[¹²³⁴⁵⁶⁷⁸⁹ʳᵉᵖ⁾]\)?|\([a-z]\)|\b[a-z]\)|(?<=\d)[rep]\))"
    r"|(?<=[\d.,]{3}\d) ?(?:[rpeRPE]|\([RPE\d]\))|(?<=\d) [rpe]"
    r"|(?<=[\w.,]{3}) \(?\d\)|(?<=[a-zA-Z])\(?\d\))+$"
)
_MARKED_MONTH = re.compile(rf"\b({'|'.join(MONTH_NAMES)})[rp]\b|(?<=[\W_m]\d\d)[rp]$")
_COUNTED = re.compile(r"(?:m(?=\d\d)|(?:bulan|bln|month)[ _.]*(?:ke\W*)?)(0?[1-9]|1[0-2])")
_PARTS = re.compile(r"[a-z]+|[0-9]+")
_SHAPE = re.compile(r"[a-z0-9 ,./'’_()\[\]–-]+")
_LAST_SHORT_YEAR = 40  # '40 is 2040, and '41 is 1941.
_SERIAL_ZERO = datetime.date(1899, 12, 30)


@lru_cache(maxsize=65536)
def read_date(text: str) -> Readings:
    """Every way to read `text` as a month or a date; none if it is neither."""
    if counted := _COUNTED.fullmatch(text.casefold()):
        return _always(Date(0, int(counted[1])))
    parts = _parts(text)
    numbers = [part for part in parts if part.isdigit()]
    names = [part for part in parts if not part.isdigit()]
    if names in (["m"], ["x"]) and len(numbers) > 1:  # 2020M01, and R's column X2020.01.
        names = []
    if not names:
        return _from_numbers(numbers)
    months = {MONTH_NAMES.get(name, 0) for name in names}
    if len(months) > 1 or 0 in months or len(numbers) > 2:
        return {}
    (month,) = months
    if len(numbers) < 2:
        return _always(_date(numbers[0], month) if numbers else Date(0, month))
    first, last = numbers
    if len(first) == 4:
        return _always(_date(first, month, last))
    readings = _always(_date(last, month, first))
    if len(last) <= 2 and (year_first := _date(first, month, last)):
        readings["ymd"] = year_first
    return readings


def _parts(text: str) -> list[str]:
    if len(text) > 60:
        return []
    text = unicodedata.normalize("NFKC", FOOTNOTE.sub("", text)).casefold()
    text = re.sub(r"(?<=\d) \(\w+\)$", "", _ZONE.sub("", text))
    clock = _CLOCK.search(text)
    if clock and clock.end() == len(text):
        text = text[: clock.start()]
    text = _IDLE_WORDS.sub(" ", _MARKED_MONTH.sub(r"\1", unspaced(text)))
    return _PARTS.findall(text) if _SHAPE.fullmatch(text) else []


def _from_numbers(numbers: Sequence[str]) -> Readings:
    match numbers, [len(number) for number in numbers]:
        case ([year, month], [4, 1 | 2]) | ([month, year], [1 | 2, 4]):
            return _always(_date(year, int(month)))
        case [a, b], [2, 2]:
            found = dict.fromkeys(("dmy", "mdy"), _date(b, int(a))) | {"ymd": _date(a, int(b))}
        case [year, a, b], [4, 1 | 2, 1 | 2]:
            found = dict.fromkeys(_ORDERS, _date(year, int(a), b)) | {"ydm": _date(year, int(b), a)}
        case [a, b, c], [1 | 2, 1 | 2, 2 | 4]:
            found = {"dmy": _date(c, int(b), a), "mdy": _date(c, int(a), b)}
            found["ymd"] = _date(a, int(b), c) if len(a) == len(c) else None
        case _:
            return {}
    return {order: date for order, date in found.items() if date}


def _always(date: Date | None) -> Readings:
    return dict.fromkeys(_ORDERS, date) if date else {}


def full_year(short: int) -> int:
    return short + (2000 if short <= _LAST_SHORT_YEAR else 1900)


def _date(year_text: str, month: int, day_text: str | None = None) -> Date | None:
    year = full_year(int(year_text)) if len(year_text) <= 2 else int(year_text)
    if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12):
        return None
    if day_text is not None and not 1 <= int(day_text) <= calendar.monthrange(year, month)[1]:
        return None
    return Date(year, month, int(day_text or 0))


def number_as_date(text: str) -> Date | None:
    """Read 202001, 20200131, 2020.01, 01.2020, or a spreadsheet's count of days."""
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?(?:\.0)?", text):
        return _date(match[1], int(match[2]), match[3])
    if match := re.fullmatch(r"(\d{4})\.(\d\d|1)", text):  # As a number, 2020.10 is 2020.1.
        return _date(match[1], int(match[2].ljust(2, "0")))
    if match := re.fullmatch(r"(\d\d?)\.(\d{4})", text):
        return _date(match[2], int(match[1]))
    if match := re.fullmatch(r"([1-6]\d{4})([.,]\d+)?", text):
        day = _SERIAL_ZERO + datetime.timedelta(int(match[1]))
        return Date(day.year, day.month, day.day)
    return None


def resembles_date(text: str) -> bool:
    """Whether text that is no date was probably meant as one: `20019-01`, `Agusuts`."""
    found = tokens(text)
    if len({MONTH_NAMES[name] for name in found & MONTH_NAMES.keys()}) > 1:
        return False
    if not found:
        return bool(re.search(r"\d", text))
    close = any(difflib.get_close_matches(word, _LONG_NAMES, 1, 0.8) for word in found)
    close |= not found.isdisjoint(MONTH_NAMES)
    return len(found) == 1 and (close or bool(re.search(r"\d{2}\W\d|\d\W\w{4}$", text)))


def settle(
    texts: Sequence[str], order: DateOrder | None, place: Callable[[int], str]
) -> list[Date]:
    """Read the distinct texts of one column under a single order of day, month and year.

    Unless `order` is given, it is the one under which every text is a date and, if several
    are, the one that makes them consecutive months.
    """
    readings = [read_date(text) for text in texts]
    orders = [order] if order else ["dmy", "mdy", "ymd"]
    valid = {o: [r[o] for r in readings] for o in orders if all(o in r for r in readings)}
    if not valid:
        likeliest = max(orders, key=lambda o: sum(o in reading for reading in readings))
        odd = next(i for i, reading in enumerate(readings) if likeliest not in reading)
        others = f"with --date-order {order}" if order else "in the order of the other dates"
        raise MudikError(f"{place(odd)}: {quoted(texts[odd])} is not a date {others}. Correct it.")
    best, *rivals = sorted(valid, key=lambda o: _monthliness(valid[o]), reverse=True)
    dates = valid[best]
    is_monthly = len({date[:2] for date in dates}) * 2 > len(set(dates))
    for rival in rivals:
        differing = [i for i, date in enumerate(valid[rival]) if date[:2] != dates[i][:2]]
        tied = _monthliness(valid[rival]) == _monthliness(dates)
        if differing and (tied or (not is_monthly and rival != "ymd")):
            index = differing[0]
            one, other = (format_month(month_of(*valid[o][index][:2])) for o in (best, rival))
            raise MudikError(
                f"{place(index)}: {quoted(texts[index])} can be in {one} or in {other}, and no "
                f"other date settles it. Give --date-order {best} or --date-order {rival}."
            )
    if not order:
        _check_spreadsheet_damage(dates, place(0))
    return _without_false_years(texts, dates)


def _monthliness(dates: Collection[Date]) -> tuple[int, int, int]:
    months = {month_of(date.year, date.month) for date in dates}
    return len(months), min(months) - max(months), sum(d.day == 1 or d.day > 27 for d in dates)


def _check_spreadsheet_damage(dates: Sequence[Date], place: str) -> None:
    """Refuse the two kinds of daily-looking dates that spreadsheets make out of months."""
    if {(date.month, date.day) for date in dates} == {(1, day) for day in range(1, 13)}:
        raise MudikError(
            f"{place}: every date is between 1 and 12 January, as when a spreadsheet swaps day "
            "and month. If it did, give --date-order ydm; if not, --date-order ymd."
        )
    day_counts_years = all(
        a.year == b.year and a.day and month_of(b.day, b.month) - month_of(a.day, a.month) == 1
        for a, b in pairwise(dates)
    )
    # An English spreadsheet converts Apr-19 but leaves Mei-19, whose year then matches the day.
    converted = [date for date in dates if date.day]
    typed = {date.year for date in dates if date.year and not date.day}
    years, days = {date.year for date in converted}, {date.day for date in converted}
    matching = {year for year in typed - years if year % 100 in days}
    is_half_converted = len(years) == 1 and matching and days != {1}
    if is_half_converted or (len(dates) > 12 and day_counts_years):
        raise MudikError(
            f"{place}: the day of these dates counts the years, as when a spreadsheet takes a "
            "typed Jan-19 for 19 January of this year. Type the months again as 2019-01."
        )


def _without_false_years(texts: Sequence[str], dates: list[Date]) -> list[Date]:
    """The number in `01-Jan` is a year, unless the column shows it to be a day or a count."""
    if len(dates) < 2 or any(date.day for date in dates):
        return dates
    if any(re.search(r"\d{4}", text) or not tokens(text) for text in texts):
        return dates
    pairs = [(date.year % 100, date.month) for date in dates]
    numbers = {number for number, _ in pairs}
    if all(date.year % 100 == date.month for date in dates if date.year):
        return [Date(0, month) for _, month in pairs]
    if not all(date.year for date in dates):
        return dates
    are_weeks = pairs[:2] == [(1, pairs[0][1]), (2, pairs[0][1])] and max(numbers) <= 5
    month_ends = all(0 <= number - calendar.monthrange(2001, m)[1] <= 1 for number, m in pairs)
    are_days = max(numbers) <= 31 and numbers >= set(range(1, 29))
    if numbers == {1} or month_ends or are_weeks or are_days:
        return [Date(0, month, number) for number, month in pairs]
    return dates
