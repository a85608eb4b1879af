"""How production is doing, and telling people about it."""

from mudik.operations.monitoring.exposition import as_html, as_json, as_prometheus
from mudik.operations.monitoring.notifications import alert_line, notify
from mudik.operations.monitoring.status import SeriesHealth, Status, assess
from mudik.operations.monitoring.watch import is_owed, needs_retry, take_note

__all__ = [
    "SeriesHealth",
    "Status",
    "alert_line",
    "as_html",
    "as_json",
    "as_prometheus",
    "assess",
    "is_owed",
    "needs_retry",
    "notify",
    "take_note",
]
