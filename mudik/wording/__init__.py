"""Notes, refusals and alerts, in English and Indonesian. The texts are this folder's TOML files.

A caller names a text by its key and gives the values that it mentions. A key is a note's code, or
`code/variant` where one code has several texts.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mudik.errors import MudikError
from mudik.notes import Note


@dataclass(frozen=True)
class Phrase:
    en: str
    id: str


@cache
def texts() -> dict[str, dict[str, Any]]:
    """By key: `en`, `id` and, for a note that is only for the record, `warning = false`."""
    found: dict[str, dict[str, Any]] = {}
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        found |= tomllib.loads(path.read_text(encoding="utf-8"))
    return found


def phrase(key: str, /, **values: object) -> Phrase:
    """A value that is itself a `Phrase` is written in each text's own language."""

    def written(language: str) -> str:
        own = {k: getattr(v, language) if isinstance(v, Phrase) else v for k, v in values.items()}
        return str(texts()[key][language]).format(**own)

    return Phrase(written("en"), written("id"))


def note(key: str, /, **values: object) -> Note:
    text = phrase(key, **values)
    return Note(key.partition("/")[0], text.en, text.id, texts()[key].get("warning", True))


def refusal(key: str, /, **values: object) -> MudikError:
    text = phrase(key, **values)
    error = MudikError(text.en)
    error.indonesian = text.id
    return error
