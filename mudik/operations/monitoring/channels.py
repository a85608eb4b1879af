"""Sending one message to one address. The address is a secret, so no failure repeats it."""

import html
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx

_TIMEOUT_SECONDS = 15
_INVALID = "its address is not valid"
_CHAT_SERVICES = re.compile(
    r"https://(chat\.googleapis\.com|hooks\.slack(-gov)?\.com"
    r"|[\w.-]+\.(logic\.azure\.\w+|api\.powerplatform\.com))(:\d+)?/",
    re.IGNORECASE,
)
"""The webhooks of Google Chat, Slack and Teams, each of which wants a body of its own."""


@dataclass(frozen=True)
class Message:
    """People get the `title`, the `lines` and, where the channel takes them, the `attachments`.
    A webhook gets the `fields` as JSON, with the same words as `text`."""

    title: str
    lines: Sequence[str]
    fields: Mapping[str, Any]
    attachments: Sequence[Path] = ()
    is_alert: bool = True


def send(address: str, message: Message) -> str | None:
    """Returns why it failed, if it did."""
    if address.lower().startswith(("http://", "https://")) and not _CHAT_SERVICES.match(address):
        # Chat services read <...> as a link or a mention.
        text = html.escape("\n".join([message.title, *message.lines]), quote=False)
        return _request("POST", address, {**message.fields, "text": text})
    with _unlogged():
        try:
            return _through_apprise(address, message)
        except Exception as error:  # One channel's fault must not silence the others.
            return f"it failed with {type(error).__name__}"


def ping(address: str) -> str | None:
    return _request("GET", address, None)


def _through_apprise(address: str, message: Message) -> str | None:
    import apprise

    sender = apprise.AppriseAsset(
        app_id="mudik", app_desc="mudik", image_url_mask="", image_url_logo="", async_mode=False
    )
    service = apprise.Apprise.instantiate(address, asset=sender)
    if service is None:
        return _INVALID
    if service.overflow_mode == apprise.OverflowMode.UPSTREAM:  # Telegram refuses a long text.
        service.overflow_mode = apprise.OverflowMode.SPLIT
    files = [str(path) for path in message.attachments if service.attachment_support]
    delivered = apprise.Apprise(service, asset=sender).notify(
        "\n".join(message.lines),
        message.title,
        apprise.NotifyType.WARNING if message.is_alert else apprise.NotifyType.INFO,
        body_format=apprise.NotifyFormat.TEXT,
        attach=files or None,
    )
    return None if delivered else "it refused the message, or could not be reached"


def _request(method: str, url: str, body: Mapping[str, Any] | None) -> str | None:
    try:
        with _unlogged(), httpx.stream(method, url, json=body, timeout=_TIMEOUT_SECONDS) as reply:
            return None if reply.is_success else f"it answered with status {reply.status_code}"
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError):
        return _INVALID
    except httpx.HTTPError as error:
        return f"it could not be reached: {type(error).__name__}"


@contextmanager
def _unlogged() -> Iterator[None]:
    """httpx, urllib3 and Apprise all log the addresses that they call."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)
