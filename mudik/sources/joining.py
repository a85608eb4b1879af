"""One series from the observations of all its tables: one value for each month."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mudik.arrays import Ints
from mudik.errors import MudikError
from mudik.months import FIRST_YEAR, LAST_YEAR, format_months, parse_month
from mudik.notes import Note
from mudik.series import Series
from mudik.sources import limits, words
from mudik.sources.checks import check_placeholders, check_values
from mudik.sources.coverage import check_short_months, find_coverage
from mudik.sources.editions import prefer_newer
from mudik.sources.observations import DAYS, Observations
from mudik.sources.points import Points
from mudik.sources.read_options import ReadOptions

_PERCENT, _THOUSAND = 20, 300  # A change of unit, give or take a year's own change.
_IN_INDONESIAN = {"first": "pertama", "last": "terakhir", "sum": "jumlah", "mean": "rata-rata"}


def join(name: str, parts: Sequence[Observations], options: ReadOptions) -> Series | None:
    """The series, or None if it has no values up to `options.until`."""
    parts = prefer_newer(parts)
    points = _points(parts, options)
    if not len(points.values):
        return None
    if (unreadable := np.flatnonzero(np.isinf(points.values))).size:
        raise MudikError(points.describe(unreadable[0], fault=True))
    notes = [note for part in parts for note in part.notes] + _compare_tables(parts)
    notes += _compare_sizes(parts) + check_placeholders(points.values)
    how = options.aggregate
    is_monthly = np.diff(points.stamps // DAYS).all()
    if how and (not is_monthly or any(part.is_ledger for part in parts)):
        points = _aggregate(name, points, how, options, notes)
    elif not is_monthly:
        points = _one_per_month(name, points, options, notes)
    if not len(points.values):
        return None
    months = points.stamps // DAYS
    _check_span(name, points, months)
    start = int(months[0])
    values = np.full(months[-1] - start + 1, np.nan)
    values[months - start] = points.values
    notes += check_values(start, values)
    origins = list(dict.fromkeys(part.origin for part in parts))
    source = "; ".join(origins if len(origins) < 4 else [origins[0], "…", origins[-1]])
    unit = next((part.unit for part in reversed(parts) if part.unit), "")
    return Series(name, start, values, source, unit, tuple(dict.fromkeys(notes)))


def _points(parts: Sequence[Observations], options: ReadOptions) -> Points:
    stamps = np.concatenate([part.stamps + options.shift * DAYS for part in parts])
    order = np.argsort(stamps, kind="stable")
    if options.until:
        order = order[stamps[order] // DAYS <= parse_month(options.until)]
    values = np.concatenate([part.values for part in parts])
    return Points(parts, stamps[order], values[order], order)


def _aggregate(
    name: str, points: Points, how: str, options: ReadOptions, notes: list[Note]
) -> Points:
    """Make months of days. In a ledger, only different files can give a day twice."""
    is_ledger = any(part.is_ledger for part in points.parts)
    days = points.reduce(how, by_origin=True) if is_ledger else points
    if len(days.starts) < len(days.stamps):
        points = _settle_duplicates(name, days, options, notes)
    notes.append(
        Note(
            "aggregated",
            f"Each month is the {how} of its rows.",
            f"Setiap bulan adalah nilai {_IN_INDONESIAN[how]} dari baris-barisnya.",
            warning=False,
        )
    )
    coverage = find_coverage(points.parts, options)
    notes += coverage.ending
    if coverage.dropped is not None:
        points = points.take(points.stamps // DAYS < coverage.dropped)
    if not len(points.stamps):
        return points
    notes += coverage.short if is_ledger else check_short_months(np.unique(points.stamps))
    monthly = points.without_days().reduce(how)
    if options.is_ledger and how == "sum":
        return _with_zeros(monthly, coverage.months * DAYS, notes)
    return monthly


def _with_zeros(monthly: Points, months: Ints, notes: list[Note]) -> Points:
    """After a series' first sale, a month in which the ledger has only other rows is zero."""
    idle = np.setdiff1d(months[months > monthly.stamps[0]], monthly.stamps)
    if not len(idle):
        return monthly
    span = format_months((idle // DAYS).tolist())
    en, id_ = f"Months without a row count as 0: {span}.", f"Bulan tanpa baris dihitung 0: {span}."
    notes.append(Note("no_rows", en, id_))
    at = np.searchsorted(monthly.stamps, idle)
    stamps, values = np.insert(monthly.stamps, at, idle), np.insert(monthly.values, at, 0)
    return Points(
        monthly.parts, stamps, values, np.insert(monthly.index, at, monthly.index[at - 1])
    )


def _one_per_month(name: str, points: Points, options: ReadOptions, notes: list[Note]) -> Points:
    monthly = points.without_days()
    if len(points.starts) > 2 * len(monthly.starts):
        raise MudikError(
            f"{points.describe(0)}: {name!r} has daily or weekly rows, {len(points.starts):,} "
            f"dates in {len(monthly.starts):,} months. Make months of them with --aggregate "
            "sum, --aggregate mean or --aggregate last. If each row is a sale, name the column "
            "to add up with --value, and those that tell series apart with --by."
        )
    # A later file corrects an earlier one, whatever day it gives the month.
    order = np.lexsort((monthly.origins, monthly.stamps))
    dated = points.take(order)
    return _settle_duplicates(name, monthly.take(order), options, notes, dated.stamps)


def _settle_duplicates(
    name: str, points: Points, options: ReadOptions, notes: list[Note], dates: Ints | None = None
) -> Points:
    """`dates` are the stamps as they were with their days."""
    repeats = np.diff(points.stamps) == 0
    if not repeats.any():
        return points
    conflicts = np.flatnonzero(repeats & (points.values[1:] != points.values[:-1]))
    if len(conflicts) and not options.duplicates:
        one, other = conflicts[0], conflicts[0] + 1
        remedy = _remedy(points, conflicts, dates)
        raise MudikError(
            f"{name!r} has two different values for {points.month(one)}: "
            f"{points.values[one]:.15g} ({points.describe(one)}) and "
            f"{points.values[other]:.15g} ({points.describe(other)}). {remedy}"
        )
    how = options.duplicates
    months = format_months(set((points.stamps[1:][repeats] // DAYS).tolist()))
    en = f"--duplicates {how} made one value of each" if how else "the values agree and count once"
    id_ = f"dipakai nilai {_IN_INDONESIAN[how]}" if how else "nilainya sama dan dihitung sekali"
    is_overlap = len({part.origin for part in points.parts}) > 1
    is_expected = bool(how) or (is_overlap and not points.parts[0].is_ledger)
    notes.append(
        Note(
            "duplicates",
            f"Given more than once: {months}; {en}.",
            f"Muncul lebih dari sekali: {months}; {id_}.",
            warning=not is_expected,
        )
    )
    return points.reduce(how or "first")


def _remedy(points: Points, conflicts: Ints, dates: Ints | None) -> str:
    one, other = conflicts[0], conflicts[0] + 1
    if dates is not None and points.origins[one] == points.origins[other]:
        if dates[one] != dates[other]:
            return "Their days differ: give --aggregate last, mean or sum."
        if len(np.unique(points.stamps[conflicts])) > max(0.8 * len(points.starts), 1):
            return (
                "So has nearly every month. If the rows are different series, give them different "
                "labels; if they are parts of one, give --duplicates sum."
            )
    return "Correct one, or give --duplicates first, last, sum or mean."


def _check_span(name: str, points: Points, months: Ints) -> None:
    first, last = months[0] // 12, months[-1] // 12
    if last - first >= limits.SPAN_YEARS or first < FIRST_YEAR or last > LAST_YEAR:
        middle = months[len(months) // 2]
        odd = 0 if middle - months[0] > months[-1] - middle else -1
        raise MudikError(
            f"{points.describe(odd)}: {name!r} runs from {points.month(0)} to {points.month(-1)}, "
            f"past the limit of {limits.SPAN_YEARS} years within {FIRST_YEAR} to {LAST_YEAR}. "
            "Check this value's year."
        )


def _compare_sizes(parts: Sequence[Observations]) -> list[Note]:
    """A workbook stores as 0.0595 what its CSV shows as 5.95%, and tables change their units."""
    least = 1 if parts[0].origin != parts[-1].origin else 3
    sized = [part for part in parts if len(parts) > 1 and np.count_nonzero(part.values) >= least]
    peaks = [(part, int(np.abs(part.values).argmax())) for part in sized]
    peaks.sort(key=lambda peak: abs(peak[0].values[peak[1]]))
    for (one, i), (other, j) in pairwise(peaks):
        size = abs(one.values[i])
        if abs(other.values[j]) / (_PERCENT if size < 1 else _THOUSAND) > size:
            small = f"{one.values[i]:.15g} ({one.place(i)})"
            large = f"{other.values[j]:.15g} ({other.place(j)})"
            note = Note(
                "scales_differ",
                f"Joined from parts of very different size, one reaching {small} and another "
                f"{large}. Check their units: a cell shown as 5% is stored as 0.05.",
                f"Digabung dari bagian yang besarnya jauh berbeda, satu mencapai {small} dan yang "
                f"lain {large}. Periksa satuannya: sel yang tampil 5% tersimpan sebagai 0.05.",
            )
            return [note]
    return []


def _subject(part: Observations) -> object:
    """The sheets of one table reword its title, which matters only if an index's base changes."""
    if part.edition:
        return part.edition.table, *re.findall(r"(\d{4})\s*=\s*100", part.title)
    return words.fold(part.title)


def _compare_tables(parts: Sequence[Observations]) -> list[Note]:
    """Tables that share a row's name may still measure different things."""
    if len(parts) == 1:
        return []
    titles = {_subject(part): part.title for part in parts if part.title}
    units = {words.fold(part.unit): part.unit for part in parts if part.unit}
    stems = {frozenset(words.tokens(part.stem)): part.stem for part in parts if not part.name}
    for found in (units, titles, stems):
        if len(found) > 1:
            names = words.listed(found.values(), 4)
            en = f"Joined from tables that may not measure the same thing: {names}."
            id_ = f"Digabung dari tabel yang mungkin tidak mengukur hal yang sama: {names}."
            return [Note("tables_differ", en, id_)]
    return []
