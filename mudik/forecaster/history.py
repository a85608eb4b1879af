"""A series checked for modelling, and the calendar regressors that it can support."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mudik.arrays import Floats
from mudik.calendar.regressors import Calendar, Term, build_calendar
from mudik.errors import MudikError
from mudik.forecaster.specification import Specification
from mudik.months import format_month, format_months
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Encoding, Settings

MIN_MONTHS = 24
_TRUSTED_MONTHS = 48
_LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False)
class History:
    """One model's starting point. Each stage returns a subclass with its own results added."""

    series: Series
    settings: Settings
    encoding: Encoding
    pinned: Specification | None
    notes: tuple[Note, ...]

    @property
    def y(self) -> Floats:
        return usable_values(self.series, self.settings)


@dataclass(frozen=True, eq=False)
class Dated(History):
    """`x` is the calendar's (months, terms) matrix for the history."""

    calendar: Calendar
    x: Floats


def usable_values(series: Series, settings: Settings) -> Floats:
    """The values, with NaN in the excluded months as well as the missing ones."""
    values, months = series.values.copy(), series.months
    for first, last in settings.exclude:
        values[(months >= first) & (months <= last)] = np.nan
    return values


def interpolated(y: Floats) -> Floats:
    """NaN replaced along straight lines, which are flat beyond the first and last known values."""
    known = np.flatnonzero(~np.isnan(y))
    return np.asarray(np.interp(np.arange(len(y)), known, y[known]))


def check_history(series: Series, settings: Settings) -> tuple[Note, ...]:
    """Refuse a history that cannot be modelled, and say what is unusual about any other."""
    y = usable_values(series, settings)
    known = y[~np.isnan(y)]
    if len(known) < MIN_MONTHS:
        aside = " outside the excluded period" if settings.exclude else ""
        raise MudikError(
            f"the series is too short: a model needs {MIN_MONTHS} months with values, "
            f"and it has {len(known)}{aside}."
        )
    if np.abs(known).max() > _LARGEST_VALUE:
        month = format_month(series.start + int(np.nanargmax(np.abs(y))))
        raise MudikError(f"the value for {month} is too large to be a measurement.")
    return (
        *series.notes,
        *_gap_notes(series, y),
        *_value_notes(known),
        *_break_notes(series, settings),
    )


def add_calendar(history: History) -> Dated:
    series = history.series
    calendar = build_calendar(series, history.settings, history.encoding)
    x = calendar.matrix(series.start, len(series))
    kept, notes = _independent_terms(calendar.terms, x, history)
    calendar = replace(calendar, terms=tuple(calendar.terms[index] for index in kept))
    return Dated(**vars(with_notes(history, *notes)), calendar=calendar, x=x[:, kept])


def with_notes(history: History, *notes: Note) -> History:
    return replace(history, notes=(*history.notes, *notes))


def _independent_terms(
    terms: tuple[Term, ...], x: Floats, history: History
) -> tuple[list[int], list[Note]]:
    """Drop terms that are constant, or made of earlier ones, once differenced.

    The hybrid method's own calendar terms stay, because their priors keep them solvable.
    """
    hybrid = history.encoding == "windows"
    order = 1 if hybrid else history.settings.difference
    changes = np.diff(x[~np.isnan(history.y)], order, axis=0)
    changes = changes if order else changes - changes.mean(axis=0)
    kept: list[int] = []
    notes = []
    for index, term in enumerate(terms):
        column = changes[:, index]
        if hybrid and term.kind != "user":
            kept.append(index)
            continue
        norm = np.linalg.norm(column)
        others = changes[:, [k for k in kept if not hybrid or terms[k].kind == "user"]]
        others = others / np.linalg.norm(others, axis=0)
        left = np.linalg.norm(column - others @ np.linalg.lstsq(others, column)[0])
        constant = norm <= 1e-12 * np.linalg.norm(x[:, index])
        if not constant and left > 1e-6 * norm:
            kept.append(index)
            continue
        en, id_ = (
            ("is constant", "bernilai tetap")
            if constant
            else ("is collinear with the ones before it", "kolinear dengan regresor sebelumnya")
        )
        notes.append(
            Note(
                "dropped-regressor",
                f"The regressor {term.name!r} {en} over the history, so it was left out.",
                f"Regresor {term.name!r} {id_} sepanjang riwayat, sehingga tidak dipakai.",
            )
        )
    return kept, notes


def _gap_notes(series: Series, y: Floats) -> Iterator[Note]:
    missing = np.isnan(series.values)
    if missing.any():
        months = format_months(series.months[missing])
        yield Note(
            "missing-months",
            f"No value for {months}: estimated for the fit, and never scored.",
            f"Tidak ada nilai untuk {months}: ditaksir untuk pemodelan dan tidak ikut dinilai.",
            warning=all(note.code != "gaps" for note in series.notes),
        )
    excluded = np.isnan(y) & ~missing
    if excluded.any():
        months = format_months(series.months[excluded])
        yield Note(
            "excluded-months",
            f"Excluded as asked: {months}.",
            f"Dikecualikan sesuai permintaan: {months}.",
            warning=False,
        )


def _value_notes(known: Floats) -> Iterator[Note]:
    if np.ptp(known) == 0:
        yield Note(
            "constant",
            f"The series is constant at {known[0]:g}, so the forecast repeats that value.",
            f"Deret bernilai tetap {known[0]:g}, sehingga prakiraan mengulang nilai itu.",
        )
    elif len(known) < _TRUSTED_MONTHS:
        yield Note(
            "short-history",
            f"Only {len(known)} months of history: with fewer than {_TRUSTED_MONTHS}, the season "
            "and the holiday are hard to tell apart, and the intervals may be too narrow.",
            f"Riwayat hanya {len(known)} bulan: di bawah {_TRUSTED_MONTHS} bulan, pola musiman "
            "dan efek hari raya sulit dibedakan, dan selang prakiraan bisa terlalu sempit.",
        )


def _break_notes(series: Series, settings: Settings) -> Iterator[Note]:
    for month in settings.breaks:
        if not series.start < month <= series.end:
            yield Note(
                "break-outside",
                f"The break at {format_month(month)} is outside the history, so it has no effect.",
                f"Patahan pada {format_month(month)} berada di luar riwayat, sehingga tidak "
                "berpengaruh.",
            )
