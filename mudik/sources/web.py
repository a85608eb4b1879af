"""A file at a web address. No message or log record shows more of the address than is safe."""

import logging
import re
from contextlib import closing
from contextvars import ContextVar
from urllib.parse import unquote

import httpx

from mudik.errors import MudikError
from mudik.sources import fetching
from mudik.sources.bps import TableYear
from mudik.sources.errors import NoTable
from mudik.sources.fetching import Setback
from mudik.sources.files import is_markup, read_content
from mudik.sources.observations import Observations
from mudik.sources.read_options import ReadOptions
from mudik.sources.remote import Remote

_MOST_REDIRECTS = 10
_LOGIN = re.compile(rb"type=[\"']?password|\b(?:sign|log)[ -]?in\b|\bmasuk\b", re.IGNORECASE)
_SHARE = "Give an address that opens without a login, such as that of a sheet published as CSV."
_is_fetching = ContextVar("is_fetching", default=False)


def read_address(
    remote: Remote, options: ReadOptions
) -> tuple[list[Observations], list[TableYear]]:
    """As `read_content`, for the file at this address."""
    content = _download(remote)
    stem = unquote(remote.shown.rpartition("/")[2]).rpartition(".")[0] or "download"
    try:
        return read_content(content, remote.shown, stem, options)
    except MudikError as error:
        problem = remote.hide(str(error))
        has_table = b"<table" in content.lower()
        is_login = _LOGIN.search(content) and (not has_table or isinstance(error, NoTable))
    if is_markup(content) and is_login:
        problem = f"{remote.shown} gives a login page instead of the file. {_SHARE}"
    elif is_markup(content) and not has_table:
        problem = f"{remote.shown} gives a web page without a table. Give the file's own address."
    raise MudikError(problem)


def _download(remote: Remote) -> bytes:
    for name in fetching.LOGGERS:
        logging.getLogger(name).addFilter(_is_shown)
    token = _is_fetching.set(True)
    try:
        with fetching.connect({"User-Agent": fetching.user_agent()}) as http:
            return fetching.persist(lambda: _attempt(http, remote), remote.shown)
    finally:
        _is_fetching.reset(token)


def _is_shown(record: logging.LogRecord) -> bool:
    """httpx logs each address, and a redirect may bring tokens that are not known beforehand."""
    return not _is_fetching.get()


def _attempt(http: httpx.Client, remote: Remote) -> bytes | Setback:
    try:
        response, content = _follow(http, remote)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        response = None
    except httpx.HTTPError as error:
        return fetching.failed(error)
    if response is None:
        raise MudikError(f"{remote.shown} is not a valid address, or leads to none. Check it.")
    status = response.status_code
    if setback := fetching.busy(status, response.headers):
        return setback
    if status in (401, 403):
        raise MudikError(
            f"{remote.shown} asks for a login, or its token has expired (HTTP {status}). {_SHARE}"
        )
    if status != 200:
        what = "a redirect that is endless or unencrypted" if response.is_redirect else "not a file"
        raise MudikError(f"{remote.shown} answered HTTP {status}, {what}. Check the address.")
    return content


def _follow(http: httpx.Client, remote: Remote) -> tuple[httpx.Response, bytes]:
    """Published sheets redirect to another host, to which httpx sends no password."""
    request = http.build_request("GET", remote.address)
    for _ in range(_MOST_REDIRECTS):
        with closing(http.send(request, stream=True)) as response:
            target = response.next_request
            if not target or (request.url.scheme, target.url.scheme) == ("https", "http"):
                return response, fetching.read_body(response, remote.shown)
        request = target
    return response, b""
