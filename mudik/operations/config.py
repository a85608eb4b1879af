"""`mudik.toml`: what to read, how to model it, and the policy for schedules and alerts."""

import difflib
import glob
import hashlib
import json
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_origin, get_type_hints

from pydantic import Field, TypeAdapter, ValidationError

from mudik.errors import MudikError
from mudik.operations import contacts
from mudik.operations.cron import check_cron
from mudik.operations.policy import Policy, Publishing, Rules, Schedule, Thresholds
from mudik.options import ModelOptions, is_date_file
from mudik.settings import MAX_HORIZON, parse_dates
from mudik.sources import ReadOptions, is_remote, storable
from mudik.sources.files import STDIN
from mudik.sources.reading import EXAMPLE
from mudik.sources.remote import is_address

VERSION = 1

_TOP_KEYS = ("version", "series", "model", "schedule", "publishing", "alerts", "rename")

T = TypeVar("T")


@dataclass(frozen=True)
class Group:
    """One `[[series]]` table. `key` recognises it from one run to the next, wherever the project's
    folder is; it is None for the sources of `mudik run --publish`."""

    sources: tuple[str, ...]
    reading: ReadOptions
    model: ModelOptions
    horizon: int = 12
    prefix: str = ""
    skip: tuple[str, ...] = ()
    key: str | None = None


@dataclass(frozen=True)
class Export:
    """The table that the champions' forecasts are written to. `database` holds no secret."""

    database: str = ""
    table: str = "mudik_forecasts"


@dataclass(frozen=True)
class Config:
    """`renamed` leads from each old name to today's. Addresses are secrets, and are not here."""

    groups: tuple[Group, ...]
    policy: Policy
    renamed: Mapping[str, str] = field(default_factory=dict)
    export: Export | None = None


@dataclass(frozen=True)
class _Reach:
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON)] = 12


@dataclass(frozen=True)
class _Choice:
    source: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    prefix: str = ""


def template() -> str:
    return files("mudik.operations").joinpath("mudik.toml").read_text(encoding="utf-8")


