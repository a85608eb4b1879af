"""Model options as users write them, on the command line, in mudik.toml or in Python."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from mudik.calendar.countries import parse_country
from mudik.calendar.dates import asked_moves, named_holiday
from mudik.errors import MudikError
from mudik.forecaster.methods import method_named
from mudik.hierarchy import Member, relate
from mudik.months import FIRST_YEAR, LAST_YEAR, parse_month
from mudik.series import Series
from mudik.settings import (
    NATIONAL,
    Choices,
    Holiday,
    Settings,
    parse_dates,
    parse_periods,
    parse_windows,
)
from mudik.sources import ReadOptions, read_series
from mudik.sources.parents import read_parents

_LARGEST_DATE_FILE = 1_000_000


@dataclass(frozen=True)
class ModelOptions(Choices):
    """Plain values only, so that they can be a flow's parameters. `to_settings` checks them.

    A holiday is `NAME`, `NAME:COUNTRY`, `national`, `none` or a file of dates. `regressors` are
    sources.
    """

    holidays: tuple[str, ...] = (NATIONAL.name,)
    windows: tuple[str, ...] = ()
    regressors: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    breaks: tuple[str, ...] = ()
    holiday_dates: tuple[str | date, ...] = ()
    days_off: tuple[str | date, ...] = ()
    working_days: tuple[str | date, ...] = ()
    hierarchy: str | None = None

    def to_settings(self) -> Settings:
        """Parse the text, and read the files of dates and regressors."""
        method_named(self.method)
        named = [text for text in self.holidays if text.lower() != "none"]
        if named and len(named) < len(self.holidays):
            raise MudikError("the holiday 'none' cannot be combined with other holidays.")
        parsed: dict[str, Any] = {
            "holidays": tuple(dict.fromkeys(map(_holiday, named))),
            "country": parse_country(self.country),
            "holiday_dates": parse_dates(self.holiday_dates, "a holiday date"),
            "days_off": parse_dates(self.days_off, "a day off"),
            "working_days": parse_dates(self.working_days, "a working day"),
            "windows": parse_windows(self.windows),
            "regressors": tuple(s for source in self.regressors for s in read_series([source])),
            "exclude": parse_periods(self.exclude),
            "breaks": tuple(sorted({parse_month(text, "a break") for text in self.breaks})),
            "lags": tuple(self.lags),
            "levels": tuple(self.levels),
            "terms": tuple(self.terms),
        }
        plain = {field.name: getattr(self, field.name) for field in fields(Choices)}
        settings = Settings(**plain | parsed)
        asked_moves(settings)
        return settings

    def pairs(self) -> list[tuple[str, str]] | None:
        """The hierarchy's rows."""
        return None if self.hierarchy is None else read_parents(Path(self.hierarchy))

    def with_lender(self, reading: ReadOptions) -> ReadOptions:
        """A lender is read even if it is not among the series asked for."""
        asked = {name.casefold() for name in reading.series}
        if not self.like or not asked or self.like.casefold() in asked:
            return reading
        return replace(reading, series=(*reading.series, self.like))

    def members(
        self, read: Callable[[ReadOptions], list[Series]], reading: ReadOptions
    ) -> list[Member]:
        """The series that `read` gives and that were asked for, related."""
        settings, pairs, wider = self.to_settings(), self.pairs(), self.with_lender(reading)
        members = relate(read(wider), settings, pairs)
        unasked = None if wider is reading else str(self.like).casefold()
        return [each for each in members if each.root or each.series.name.casefold() != unasked]


def is_date_file(holiday: str) -> bool:
    """Names have neither a dot nor a slash."""
    return bool(re.search(r"[./\\]", holiday))


def _holiday(text: str) -> Holiday:
    if text.lower() == NATIONAL.name:
        return NATIONAL
    if not is_date_file(text):
        return named_holiday(text)
    return Holiday(Path(text).stem, dates=_read_dates(Path(text)))


def _read_dates(path: Path) -> tuple[date, ...]:
    """One YYYY-MM-DD on each line, in any column, under an optional heading."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_DATE_FILE + 1)
    except OSError as error:
        raise MudikError(f"{path}: the holiday's dates cannot be read: {error.strerror}.") from None
    if len(data) > _LARGEST_DATE_FILE:
        raise MudikError(f"{path}: a file of holiday dates can be 1 MB at most.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = data.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
    dates: set[date] = set()
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("#") or not line.strip(" ,;\t"):
            continue
        if not dates and not re.search(r"\d", line):
            continue
        try:
            (day,) = map(date.fromisoformat, re.findall(r"\b\d{4}-\d\d-\d\d(?!\d)", line))
        except ValueError:
            day = date.min
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise MudikError(
                f"{path}, line {number}: expected one date written YYYY-MM-DD, not {line[:40]!r}."
            )
        dates.add(day)
    if not dates:
        raise MudikError(f"{path} holds no dates. Write one on each line, as YYYY-MM-DD.")
    return tuple(sorted(dates))
