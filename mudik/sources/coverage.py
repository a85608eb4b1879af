"""Whether daily rows cover their months."""

import calendar

import numpy as np

from mudik.arrays import Ints
from mudik.months import format_month, format_months
from mudik.notes import Note
from mudik.sources.observations import DAYS


def check_last_month(dates: Ints, may_drop: bool) -> tuple[list[Note], bool]:
    """Notes on the last month of a table with these `dates`, and whether to leave it out.

    The days that count are those of the weekdays that have rows, up to the latest day of the
    month that any row has. If a share p of them has rows, the chance that the m after the last
    row have none is (1 - p)^m. Below 1/2 that is a warning. Below 1/20, with over a tenth of the
    month's days among the m, the rows stop before the month does.
    """
    if not len(dates):
        return [], False
    months, days = np.divmod(dates, DAYS)
    starts = (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    ordinals = starts + days - 1
    weekdays = np.unique(ordinals % 7)

    def count(first: int, stop: int) -> int:
        return int(np.isin(np.arange(first, stop) % 7, weekdays).sum())

    end = starts[-1] + min(days.max(), _length(months[-1]))
    missed = count(ordinals[-1] + 1, end)
    chance = max(1 - len(dates) / count(ordinals[0], max(ordinals) + 1), 0) ** missed
    if chance >= 0.5:
        return [], False
    month = format_month(months[-1])
    last = f"{month}-{days[-1]:02d}"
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
