"""A series checked for modelling, and the calendar regressors that it can support."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mudik.arimax.diagnostics import partial_autocorrelations
from mudik.arrays import Floats, Ints
from mudik.calendar.regressors import Calendar, Term, build_calendar
from mudik.forecaster.intermittent import RECENT_MONTHS, is_intermittent
from mudik.forecaster.specification import Specification
from mudik.months import format_month, format_months
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Encoding, Settings
from mudik.wording import note, phrase, refusal

MIN_MONTHS = 24
MIN_BORROWING_MONTHS = 6
_TRUSTED_MONTHS = 48
"""A shorter history gets a warning, or borrows from its lender if it has one."""
_LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False)
class Borrower:
    """A short series with its own notes, and its lender's whole series."""

    series: Series
    notes: tuple[Note, ...]
    lender: Series


@dataclass(frozen=True, eq=False)
class History:
    """One model's starting point. Each stage returns a subclass with its own results added.

    If there is a `borrower`, `series` is its lender, whose model the last stage turns into its own.
    """

    series: Series
    settings: Settings
    encoding: Encoding
    pinned: Specification | None
    notes: tuple[Note, ...]
    borrower: Borrower | None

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


def usable_months(series: Series, settings: Settings) -> Ints:
    return series.months[~np.isnan(usable_values(series, settings))]


def interpolated(y: Floats) -> Floats:
    """NaN replaced along straight lines, which are flat beyond the first and last known values."""
    known = np.flatnonzero(~np.isnan(y))
    return y if len(known) == len(y) else np.asarray(np.interp(np.arange(len(y)), known, y[known]))


def filled(y: Floats) -> Floats:
    """y with its missing months interpolated around the usual shape of the year."""
    missing = np.isnan(y)
    if not missing.any():
        return y
    t = np.arange(len(y))
    columns = np.column_stack([np.eye(12)[t % 12], t / len(y)])
    season = np.linalg.lstsq(columns[~missing], y[~missing] - np.nanmean(y))[0][t % 12]
    return np.where(missing, interpolated(y - season) + season, y)


def pacf_of_levels(y: Floats) -> Floats:
    """Up to lag 13, or fewer where that would take too much of a short history."""
    known = int((~np.isnan(y)).sum())
    return partial_autocorrelations(filled(y), 13 if known >= 40 else known // 4)


def is_short(series: Series, settings: Settings) -> bool:
    return len(usable_months(series, settings)) < _TRUSTED_MONTHS


def check_history(series: Series, settings: Settings) -> tuple[Note, ...]:
    """Refuse a history that cannot be modelled, and say what is unusual about any other."""
    y = usable_values(series, settings)
    known = y[~np.isnan(y)]
    needed = MIN_BORROWING_MONTHS if settings.lender else MIN_MONTHS
    if len(known) < needed:
        key = "too-short/borrowing" if settings.lender else "too-short"
        aside = phrase("too-short/excluded") if settings.exclude else ""
        raise refusal(key, needed=needed, months=len(known), aside=aside)
    if np.abs(known).max() > _LARGEST_VALUE:
        month = format_month(series.start + int(np.nanargmax(np.abs(y))))
        raise refusal("too-large", month=month)
    return (
        *series.notes,
        *_gap_notes(series, y),
        *_value_notes(known, borrowing=bool(settings.lender)),
        *_break_notes(series, settings),
    )


def with_calendar(history: History, difference: int, shrunken: bool) -> Dated:
    """`difference` is how often the model differences. If its coefficients are `shrunken`, their
    priors keep the calendar's own terms solvable, and only the user's can be dropped."""
    series = history.series
    calendar = build_calendar(series, history.settings, history.encoding)
    x = calendar.matrix(series.start, len(series))
    kept, notes = _independent_terms(calendar.terms, x[~np.isnan(history.y)], difference, shrunken)
    calendar = calendar.only(np.isin(np.arange(x.shape[1]), kept))
    return Dated(**vars(with_notes(history, *notes)), calendar=calendar, x=x[:, kept])


def with_notes(history: History, *notes: Note) -> History:
    return replace(history, notes=(*history.notes, *notes))


def _independent_terms(
    terms: tuple[Term, ...], x: Floats, order: int, shrunken: bool
) -> tuple[list[int], list[Note]]:
    """Drop terms that are constant, or made of earlier ones, once differenced."""
    changes = np.diff(x, order, axis=0)
    changes = changes if order else changes - changes.mean(axis=0)
    kept: list[int] = []
    notes = []
    for index, term in enumerate(terms):
        column = changes[:, index]
        if shrunken and term.kind != "user":
            kept.append(index)
            continue
        norm = np.linalg.norm(column)
        others = changes[:, [k for k in kept if not shrunken or terms[k].kind == "user"]]
        others = others / np.linalg.norm(others, axis=0)
        left = np.linalg.norm(column - others @ np.linalg.lstsq(others, column)[0])
        constant = norm <= 1e-12 * np.linalg.norm(x[:, index])
        if not constant and left > 1e-6 * norm:
            kept.append(index)
            continue
        reason = "constant" if constant else "collinear"
        notes.append(note(f"dropped-regressor/{reason}", name=term.name))
    return kept, notes


def _gap_notes(series: Series, y: Floats) -> Iterator[Note]:
    missing = np.isnan(series.values)
    if missing.any():
        gaps = note("missing-months", months=format_months(series.months[missing]))
        yield replace(gaps, warning=all(each.code != "gaps" for each in series.notes))
    excluded = np.isnan(y) & ~missing
    if excluded.any():
        yield note("excluded-months", months=format_months(series.months[excluded]))


def _value_notes(known: Floats, borrowing: bool) -> Iterator[Note]:
    if np.ptp(known) == 0:
        yield note("constant", value=known[0])
        return
    if is_intermittent(known):
        recent = known[-RECENT_MONTHS:]
        yield note("intermittent", share=np.mean(recent == 0), mean=f"{recent.mean():.4g}")
    if len(known) < _TRUSTED_MONTHS and not borrowing:
        yield note("short-history", months=len(known), trusted=_TRUSTED_MONTHS)


def _break_notes(series: Series, settings: Settings) -> Iterator[Note]:
    for month in settings.breaks:
        if not series.start < month <= series.end:
            yield note("break-outside", month=format_month(month))
