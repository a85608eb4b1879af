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
from typing import Any
from urllib.parse import quote, quote_plus

import httpx

from mudik.errors import MudikError
from mudik.sources import fetching, words
from mudik.sources.bps.reply import without_key
from mudik.sources.errors import SourceUnavailable
from mudik.sources.fetching import Setback

PAUSE_SECONDS = 0.5
MOST_PAGES = 500

_DEFAULT_URL = "https://webapi.bps.go.id/v1/api"
_GET_A_KEY = "Get a free key at https://webapi.bps.go.id/developer/"


class TooManyYears(MudikError):
    """BPS refused the span of years, and said how many it allows."""

    allowed = 1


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
        agent = os.environ.get("BPS_USER_AGENT") or fetching.user_agent()
        if not all(text.isascii() and text.isprintable() for text in (_key(), agent)):
            raise MudikError("BPS_API_KEY and BPS_USER_AGENT must be one line of ASCII text.")
        for name in fetching.LOGGERS:
            logging.getLogger(name).addFilter(_hide_key_in_record)
        self._url = list_url()
        headers = {"User-Agent": agent.strip(), "Accept": "application/json"}
        self._http = fetching.connect(headers)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self._http.close()

    def get(self, **query: str | int) -> dict[str, Any] | None:
        """The reply; empty if BPS has nothing for the selection, None if it is too large."""
        service = f"the BPS WebAPI at {self._url.host}"
        outcome = fetching.persist(lambda: self._attempt(query), service)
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

    def _attempt(self, query: Mapping[str, str | int]) -> dict[str, Any] | Setback | None:
        try:
            status, headers, body = self._download(query)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            return fetching.failed(error)
        if status == 403:
            return Setback(
                "its firewall refused the request (HTTP 403), which does not mean that the key "
                "is wrong; BPS_USER_AGENT sets another User-Agent",
                fetching.retry_after(headers),
            )
        if setback := fetching.busy(status, headers):
            return setback
        if status != 200:
            what = "a redirect that is not safe to send the key to" if status < 400 else "an error"
            remedy = "Check BPS_API_KEY" if status == 401 else "Check BPS_API_URL"
            raise MudikError(f"{self._url.host} answered HTTP {status}, {what}. {remedy}.")
        try:
            text = body.decode("utf-8-sig")
            # A very short key could match a label or a number by chance.
            reply = json.loads(_hide_key(text) if len(_key()) >= 8 else text)
        except (ValueError, RecursionError):
            return Setback("its reply was not JSON")
        return reply if reply is None or isinstance(reply, dict) else Setback("its reply was odd")

    def _download(self, query: Mapping[str, str | int]) -> tuple[int, httpx.Headers, bytes]:
        """One request, following redirects only within the same server."""
        url = self._url.copy_with(params={**query, "lang": "ind", "key": _key()})
        for _ in range(4):
            time.sleep(max(Client._last_request + PAUSE_SECONDS - time.monotonic(), 0))
            Client._last_request = time.monotonic()
            with self._http.stream("GET", url) as response:
                target = response.next_request
                if not target or (target.url.scheme, target.url.netloc) != (url.scheme, url.netloc):
                    body = fetching.read_body(response, "BPS's reply")
                    return response.status_code, response.headers, body
                url = target.url
        return response.status_code, response.headers, b""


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
