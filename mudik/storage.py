"""Frozen values as JSON documents that carry their kind and format version."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError

from mudik.errors import MudikError

T = TypeVar("T")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # pydantic takes a configuration for a container, not for a bare dataclass.
    return TypeAdapter(list[kind], config=ConfigDict(ser_json_inf_nan="strings"))


def dumps(value: object, kind: str, version: int) -> str:
    """Write a dataclass, field by field."""
    content = _adapter(type(value)).dump_json([value]).decode()[1:-1]  # type: ignore[arg-type]
    return envelop(content, kind, version)


def loads(text: str | bytes, cls: type[T], kind: str, version: int) -> T:
    """Read what `dumps` wrote."""
    with opened(text, kind, version) as (content, _):
        value: T = _adapter(cls).validate_python([content])[0]  # type: ignore[arg-type]
    return value


def envelop(content: str, kind: str, version: int) -> str:
    return f'{{"format":"mudik.{kind}","version":{version},"content":{content}}}'


@contextmanager
def opened(text: str | bytes, kind: str, version: int) -> Iterator[tuple[Any, int]]:
    """A document's content and version. One newer than `version` is refused, and content that
    the block cannot make sense of is reported as damaged."""
    try:
        document = json.loads(text)
        if document["format"] != f"mudik.{kind}":
            raise MudikError(f"this is not a mudik {kind}: its format is {document['format']!r}.")
        if document["version"] > version:
            raise MudikError(
                f"this {kind} was stored in format {document['version']} by a newer mudik; "
                f"this release reads up to format {version}. Upgrade mudik to open it."
            )
        yield document["content"], document["version"]
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, ValidationError) as error:
        raise MudikError(f"this is not a mudik {kind}, or it is damaged.") from error
