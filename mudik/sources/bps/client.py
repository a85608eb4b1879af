"""Requests to the BPS WebAPI: polite, bounded, and never showing the key.

The key is part of every address, and servers repeat addresses in their replies. So it is
removed from each reply and log record, and no exception of httpx leaves this module.
"""

import json
import logging
import os
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any
from urllib.parse import quote, quote_plus

import httpx

from mudik.errors import MudikError
from mudik.sources import limits, words
from mudik.sources.bps.reply import without_key
from mudik.sources.errors import SourceUnavailable

PAUSE_SECONDS = 0.5
BACKOFF_SECONDS = (1.0, 2.0, 4.0)
LONGEST_WAIT_SECONDS = 120
SILENCE_SECONDS = 30.0
REPLY_SECONDS = 120.0
MOST_PAGES = 500

_DEFAULT_URL = "https://webapi.bps.go.id/v1/api"
_GET_A_KEY = "Get a free key at https://webapi.bps.go.id/developer/"
_LOGGERS = ("httpx", "httpcore.http11", "httpcore.http2", "httpcore.proxy", "httpcore.connection")


class TooManyYears(MudikError):
    """BPS refused the span of years, and said how many it allows."""

    allowed = 1


@dataclass(frozen=True)
class _Setback:
    """A failure that may pass. `wait` is what the server asked for, in seconds."""

    cause: str
    wait: float = 0


def _key() -> str:
    return os.environ.get("BPS_API_KEY", "").strip()


def _hide_key(text: str) -> str:
    key = _key()
    for form in {key, quote(key, safe=""), quote_plus(key), json.dumps(key)[1:-1]} - {""}:
        text = text.replace(form, "***")
    return text


def _hide_key_in_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = without_key(_hide_key(record.getMessage())), ()
    return True


def list_url() -> httpx.URL:
    """The address of the lists. `BPS_API_URL` may stop at the host, at /v1/api, or at /list."""
    try:
        base = httpx.URL(os.environ.get("BPS_API_URL", "").strip() or _DEFAULT_URL)
    except httpx.InvalidURL:
        base = httpx.URL()
    if base.scheme not in ("http", "https") or not base.host:
        raise MudikError(f"BPS_API_URL must be an address such as {_DEFAULT_URL}.")
    path = base.path.rstrip("/").removesuffix("/list").removesuffix("/v1")
    if not path or base.path.rstrip("/").endswith("/v1"):
        path += "/v1/api"
    return base.copy_with(path=f"{path}/list", query=None, fragment=None)


