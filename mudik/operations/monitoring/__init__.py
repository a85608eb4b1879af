"""How production is doing, and telling people about it."""

from mudik.operations.monitoring.acceptance import Accepted, accept
from mudik.operations.monitoring.channels import ping
from mudik.operations.monitoring.exposition import as_html, as_json, as_prometheus
from mudik.operations.monitoring.notifications import alert_line, notify
from mudik.operations.monitoring.status import SeriesHealth, Status, assess, last_retraining
from mudik.operations.monitoring.watch import calls_for_retraining, is_owed, needs_retry, take_note

__all__ = [
    "Accepted",
    "SeriesHealth",
    "Status",
    "accept",
    "alert_line",
    "as_html",
    "as_json",
    "as_prometheus",
    "assess",
    "calls_for_retraining",
    "is_owed",
    "last_retraining",
    "needs_retry",
    "notify",
    "ping",
    "take_note",
]
