"""One series from the observations of all its tables: one value for each month."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.errors import MudikError
from mudik.months import FIRST_YEAR, LAST_YEAR, format_month, format_months, parse_month
from mudik.notes import Note
from mudik.series import Series
from mudik.sources import limits, words
from mudik.sources.checks import check_placeholders, check_values
from mudik.sources.observations import DAYS, Observations
from mudik.sources.read_options import ReadOptions

_PERCENT, _THOUSAND = 20, 300  # A change of unit, give or take a year's own change.
_IN_INDONESIAN = {"first": "pertama", "last": "terakhir", "sum": "jumlah", "mean": "rata-rata"}


@dataclass(frozen=True, eq=False)
class _Points:
    """Values sorted by stamp. `index` counts through the values of all the parts."""

    parts: Sequence[Observations]
    stamps: Ints
    values: Floats
    index: Ints

    def describe(self, position: int, fault: bool = False) -> str:
        index = int(self.index[position])
        for part in self.parts:
            if index < len(part.values):
                break
            index -= len(part.values)
        return part.fault(index) if fault else part.place(index)

    def month(self, position: int) -> str:
        return format_month(self.stamps[position] // DAYS)

    def without_days(self) -> "_Points":
        stamps = self.stamps - self.stamps % DAYS
        order = np.lexsort((self.index, stamps))
        return _Points(self.parts, stamps[order], self.values[order], self.index[order])

    @property
    def starts(self) -> Ints:
        """Where each run of equal stamps begins."""
        return np.flatnonzero(np.diff(self.stamps, prepend=-1))

    def reduce(self, how: str) -> "_Points":
        """One value for each stamp."""
        starts = self.starts
        counts = np.diff(starts, append=len(self.stamps))
        if how in ("first", "last"):
            values = self.values[starts if how == "first" else starts + counts - 1]
        else:
            with np.errstate(over="ignore"):
                values = np.add.reduceat(self.values, starts) / (counts if how == "mean" else 1)
            if not np.isfinite(values).all():
                raise MudikError(f"{self.describe(0)}: the values are too large to add up.")
        return _Points(self.parts, self.stamps[starts], values, self.index[starts])


def join(name: str, parts: Sequence[Observations], options: ReadOptions) -> Series | None:
    """The series, or None if it has no values up to `options.until`."""
    points = _points(parts, options)
    if not len(points.values):
        return None
    if (unreadable := np.flatnonzero(np.isinf(points.values))).size:
        raise MudikError(points.describe(unreadable[0], fault=True))
    notes = [note for part in parts for note in part.notes] + _compare_tables(parts)
    notes += _compare_sizes(parts) + check_placeholders(points.values)
    if not np.diff(points.stamps // DAYS).all():
        points = _one_per_month(name, points, options, notes)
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


def _points(parts: Sequence[Observations], options: ReadOptions) -> _Points:
    stamps = np.concatenate([(p.months + options.shift) * DAYS + p.days for p in parts])
    order = np.argsort(stamps, kind="stable")
    if options.until:
        order = order[stamps[order] // DAYS <= parse_month(options.until)]
    values = np.concatenate([part.values for part in parts])
    return _Points(parts, stamps[order], values[order], order)


def _one_per_month(name: str, points: _Points, options: ReadOptions, notes: list[Note]) -> _Points:
    if options.aggregate:
        daily = _settle_duplicates(name, points, options, notes)
        notes += _aggregation_notes(daily, options.aggregate)
        months = daily.stamps - daily.stamps % DAYS
        return _Points(daily.parts, months, daily.values, daily.index).reduce(options.aggregate)
    monthly = points.without_days()
    if len(points.starts) > 2 * len(monthly.starts):
        raise MudikError(
            f"{points.describe(0)}: {name!r} has daily or weekly rows, {len(points.starts):,} "
            f"dates in {len(monthly.starts):,} months. Make months of them with --aggregate "
            "sum, --aggregate mean or --aggregate last."
        )
    return _settle_duplicates(name, monthly, options, notes)


def _settle_duplicates(
    name: str, points: _Points, options: ReadOptions, notes: list[Note]
) -> _Points:
    repeats = np.diff(points.stamps) == 0
    if not repeats.any():
        return points
    conflicts = np.flatnonzero(repeats & (points.values[1:] != points.values[:-1]))
    if len(conflicts) and not options.duplicates:
        one, other = conflicts[0], conflicts[0] + 1
        raise MudikError(
            f"{name!r} has two different values for {points.month(one)}: "
            f"{points.values[one]:.15g} ({points.describe(one)}) and "
            f"{points.values[other]:.15g} ({points.describe(other)}). Correct one, or give "
            "--duplicates first, last, sum or mean."
        )
    how = options.duplicates
    months = format_months(set((points.stamps[1:][repeats] // DAYS).tolist()))
    en = f"--duplicates {how} made one value of each" if how else "the values agree and count once"
    id_ = f"dipakai nilai {_IN_INDONESIAN[how]}" if how else "nilainya sama dan dihitung sekali"
    is_expected = bool(how) or len({part.origin for part in points.parts}) > 1
    notes.append(
        Note(
            "duplicates",
            f"Given more than once: {months}; {en}.",
            f"Muncul lebih dari sekali: {months}; {id_}.",
            warning=not is_expected,
        )
    )
    return points.reduce(how or "first")


def _aggregation_notes(daily: _Points, how: str) -> list[Note]:
    months, counts = np.unique(daily.stamps // DAYS, return_counts=True)
    lengths = np.array([calendar.monthrange(m // 12, m % 12 + 1)[1] for m in months.tolist()])
    shares = counts / lengths
    usual = np.median(shares)
    short = format_months(months[shares < (1 if usual > 0.95 else 0.75 * usual)].tolist())
    notes = [
        Note(
            "aggregated",
            f"Each month is the {how} of its rows.",
            f"Setiap bulan adalah nilai {_IN_INDONESIAN[how]} dari baris-barisnya.",
            warning=False,
        )
    ]
    if short:
        en = f"These months have fewer days than the others and may be incomplete: {short}."
        id_ = f"Bulan berikut memuat lebih sedikit hari dan mungkin belum lengkap: {short}."
        notes.append(Note("partial_months", en, id_))
    return notes


def _check_span(name: str, points: _Points, months: Ints) -> None:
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


def _compare_tables(parts: Sequence[Observations]) -> list[Note]:
    """Tables that share a row's name may still measure different things."""
    if len(parts) == 1:
        return []
    titles = {words.fold(part.title): part.title for part in parts if part.title}
    units = {words.fold(part.unit): part.unit for part in parts if part.unit}
    stems = {frozenset(words.tokens(part.stem)): part.stem for part in parts if not part.name}
    for found in (units, titles, stems):
        if len(found) > 1:
            names = words.listed(found.values(), 4)
            en = f"Joined from tables that may not measure the same thing: {names}."
            id_ = f"Digabung dari tabel yang mungkin tidak mengukur hal yang sama: {names}."
            return [Note("tables_differ", en, id_)]
    return []
