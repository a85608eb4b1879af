"""Where messages go. The addresses are secrets: they are read when needed, and never stored."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mudik.errors import MudikError
from mudik.report.language import LANGUAGES

KEYS = ("webhook", "notify", "heartbeat", "language")
"""Of the table [alerts]."""

_VARIABLES = {
    "webhook": "MUDIK_WEBHOOK_URL",
    "notify": "MUDIK_NOTIFY_URLS",
    "heartbeat": "MUDIK_HEARTBEAT_URL",
}
_WEB = ("https://", "http://")
_MOST_LINES_IN_A_VALUE = 50


@dataclass(frozen=True)
class Contacts:
    """`addresses` are by a label that is safe to show, such as `webhook` or `notify[2]`."""

    addresses: Mapping[str, str] = field(default_factory=dict, repr=False)
    heartbeat: str | None = field(default=None, repr=False)
    language: str = "en"


def load_contacts(config: Path | None) -> Contacts:
    """Found even in a faulty file, so that the fault itself can be reported."""
    table = _alerts_table(config) if config else {}
    found = {
        key: os.environ.get(variable, "").split() or _listed(table.get(key, []))
        for key, variable in _VARIABLES.items()
    }
    addresses = {"webhook": found["webhook"][0]} if found["webhook"] else {}
    addresses |= {f"notify[{number}]": url for number, url in enumerate(found["notify"], 1)}
    language = table["language"] if table.get("language") in LANGUAGES else "en"
    return Contacts(addresses, next(iter(found["heartbeat"]), None), language)


def check_contacts(table: Mapping[str, Any]) -> None:
    for key in ("webhook", "heartbeat"):
        if not str(table.get(key, "https://")).startswith(_WEB):
            raise MudikError(
                f"alerts.{key} must be an address that starts with https:// or http://."
            )
    for number, url in enumerate(_listed(table.get("notify", [])), 1):
        if not re.match(r"[A-Za-z][\w+.-]*://\S", url):
            raise MudikError(
                f"alerts.notify[{number}] must be an address, such as mailtos://..., tgram://... "
                "or https://...."
            )
    if table.get("language", "en") not in LANGUAGES:
        raise MudikError('alerts.language must be "en" or "id".')


def _listed(value: object) -> list[str]:
    return [str(each) for each in (value if isinstance(value, list) else [value])]


def _alerts_table(path: Path) -> dict[str, Any]:
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return {}
    with suppress(tomllib.TOMLDecodeError):
        table = tomllib.loads(text).get("alerts")
        if isinstance(table, dict):
            return table
    return _salvaged(text.splitlines())


def _salvaged(lines: list[str]) -> dict[str, Any]:
    """Those of our keys that are whole in themselves, wherever they stand."""
    table: dict[str, Any] = {}
    for first, line in enumerate(lines):
        if line.partition("=")[0].strip() in KEYS:
            for count in range(1, _MOST_LINES_IN_A_VALUE):
                with suppress(tomllib.TOMLDecodeError):
                    table |= tomllib.loads("\n".join(lines[first : first + count]))
                    break
    return table
