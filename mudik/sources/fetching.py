"""What every remote source shares: time-outs, retries and a limit on the size of a reply."""

import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import TYPE_CHECKING, TypeVar

from mudik.errors import MudikError
from mudik.sources import limits
from mudik.sources.errors import SourceUnavailable

if TYPE_CHECKING:
    import httpx

BACKOFF_SECONDS = (1.0, 2.0, 4.0)
LONGEST_WAIT_SECONDS = 120
SILENCE_SECONDS = 30.0
REPLY_SECONDS = 120.0
LOGGERS = ("httpx", "httpcore.http11", "httpcore.http2", "httpcore.proxy", "httpcore.connection")

T = TypeVar("T")


@dataclass(frozen=True)
class Setback:
    """A failure that may pass. `wait` is what the server asked for, in seconds."""

    cause: str
    wait: float = 0


def persist(attempt: Callable[[], T | Setback], service: str) -> T:
    """The first outcome that is no setback. The last setback is an outage."""
    waits = list(BACKOFF_SECONDS)
    while isinstance(outcome := attempt(), Setback):
        if not waits or outcome.wait > LONGEST_WAIT_SECONDS:
            when = f"in {outcome.wait:.0f} seconds, as it asks" if outcome.wait else "later"
            raise SourceUnavailable(f"{service} is unavailable: {outcome.cause}. Try again {when}.")
        time.sleep(max(waits.pop(0), outcome.wait))
    return outcome


def user_agent() -> str:
    return f"mudik/{version('mudik')}"


def connect(headers: Mapping[str, str]) -> "httpx.Client":
    import httpx

    try:
        return httpx.Client(headers=headers, timeout=SILENCE_SECONDS)
    except (ImportError, ValueError, httpx.InvalidURL):
        raise MudikError("the proxy in HTTPS_PROXY or ALL_PROXY cannot be used.") from None


def failed(error: Exception) -> Setback:
    """The error's own text may repeat the address, and with it a secret."""
    import httpx

    if isinstance(error, httpx.TimeoutException):
        return Setback("it did not answer in time")
    return Setback(f"the connection failed ({type(error).__name__})")


def busy(status: int, headers: Mapping[str, str]) -> Setback | None:
    is_busy = status in (408, 429) or status >= 500
    return Setback(f"it answered HTTP {status}", retry_after(headers)) if is_busy else None


def read_body(response: "httpx.Response", what: str) -> bytes:
    import httpx

    if response.status_code != 200:
        return b""
    body, deadline = bytearray(), time.monotonic() + REPLY_SECONDS
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > limits.REPLY_BYTES:
            limit = limits.REPLY_BYTES // limits.MB
            raise MudikError(f"{what} is over the limit of {limit} MB. Use a downloaded file.")
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("the reply trickles")
    return bytes(body)


def retry_after(headers: Mapping[str, str]) -> float:
    text = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text)
    try:
        return max((parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError):
        return 0
