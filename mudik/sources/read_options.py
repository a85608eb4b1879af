"""Which series to take from a source, and the choices that settle an ambiguous file."""

import codecs
from dataclasses import dataclass
from typing import Literal, get_args

from mudik.errors import MudikError
from mudik.months import FIRST_YEAR, LAST_YEAR, parse_month

Decimal = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd", "ydm"]
Duplicates = Literal["first", "last", "sum", "mean"]
Aggregate = Literal["sum", "mean", "last"]

MOST_SHIFT = 24


@dataclass(frozen=True)
class ReadOptions:
    """Plain values, so that they serve as options, keys of `mudik.toml` and flow parameters.

    `sheet` is a name or several, and is kept as a tuple only if there are several.
    """

    series: tuple[str, ...] = ()
    until: str | None = None
    sheet: str | list[str] | tuple[str, ...] | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    year: int | None = None
    shift: int = 0
    duplicates: Duplicates | None = None
    aggregate: Aggregate | None = None
    text_encoding: str | None = None
    value: str | None = None
    by: tuple[str, ...] = ()
    query: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "series", _names("--series", self.series))
        object.__setattr__(self, "by", _names("--by", self.by))
        if self.until is not None:
            parse_month(str(self.until), "--until")
        if self.sheet is not None and not isinstance(self.sheet, str):
            sheets = _names("--sheet", self.sheet)
            object.__setattr__(self, "sheet", sheets if sheets[1:] else next(iter(sheets), None))
        for option, text in (("--value", self.value), ("--query", self.query)):
            if text is not None and not (isinstance(text, str) and text.strip()):
                raise MudikError(f"{option} must be some text, not {text!r}.")
        _check_choice("--decimal", self.decimal, Decimal)
        _check_choice("--date-order", self.date_order, DateOrder)
        _check_choice("--duplicates", self.duplicates, Duplicates)
        _check_choice("--aggregate", self.aggregate, Aggregate)
        if self.year is not None:
            _check_whole("--year", self.year, FIRST_YEAR, LAST_YEAR)
        _check_whole("--shift", self.shift, -MOST_SHIFT, MOST_SHIFT)
        if self.text_encoding is not None:
            _check_encoding(self.text_encoding)

    @property
    def sheets(self) -> tuple[str, ...]:
        return _names("--sheet", self.sheet) if self.sheet else ()

    @property
    def is_ledger(self) -> bool:
        return bool(self.value or self.by)


def _names(option: str, given: object) -> tuple[str, ...]:
    names = (given,) if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(
        isinstance(name, str) and name.strip() for name in names
    ):
        raise MudikError(f"{option} must be one or more names, as text, not {given!r}.")
    return tuple(names)


def _check_choice(option: str, value: object, choices: object) -> None:
    if value is not None and value not in get_args(choices):
        raise MudikError(f"{option} must be one of {', '.join(get_args(choices))}, not {value!r}.")


def _check_whole(option: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise MudikError(f"{option} must be a whole number from {low} to {high}, not {value!r}.")


def _check_encoding(name: str) -> None:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, TypeError, ValueError):
        raise MudikError(
            f"--text-encoding must name an encoding, such as utf-8 or cp1252, not {name!r}."
        ) from None
