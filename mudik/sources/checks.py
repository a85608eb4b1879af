"""Warnings about values that can be read but look wrong."""

from collections.abc import Sequence

import numpy as np

from mudik.arrays import Floats
from mudik.errors import MudikError
from mudik.months import format_month, format_months
from mudik.notes import Note
from mudik.series import Series

_SLIP = np.log(6.0)  # A digit more or less is a factor of ten, give or take a month's change.
_STEADY = np.log(4.0)
_ABOUT_A_YEAR = np.array([-12, -11, 11, 12])  # Eid comes a month earlier every third year.
_LATE_MONTHS = 6
_PLACEHOLDERS = (999, 8888, 9999, 99999)


def check_placeholders(values: Floats) -> list[Note]:
    """Codes for a missing value, such as BMKG's 8888, that dwarf every other value."""
    sizes = np.abs(values)
    if sizes.max() not in _PLACEHOLDERS:
        return []
    is_code = np.isin(sizes, _PLACEHOLDERS)
    found = values[is_code & (sizes > 3 * sizes[~is_code].max(initial=0))]
    if is_code.all() or not len(found):
        return []
    codes = ", ".join(f"{code:.0f}" for code in np.unique(found))
    note = Note(
        "placeholders",
        f"{codes} may stand for no data, but counted as a value ({len(found):,} in all). If so, "
        "blank those cells.",
        f"{codes} mungkin berarti tidak ada data, tetapi dihitung sebagai nilai ({len(found):,} "
        "kali). Jika demikian, kosongkan sel itu.",
    )
    return [note]


def check_values(start: int, values: Floats) -> list[Note]:
    slips = _lost_thousands(start, values) or _lost_digits(start, values)
    return _gaps(start, values) + _zero_ends(start, values) + slips


def _gaps(start: int, values: Floats) -> list[Note]:
    missing = np.flatnonzero(np.isnan(values))
    if not len(missing):
        return []
    months = format_months((start + missing).tolist())
    return [Note("gaps", f"Missing months: {months}.", f"Bulan yang kosong: {months}.")]


def _zero_ends(start: int, values: Floats) -> list[Note]:
    if values[0] and values[-1]:
        return []
    used = np.flatnonzero(np.nan_to_num(values))
    zeros = np.flatnonzero(values == 0)
    ends = zeros[(zeros < used[0]) | (zeros > used[-1])] if len(used) else zeros
    if len(ends) == 1 and (len(zeros) > 1 or np.nanmin(values) < 0):
        return []  # Zero is an ordinary value of this series.
    months = format_months((start + ends).tolist())
    note = Note(
        "zero_ends",
        f"Zeros at the start or end were kept as values: {months}. If they stand for months "
        "without data, blank them, or cut the last ones off with --until.",
        f"Angka nol di awal atau akhir dianggap sebagai nilai: {months}. Jika artinya tidak ada "
        "data, kosongkan, atau potong yang terakhir dengan --until.",
    )
    return [note]


def _lost_thousands(start: int, values: Floats) -> list[Note]:
    """An English spreadsheet stores a typed 1.034 as about one, but 987 and 1.034.555 survive."""
    known = np.flatnonzero(values >= 1)
    steps = np.diff(np.log10(values[known]))
    for step in np.flatnonzero(np.abs(np.abs(steps) - 3) < 0.3).tolist():
        small, large = known[[step, step + 1] if steps[step] > 0 else [step + 1, step]]
        if values[small] < 1000 and values[small] % 1:
            one, other = (f"{format_month(start + i)} ({values[i]:.15g})" for i in (small, large))
            note = Note(
                "lost_thousands",
                f"{one} is about a thousandth of {other}, as if a thousands separator had been "
                "taken for a decimal mark.",
                f"{one} kira-kira seperseribu dari {other}, seolah pemisah ribuan terbaca sebagai "
                "tanda desimal.",
            )
            return [note]
    return []


def _lost_digits(start: int, values: Floats) -> list[Note]:
    """Values some ten times off their four nearest neighbours, which agree with each other.
    A collapse over several months does not count, nor a peak that comes every year."""
    known = np.flatnonzero(values > 0)
    if len(known) < 5 or (values < 0).any():
        return []
    logs = np.log(values[known])
    if np.abs(np.diff(logs)).max() < _SLIP:
        return []
    positions = np.arange(len(logs))
    windows = np.clip(positions - 2, 0, len(logs) - 5)[:, None] + np.arange(5)
    around = logs[windows[windows != positions[:, None]]].reshape(-1, 4)
    off = np.zeros(len(values))
    off[known] = logs - np.median(around, axis=1)
    is_alone = np.abs(around - logs[:, None]).min(axis=1) > _STEADY
    suspects = known[(np.abs(off[known]) > _SLIP) & is_alone & (np.ptp(around, axis=1) < _STEADY)]

    def recurs(index: int) -> bool:
        a_year_away = [i for i in index + _ABOUT_A_YEAR if 0 <= i < len(off)]
        return bool((off[a_year_away] * np.sign(off[index]) > _SLIP / 2).any())

    odd = [index for index in suspects.tolist() if not recurs(index)]
    if not odd:
        return []
    cases = ", ".join(f"{format_month(start + i)} ({values[i]:.15g})" for i in odd[:5])
    cases += f" (+{len(odd) - 5})" if len(odd) > 5 else ""
    note = Note(
        "lost_digit",
        f"Far from the neighbouring months, as if a digit were lost or added: {cases}.",
        f"Jauh dari bulan di sekitarnya, seolah ada angka yang hilang atau berlebih: {cases}.",
    )
    return [note]


def check_end(series: Series, latest: int) -> list[Note]:
    """`latest` is the last month of any series in the source."""
    if latest - series.end <= _LATE_MONTHS:
        return []
    end, last = format_month(series.end), format_month(latest)
    note = Note(
        "stops_early",
        f"The series stops in {end}, while its source goes on to {last}. It may have been "
        "discontinued, or continue under another name.",
        f"Data berhenti pada {end}, padahal sumbernya berlanjut hingga {last}. Mungkin data "
        "dihentikan, atau berlanjut dengan nama lain.",
    )
    return [note]


def check_monthly(found: Sequence[Series]) -> None:
    """Refuse a source in which no two values of a series are ever a month apart."""
    steps = []
    for series in found:
        steps.append(np.diff(np.flatnonzero(~np.isnan(series.values))))
        if 1 in steps[-1]:
            return
    longest = max(range(len(found)), key=lambda index: len(steps[index]))
    step = int(np.gcd.reduce(np.concatenate(steps)))
    if step > 1 and len(steps[longest]) >= (2 if step % 3 == 0 else 4):
        series = found[longest]
        kind = {3: "quarterly", 6: "half-yearly", 12: "yearly"}.get(step, "not monthly")
        raise MudikError(
            f"{series.source}: {series.name!r} has a value only every {step} months from "
            f"{format_month(series.start)}, so it is {kind}. mudik needs monthly figures, and no "
            "option can make them from longer periods."
        )
