"""Whether daily rows cover their months."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mudik.arrays import Ints
from mudik.months import format_month, format_months, parse_month
from mudik.notes import Note
from mudik.sources.observations import DAYS, Observations
from mudik.sources.read_options import ReadOptions


@dataclass(frozen=True, eq=False)
class Coverage:
    """The `months` in which a series' tables have any row, less a last one that is `dropped`.
    `ending` are the notes on the last month, and `short` those on months with few days."""

    months: Ints
    dropped: int | None
    ending: list[Note]
    short: list[Note]


def find_coverage(parts: Sequence[Observations], options: ReadOptions) -> Coverage:
    calendars = {part.calendar.tobytes() for part in parts if part.calendar is not None}
    until = parse_month(options.until) if options.until else None
    return _coverage(frozenset(calendars), options.shift, until, options.aggregate == "sum")


@lru_cache(maxsize=4)  # A ledger's series all have the same calendars.
def _coverage(calendars: frozenset[bytes], shift: int, until: int | None, is_sum: bool) -> Coverage:
    dates = np.unique(np.frombuffer(b"".join(calendars), np.int64))
    if until is not None:
        dates = dates[dates // DAYS + shift <= until]
    months = np.unique(dates // DAYS + shift)
    if not len(dates):
        return Coverage(months, None, [], [])
    ending, is_dropped = _check_last_month(dates, shift, is_sum and months[-1] != until)
    kept = dates[dates // DAYS < dates[-1] // DAYS] if is_dropped else dates
    is_dense = len(dates) > 15 * len(months)  # Sparser sales vary by chance.
    short = check_short_months(kept + shift * DAYS) if is_dense else []
    if is_dropped:
        return Coverage(months[:-1], int(months[-1]), ending, short)
    return Coverage(months, None, ending, short)


def _check_last_month(dates: Ints, shift: int, may_drop: bool) -> tuple[list[Note], bool]:
    """Notes on the last month of a table with these `dates`, and whether to leave it out.

    The days that count are those of the weekdays that have rows, up to the latest day of the
    month that any row has. If a share p of them has rows, the chance that the m after the last
    row have none is (1 - p)^m. Below 1/2 that is a warning. Below 1/20, with over a tenth of the
    month's days among the m, the rows stop before the month does.
    """
    months, days = np.divmod(dates, DAYS)
    starts = (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    ordinals = starts + days - 1
    weekdays = np.unique(ordinals % 7)

    def count(first: int, stop: int) -> int:
        return int(np.isin(np.arange(first, stop) % 7, weekdays).sum())

    end = starts[-1] + min(days.max(), _length(months[-1]))
    missed = count(ordinals[-1] + 1, end)
    chance = max(1 - len(dates) / count(ordinals[0], ordinals.max() + 1), 0) ** missed
    if chance >= 0.5:
        return [], False
    month, last = format_month(months[-1] + shift), f"{format_month(months[-1])}-{days[-1]:02d}"
    if may_drop and chance < 0.05 and 10 * missed > count(starts[-1], end):
        en = f"The rows stop on {last}, so {month} was left out; --until {month} keeps it."
        id_ = f"Baris berakhir {last}, jadi {month} tidak dipakai; --until {month} memakainya."
        return [Note("partial_months", en, id_)], True
    en = f"The rows stop on {last}, so the last month may be incomplete: {month}."
    id_ = f"Baris berhenti pada {last}, jadi bulan terakhir mungkin belum lengkap: {month}."
    return [Note("partial_months", en, id_)], False


def check_short_months(dates: Ints) -> list[Note]:
    """The months that have fewer dates than the others."""
    if not len(dates):
        return []
    months, counts = np.unique(dates // DAYS, return_counts=True)
    shares = counts / np.array([_length(month) for month in months.tolist()])
    usual = np.median(shares)
    short = format_months(months[shares < (1 if usual > 0.95 else 0.75 * usual)].tolist())
    if not short:
        return []
    en = f"These months have fewer days than the others and may be incomplete: {short}."
    id_ = f"Bulan berikut memuat lebih sedikit hari dan mungkin belum lengkap: {short}."
    return [Note("partial_months", en, id_)]


def _length(month: int) -> int:
    return calendar.monthrange(month // 12, month % 12 + 1)[1]
