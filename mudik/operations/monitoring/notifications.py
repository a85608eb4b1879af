"""Tells each address of each alert and each bulletin, once.

A delivery is recorded after it is made, so a crash or a full disk repeats a message rather than
loses it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from filelock import FileLock

from mudik.errors import MudikError
from mudik.operations.contacts import Contacts
from mudik.operations.ledger import Alert, Bulletin, Outbox, Raised, read_ledger, write_ledger
from mudik.operations.monitoring.channels import Message, send
from mudik.operations.monitoring.status import Status, assess, identity, unreadable
from mudik.operations.publishing import attachments_folder, discard_bulletin
from mudik.report.language import Language, printable

VERSION = 1
_MOST_LINES = 20
_MOST_BULLETINS = 12
"""Kept for an address that is down or unknown."""
_NOT_SENT = ("nothing-published", "webhook-failed")
_UNREADABLE_SENT = "unreadable.sent"


class _Post:
    """One round of deliveries. An address that has failed is not tried again in it."""

    def __init__(self, contacts: Contacts) -> None:
        self._addresses, self._failures = contacts.addresses, dict[str, str]()
        self.labels, self.t = tuple(contacts.addresses), Language(contacts.language)

    def deliver(self, label: str, message: Message) -> bool:
        if label not in self._failures and (failure := send(self._addresses[label], message)):
            self._failures[label] = failure
        return label not in self._failures

    def is_complete(self, reached: Sequence[str]) -> bool:
        return bool(self.labels) and set(self.labels) <= set(reached)

    @property
    def failure(self) -> str | None:
        return "; ".join(f"{label}: {why}" for label, why in self._failures.items()) or None


def notify(
    home: Path, contacts: Contacts, now: datetime, config: Path | None = None
) -> tuple[Status, str | None]:
    """Send what has not been delivered, and forget the alerts that have ended.

    Returns the status, and why a delivery failed if one did.
    """
    post = _Post(contacts)
    try:
        with read_ledger(home):
            pass  # A newer release's home gets no lock file.
    except MudikError as error:
        return _without_ledger(home, unreadable(error, now), post)
    with outbox_lock(home):
        status = assess(home, now, config)
        if not status.readable:
            return _without_ledger(home, status, post)
        (home / _UNREADABLE_SENT).unlink(missing_ok=True)
        with read_ledger(home) as ledger:
            before, bulletins = ledger.outbox(), ledger.bulletins()
        raised = _send_alerts(standing_alerts(status, before), post)
        if not status.running_since:  # Its reports are yet to be written.
            _send_bulletins(home, bulletins, post)
        if (after := Outbox(tuple(raised), post.failure)) != before:
            with write_ledger(home) as ledger:
                ledger.save_outbox(after)
    sendable = [alert for alert in status.alerts if alert.note.code not in _NOT_SENT]
    return replace(status, alerts=sendable), post.failure


def outbox_lock(home: Path) -> FileLock:
    return FileLock(home / "webhook.lock")


def standing_alerts(status: Status, outbox: Outbox) -> list[Raised]:
    """Each with what the outbox knows of it."""
    known = {identity(each.alert): each for each in outbox.raised}
    return [
        replace(known.get(identity(alert), Raised(alert, status.now)), alert=alert)
        for alert in (*status.alerts, *status.noted)
        if alert.note.code not in _NOT_SENT
    ]


def alert_line(alert: Alert) -> str:
    """For a terminal or a log. The manual lists the alerts by their codes."""
    about = f"{alert.series}: " if alert.series else ""
    return f"Alert: {about}{alert.note.en} [{alert.note.code}]"


def alert_json(alert: Alert) -> dict[str, str | None]:
    note = alert.note
    return {"series": alert.series, "code": note.code, "message": note.en, "message_id": note.id}


def _send_alerts(raised: list[Raised], post: _Post) -> list[Raised]:
    for label in post.labels:
        due = [
            index
            for index, each in enumerate(raised)
            if not (each.delivered or each.accepted or label in each.reached)
        ]
        if due and post.deliver(label, _about_alerts([raised[index] for index in due], post.t)):
            for index in due:
                raised[index] = replace(raised[index], reached=(*raised[index].reached, label))
    return [replace(r, delivered=r.delivered or post.is_complete(r.reached)) for r in raised]


def _send_bulletins(home: Path, bulletins: Sequence[Bulletin], post: _Post) -> None:
    for age, bulletin in zip(range(len(bulletins), 0, -1), bulletins, strict=True):
        message = _about_bulletin(home, bulletin, post.t)
        due = (label for label in post.labels if label not in bulletin.reached)
        reached = (*bulletin.reached, *(label for label in due if post.deliver(label, message)))
        with write_ledger(home) as ledger:
            if post.is_complete(reached) or age > _MOST_BULLETINS:
                discard_bulletin(ledger, home, bulletin)
            else:
                ledger.save_bulletin(replace(bulletin, reached=reached))


def _without_ledger(home: Path, status: Status, post: _Post) -> tuple[Status, str | None]:
    """An empty file stands in for the outbox."""
    if not (home / _UNREADABLE_SENT).exists():
        (raised,) = _send_alerts(standing_alerts(status, Outbox()), post)
        if raised.delivered:
            with suppress(OSError):
                (home / _UNREADABLE_SENT).touch()
    return status, post.failure


def _about_alerts(raised: Sequence[Raised], t: Language) -> Message:
    fields = {
        "format": "mudik.alerts",
        "version": VERSION,
        "alerts": [alert_json(each.alert) | {"since": each.since.isoformat()} for each in raised],
    }
    title = t("mudik needs attention.", "mudik perlu perhatian.")
    return Message(title, _lines([each.alert for each in raised], t), fields)


def _about_bulletin(home: Path, bulletin: Bulletin, t: Language) -> Message:
    headlines = bulletin.headlines
    fields = {
        "format": "mudik.publications",
        "version": VERSION,
        "publications": [alert_json(each) for each in headlines],
    }
    title = t("mudik has published a forecast.", "mudik menerbitkan prakiraan baru.")
    if headlines[0].note.code == "rolled-back":
        title = t("mudik has withdrawn a forecast.", "mudik menarik sebuah prakiraan.")
    reports = sorted(attachments_folder(home, bulletin).glob("*.html"))
    return Message(title, _lines(headlines, t), fields, reports, is_alert=False)


def _lines(entries: Sequence[Alert], t: Language) -> list[str]:
    lines = []
    for each in entries[:_MOST_LINES]:
        text = t(each.note.en, each.note.id)
        lines.append(printable(f"{each.series}: {text}" if each.series else text))
    if (more := len(entries) - _MOST_LINES) > 0:
        lines.append(t(f"{more} more: see `mudik status`.", f"{more} lagi: lihat `mudik status`."))
    return lines