class Client:
    """A connection to the WebAPI, to be used in a `with` statement."""

    _last_request = 0.0

    def __init__(self) -> None:
        if not _key():
            raise MudikError(
                f"the BPS WebAPI needs a key. {_GET_A_KEY} and set BPS_API_KEY, or download the "
                "table from bps.go.id and give the file as the source."
            )
        agent = os.environ.get("BPS_USER_AGENT") or f"mudik/{version('mudik')}"
        if not all(text.isascii() and text.isprintable() for text in (_key(), agent)):
            raise MudikError("BPS_API_KEY and BPS_USER_AGENT must be one line of ASCII text.")
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(_hide_key_in_record)
        self._url = list_url()
        headers = {"User-Agent": agent.strip(), "Accept": "application/json"}
        try:
            self._http = httpx.Client(headers=headers, timeout=SILENCE_SECONDS)
        except (ImportError, ValueError, httpx.InvalidURL):
            raise MudikError("the proxy in HTTPS_PROXY or ALL_PROXY cannot be used.") from None

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self._http.close()

    def get(self, **query: str | int) -> dict[str, Any] | None:
        """The reply; empty if BPS has nothing for the selection, None if it is too large."""
        backoffs = list(BACKOFF_SECONDS)
        while isinstance(outcome := self._attempt(query), _Setback):
            if not backoffs or outcome.wait > LONGEST_WAIT_SECONDS:
                when = f"in {outcome.wait:.0f} seconds, as it asks" if outcome.wait else "later"
                raise SourceUnavailable(
                    f"the BPS WebAPI at {self._url.host} is unavailable: {outcome.cause}. Try "
                    f"again {when}, or use a downloaded file."
                )
            time.sleep(max(backoffs.pop(0), outcome.wait))
        return outcome if outcome is None else _checked(outcome)

    def items(self, **query: str | int) -> Iterator[Mapping[str, Any]]:
        """The items on every page of a list."""
        for page in range(1, MOST_PAGES + 1):
            body = self.get(**query, page=page)
            if body == {} and page == 1:
                return
            match body:
                case {"data": [{"pages": int() | str() as pages}, list() as items]} if str(
                    pages
                ).isdecimal() and all(isinstance(item, dict) for item in items):
                    yield from items
                case _:
                    raise SourceUnavailable(f"BPS did not give page {page} of a list. Try again.")
            if page >= int(pages):
                return
            if int(pages) > MOST_PAGES:
                raise MudikError(f"BPS's list is longer than the limit of {MOST_PAGES} pages.")

    def _attempt(self, query: Mapping[str, str | int]) -> dict[str, Any] | _Setback | None:
        try:
            status, headers, body = self._download(query)
        except httpx.TimeoutException:
            return _Setback("it did not answer in time")
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            return _Setback(f"the connection failed ({type(error).__name__})")
        if status == 403:
            return _Setback(
                "its firewall refused the request (HTTP 403), which does not mean that the key "
                "is wrong; BPS_USER_AGENT sets another User-Agent",
                _retry_after(headers),
            )
        if status in (408, 429) or status >= 500:
            return _Setback(f"it answered HTTP {status}", _retry_after(headers))
        if status != 200:
            what = "a redirect that is not safe to send the key to" if status < 400 else "an error"
            remedy = "Check BPS_API_KEY" if status == 401 else "Check BPS_API_URL"
            raise MudikError(f"{self._url.host} answered HTTP {status}, {what}. {remedy}.")
        try:
            text = body.decode("utf-8-sig")
            # A very short key could match a label or a number by chance.
            reply = json.loads(_hide_key(text) if len(_key()) >= 8 else text)
        except (ValueError, RecursionError):
            return _Setback("its reply was not JSON")
        return reply if reply is None or isinstance(reply, dict) else _Setback("its reply was odd")

    def _download(self, query: Mapping[str, str | int]) -> tuple[int, httpx.Headers, bytes]:
        """One request, following redirects only within the same server."""
        url = self._url.copy_with(params={**query, "lang": "ind", "key": _key()})
        for _ in range(4):
            time.sleep(max(Client._last_request + PAUSE_SECONDS - time.monotonic(), 0))
            Client._last_request = time.monotonic()
            with self._http.stream("GET", url) as response:
                target = response.next_request
                if not target or (target.url.scheme, target.url.netloc) != (url.scheme, url.netloc):
                    return response.status_code, response.headers, _body(response)
                url = target.url
        return response.status_code, response.headers, b""


def _body(response: httpx.Response) -> bytes:
    if response.status_code != 200:
        return b""
    body, deadline = bytearray(), time.monotonic() + REPLY_SECONDS
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > limits.REPLY_BYTES:
            limit = limits.REPLY_BYTES // limits.MB
            raise MudikError(f"BPS's reply is over the limit of {limit} MB. Use a downloaded file.")
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("the reply trickles")
    return bytes(body)


def _retry_after(headers: httpx.Headers) -> float:
    text = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text)
    try:
        return max((parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError):
        return 0


def _checked(reply: dict[str, Any]) -> dict[str, Any]:
    """BPS reports its errors with HTTP 200."""
    if reply.get("status") == "OK":
        return reply if reply.get("data-availability") == "available" else {}
    message = str(reply.get("message"))
    if "re-check your key" in message.lower():
        raise MudikError(f"BPS refused the key in BPS_API_KEY. Check it. {_GET_A_KEY}")
    text = f"BPS refused the request: {words.quoted(without_key(_hide_key(message)))}."
    if cap := re.search(r"maximum allowed number of years\D*(\d{1,3})", message):
        error = TooManyYears(text)
        error.allowed = int(cap[1])
        raise error
    raise MudikError(text)