def load_config(path: Path) -> Config:
    """Check every key. Sources, and files of dates and regressors, are not read yet."""
    document = _parse(path)
    try:
        return _config(document, path.absolute().parent)
    except MudikError as error:
        raise MudikError(f"{path}: {error}") from None


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        raise MudikError(f"there is no {path}. `mudik init` writes one.") from None
    except OSError as error:
        raise MudikError(f"{path}: {error.strerror}.") from None
    except UnicodeError:
        raise MudikError(f"{path} must be saved as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise MudikError(f"{path} is not valid TOML: {error}.") from None


def _config(document: dict[str, Any], folder: Path) -> Config:
    version = document.get("version", VERSION)
    if type(version) is not int or version < 1:
        raise MudikError(f"version must be {VERSION}.")
    if version > VERSION:
        raise MudikError(
            f"version {version} is for a newer mudik; this release reads up to version {VERSION}. "
            "Upgrade mudik to use it."
        )
    _check_keys(document, _TOP_KEYS, "")
    model = _table(document, "model", _keys(ModelOptions, _Reach))
    _model_options(model, "model.")
    _build(_Reach, model, "model.")
    tables = document.get("series")
    if not tables or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
        raise MudikError(
            'series must be one or more [[series]] tables, each with a source = "FILE".'
        )
    groups = [_group(model | t, f"series[{n}].", folder) for n, t in enumerate(tables, 1)]
    policy, renamed = _policy(document, groups), _renamed(document.get("rename", {}))
    return Config(tuple(groups), policy, renamed, _export(document.get("publishing", {}), folder))


def _export(table: dict[str, Any], folder: Path) -> Export | None:
    export = _build(Export, table, "publishing.")
    if not table.keys() & set(_keys(Export)):
        return None
    if not is_address(export.database) or export.database.lower().startswith("http"):
        raise MudikError("publishing.database must be an address, such as postgresql://HOST/NAME.")
    with _naming("publishing.database"):
        return replace(export, database=storable(export.database, folder))


def _policy(document: dict[str, Any], groups: list[Group]) -> Policy:
    schedule = _build(Schedule, _table(document, "schedule", _keys(Schedule)), "schedule.")
    for key in ("retrain", "monitor"):
        try:
            check_cron(getattr(schedule, key))
        except MudikError as error:
            raise MudikError(f"schedule.{key} {error}") from None
    alerts = _table(document, "alerts", [*_keys(Thresholds), *contacts.KEYS])
    contacts.check_contacts(alerts)
    publishing = _table(document, "publishing", _keys(Publishing, Export))
    usual = _build(Thresholds, alerts, "alerts."), _build(Publishing, publishing, "publishing.")
    own = {}
    for number, (group, table) in enumerate(zip(groups, document["series"], strict=True), 1):
        keys, place = alerts | publishing | table, f"series[{number}]."
        rules = Rules(_build(Thresholds, keys, place), _build(Publishing, keys, place))
        if rules != Rules(*usual):
            own[str(group.key)] = rules
    return Policy(schedule, *usual, own)


def _renamed(table: object) -> dict[str, str]:
    """A series may have been renamed more than once."""
    if not isinstance(table, dict) or not all(
        isinstance(new, str) and new.strip() for new in table.values()
    ):
        raise MudikError('rename must be a table, [rename], of lines like "Old name" = "New name".')
    latest = {}
    for old in table:
        names = [old]
        while names[-1] in table:
            names.append(table[names[-1]])
            if names[-1] in names[:-1]:
                raise MudikError(f"rename goes round in a circle: {' to '.join(map(repr, names))}.")
        latest[old] = names[-1]
    return latest


def _group(table: dict[str, Any], place: str, folder: Path) -> Group:
    known = _keys(_Choice, ReadOptions, ModelOptions, _Reach, Thresholds, Publishing)
    _check_keys(table, [key for key in known if key not in ("series", "overdue_hours")], place)
    choice = _build(_Choice, table, place)
    if not choice.source:
        raise MudikError(f"{place}source is missing. Name a file, a folder or a BPS table.")
    if not all(name.strip() for name in choice.names):
        raise MudikError(f"{place}names holds an empty name.")
    reading = _build(ReadOptions, table, place)
    model = _model_options(table, place)
    with _naming(f"{place}source"):
        sources = tuple(_locate(source, folder) for source in choice.source)
    with _naming(f"{place}regressors"):
        regressors = tuple(_locate(source, folder) for source in model.regressors)
    holidays = tuple(str(folder / h) if is_date_file(h) else h for h in model.holidays)
    hierarchy = model.hierarchy and str(folder / model.hierarchy)
    named = [storable(each, Path("/")) if is_address(each) else each for each in choice.source]
    asked = [each for each in (reading.query, reading.value, reading.by) if each]
    identity = json.dumps([named, choice.names, choice.skip, choice.prefix, reading.sheet, *asked])
    return Group(
        sources,
        replace(reading, series=choice.names),
        replace(model, regressors=regressors, holidays=holidays, hierarchy=hierarchy),
        _build(_Reach, table, place).horizon,
        choice.prefix,
        choice.skip,
        hashlib.sha256(identity.encode()).hexdigest()[:12],
    )


def _model_options(table: dict[str, Any], place: str) -> ModelOptions:
    """Each option is tried alone, so that an error can name its key."""
    options = _build(ModelOptions, table, place)
    named = tuple(holiday for holiday in options.holidays if not is_date_file(holiday))
    for key, value in vars(replace(options, holidays=named, regressors=())).items():
        with _naming(place + key):
            # Which holiday a date replaces shows only when the series are read.
            if key == "holiday_dates":
                parse_dates(value, "a holiday date")
            else:
                ModelOptions(**{key: value}).to_settings()
    return options


def _locate(source: str, folder: Path) -> str:
    """An address loses any secret that it holds, and a path is taken from the file's folder."""
    if source == STDIN or not source.strip():
        raise MudikError("name a file, a folder or a BPS table.")
    if is_remote(source):
        return storable(source, folder)
    if source.startswith("~") or (source == EXAMPLE and not (folder / source).is_file()):
        return source
    is_pattern = glob.has_magic(source) and not (folder / source).exists()
    return str(Path(glob.escape(str(folder)) if is_pattern else folder) / source)


def _keys(*kinds: Any) -> list[str]:
    return [each.name for kind in kinds for each in fields(kind)]


def _table(document: dict[str, Any], name: str, keys: Collection[str]) -> dict[str, Any]:
    table = document.get(name, {})
    if not isinstance(table, dict):
        raise MudikError(f"{name} must be a table, written [{name}].")
    _check_keys(table, keys, f"{name}.")
    return table


def _check_keys(table: dict[str, Any], keys: Collection[str], place: str) -> None:
    for key in table:
        if key not in keys:
            close = difflib.get_close_matches(key, keys, 1, cutoff=0.7)
            hint = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(keys)}."
            raise MudikError(f"there is no key {place}{key}. {hint}")


def _build(kind: type[T], table: dict[str, Any], place: str) -> T:
    """The dataclass, from those of the table's keys that are its fields."""
    given = {}
    for key, hint in get_type_hints(kind, include_extras=True).items():
        if key not in table:
            continue
        value = table[key]
        if get_origin(hint) is tuple:
            value = tuple(value) if isinstance(value, list) else (value,)
        with _naming(place + key):
            given[key] = TypeAdapter(hint).validate_python(value, strict=True)
            kind(**{key: given[key]})
    return kind(**given)


@contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        problem = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise MudikError(f"{key} {problem.replace('Input should', 'must')}.") from None
    except MudikError as error:
        raise MudikError(f"{key}: {error}") from None
