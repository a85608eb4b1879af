"""What Python callers give, turned into the library's values, and the warnings they get back."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from datetime import date
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from mudik.errors import MudikError, MudikWarning
from mudik.frames import as_pandas, from_pandas, is_polars
from mudik.hierarchy import Member, relate
from mudik.notes import Note
from mudik.options import ModelOptions
from mudik.series import Series
from mudik.sources import ReadOptions, read_series

Source: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = Any
"""A pandas Series indexed by month, a pandas or Polars table, or a source."""
Options = TypeVar("Options", ModelOptions, ReadOptions)

_NUMBERS = ("lags", "levels")


def series_of(data: Data) -> list[Series]:
    if isinstance(data, str | os.PathLike):
        return read_series([data])
    data = as_pandas(data)
    if not isinstance(data, pd.Series | pd.DataFrame) or data.empty:
        raise MudikError("the data must be a pandas Series indexed by month, a table, or a source.")
    return from_pandas(data)


def members_of(data: Data, options: Mapping[str, Any]) -> list[Member]:
    """Regressors and the hierarchy may be tables rather than files."""
    given = dict(options)
    regressors = series_of(given.pop("regressors")) if _is_table(given.get("regressors")) else []
    hierarchy = given.pop("hierarchy", None)
    is_file = isinstance(hierarchy, str | os.PathLike)
    for name in given.keys() & {k for k, v in vars(ModelOptions()).items() if isinstance(v, tuple)}:
        given[name] = tuple(v if name in _NUMBERS else str(v) for v in listed(given[name]))
    model = options_of(ModelOptions, given | {"hierarchy": str(hierarchy) if is_file else None})
    settings = model.to_settings()
    settings = replace(settings, regressors=tuple(regressors) or settings.regressors)
    pairs = model.pairs() if is_file or hierarchy is None else _pairs(hierarchy)
    return relate(series_of(data), settings, pairs)


def listed(value: Any) -> list[Any]:
    """One value may stand for a list of one, and None for an empty one."""
    if value is None or (isinstance(value, str) and not value):
        return []
    return [value] if isinstance(value, str | int | float | date | os.PathLike) else list(value)


def options_of(kind: type[Options], given: Mapping[str, Any]) -> Options:
    known = [field.name for field in fields(kind)]
    for name in given.keys() - known:
        raise MudikError(f"there is no option {name!r}. The options are {', '.join(known)}.")
    return kind(**given)


def warn(name: str, notes: Iterable[Note], depth: int = 0) -> None:
    """The warning points at the line that called mudik, `depth` calls above this one's caller."""
    for note in notes:
        if note.warning:
            warnings.warn(f"{name}: {note.en}", MudikWarning, stacklevel=3 + depth)


def _is_table(value: object) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame) or is_polars(value)


def _pairs(hierarchy: Any) -> list[tuple[str, str]]:
    table = as_pandas(hierarchy)
    if isinstance(table, pd.DataFrame) and {"unique_id", "parent"} <= set(table.columns):
        rows = list(zip(table["unique_id"], table["parent"], strict=True))
    elif isinstance(table, Mapping):
        rows = list(table.items())
    else:
        raise MudikError(
            "hierarchy must be a file, a table of unique_id and parent, or a dict of each "
            "series' parent."
        )
    return [(str(child), "" if pd.isna(parent) else str(parent)) for child, parent in rows]
