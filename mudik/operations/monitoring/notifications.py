"""Sends each alert once. The address is a secret, so no message here repeats it."""

import html
import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import httpx
from filelock import FileLock

from mudik.operations.ledger import Alert, Outbox, Raised, read_ledger, write_ledger
from mudik.operations.monitoring import alerts
from mudik.operations.monitoring.status import Status, assess

VERSION = 1
_TIMEOUT_SECONDS = 15
_MOST_LINES = 20
_NOT_SENT = (alerts.NOTHING_PUBLISHED.code, alerts.webhook_failed("").code)


def notify(home: Path, url: str | None, now: datetime) -> tuple[Status, str | None]:
    """Send the alerts not yet delivered, in one request, and forget those that have ended.

    Returns the status, and why the delivery failed if it did. A delivery is recorded after it is
    made, so a crash or a full disk repeats an alert rather than loses it.
    """
    with FileLock(home / "webhook.lock"):
        status = assess(home, now)
        with read_ledger(home) as ledger:
            before = ledger.outbox()
        known = {each.alert.key: each for each in before.raised}
        raised = [
            replace(known.get(alert.key, Raised(alert, now)), alert=alert)
            for alert in status.alerts
            if alert.note.code not in _NOT_SENT
        ]
        failure = None
        if url and (waiting := [each for each in raised if not each.delivered]):
            failure = _post(url, waiting)
            raised = [replace(each, delivered=each.delivered or not failure) for each in raised]
        if (after := Outbox(tuple(raised), failure)) != before:
            with write_ledger(home) as ledger:
                ledger.save_outbox(after)
    return replace(status, alerts=[each.alert for each in raised]), failure


def alert_line(alert: Alert) -> str:
    return f"{alert.series}: {alert.note.en}" if alert.series else alert.note.en


def alert_json(alert: Alert) -> dict[str, str | None]:
    note = alert.note
    return {"series": alert.series, "code": note.code, "message": note.en, "message_id": note.id}


def _post(url: str, waiting: Sequence[Raised]) -> str | None:
    lines = [alert_line(each.alert) for each in waiting[:_MOST_LINES]]
    if len(waiting) > _MOST_LINES:
        lines.append(f"{len(waiting) - _MOST_LINES} more: see `mudik status`.")
    body = {
        "format": "mudik.alerts",
        "version": VERSION,
        # Chat services read <...> as a link or a mention.
        "text": html.escape("\n".join(["mudik needs attention.", *lines]), quote=False),
        "alerts": [alert_json(each.alert) | {"since": each.since.isoformat()} for each in waiting],
    }
    logger = logging.getLogger("httpx")  # It logs each request's address.
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with httpx.stream("POST", url, json=body, timeout=_TIMEOUT_SECONDS) as reply:
            return None if reply.is_success else f"it answered with status {reply.status_code}"
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError):
        return "its address is not valid"
    except httpx.HTTPError as error:
        return f"it could not be reached: {type(error).__name__}"
    finally:
        logger.disabled = was_disabled
