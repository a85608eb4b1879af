"""A status for programs, as JSON or Prometheus text, and for a browser."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from typing import Any

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from mudik.months import format_month
from mudik.operations.ledger import Run
from mudik.operations.monitoring.notifications import alert_json
from mudik.operations.monitoring.status import SeriesHealth, Status

VERSION = 1
"""Of the JSON. Keys may be added without a new version, but never renamed or removed."""

_SERIES_GAUGES = {
    "ok": "1 if the series has no alert",
    "data_lag_months": "Months from the data's last month to this one",
    "data_arrival_timestamp_seconds": "When the data's last month was first seen",
    "last_run_timestamp_seconds": "When a retraining last looked at the series",
    "champion_version": "The champion's version in MLflow",
    "scored_months": "Months of the last year that have a forecast and an actual value",
    "error": "Mean absolute error over the scored months",
    "naive_error": "Seasonal naive's mean absolute error over the scored months",
    "cover_80": "Share of the scored months inside the 80% interval",
    "cover_95": "Share of the scored months inside the 95% interval",
}


def as_json(status: Status) -> str:
    document = {
        "format": "mudik.status",
        "version": VERSION,
        "ok": not status.alerts,
        "time": _time(status, status.now),
        "running_since": _time(status, status.running_since),
        "alerts": [alert_json(alert) for alert in status.alerts],
        "noted": [alert_json(alert) for alert in status.noted],
        "runs": [_run_json(status, run) for run in status.runs],
        "series": [_series_json(status, each) for each in status.series],
    }
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def as_prometheus(status: Status) -> str:
    registry = CollectorRegistry()

    def gauge(name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"mudik_{name}", text, labels, registry=registry)

    gauge("ok", "1 if there is no alert").set(not status.alerts)
    gauge("running", "1 while a retraining runs").set(status.running_since is not None)
    for run in status.runs[:1]:
        gauge("last_run_timestamp_seconds", "When the last retraining ended").set(
            run.finished.timestamp()
        )
        gauge("last_run_ok", "1 if nothing failed in the last retraining").set(run.ok)
    alerts = gauge("alerts", "Alerts that have not ended", "series", "code")
    for labels, count in Counter((a.series or "", a.note.code) for a in status.alerts).items():
        alerts.labels(*labels).set(count)
    gauges = {key: gauge(f"series_{key}", text, "series") for key, text in _SERIES_GAUGES.items()}
    for each in status.series:
        for key, value in _measures(status, each):
            gauges[key].labels(each.standing.name).set(value)
    return generate_latest(registry).decode()


def as_html(status: Status, lang: str) -> str:
    from mudik.report.status_page import PastForecast, SeriesStatus, status_page

    local = status.policy.schedule.local
    series = [
        SeriesStatus(
            each.standing.name,
            each.notes,
            each.seen.data if each.seen else None,
            tuple(PastForecast(*pair) for pair in each.recent),
            local(each.standing.at),
            each.standing.result in ("failed", "unread") and not each.ok,
            len(each.scored),
            **(asdict(each.accuracy) if each.accuracy else {}),
        )
        for each in status.series
        if each.standing.result != "retired"
    ]
    general = [alert.note for alert in (*status.alerts, *status.noted) if alert.series is None]
    return status_page(series, local(status.now), general, lang)


def _measures(status: Status, each: SeriesHealth) -> Iterator[tuple[str, float]]:
    yield "ok", each.ok
    yield "last_run_timestamp_seconds", each.standing.at.timestamp()
    yield "scored_months", len(each.scored)
    if each.seen:
        yield "data_lag_months", status.month - each.seen.data.end
        yield "data_arrival_timestamp_seconds", each.seen.arrived.timestamp()
    if each.champion:
        yield "champion_version", each.champion.registration.version
    if each.accuracy:
        yield from asdict(each.accuracy).items()


def _run_json(status: Status, run: Run) -> dict[str, Any]:
    return asdict(run) | {
        "ok": run.ok,
        "started": _time(status, run.started),
        "finished": _time(status, run.finished),
        "sources": [problem.message for problem in run.sources],
    }


def _series_json(status: Status, each: SeriesHealth) -> dict[str, Any]:
    standing, seen, champion = each.standing, each.seen, each.champion
    return {
        "name": standing.name,
        "ok": each.ok,
        "alerts": [note.code for note in each.notes if note.warning],
        "held": standing.held,
        "data_held": standing.withheld,
        "awaiting_approval": standing.waiting is not None and not standing.accepted,
        "former_names": standing.former_names,
        "forecasts": each.published,
        "data": seen
        and {
            "until": format_month(seen.data.end),
            "lag_months": status.month - seen.data.end,
            "arrived": _time(status, seen.arrived),
        },
        "last_run": {
            "time": _time(status, standing.at),
            "result": standing.result,
            "message": standing.message,
        },
        "champion": champion
        and {
            "model": champion.registration.name,
            "version": champion.registration.version,
            "run_id": champion.registration.run_id,
            "published": _time(status, champion.at),
            "data_until": format_month(champion.data.end),
            "decision": champion.decision.action,
            "reason": champion.decision.reason,
        },
        "live": each.accuracy and {"months": len(each.scored), **asdict(each.accuracy)},
    }


def _time(status: Status, moment: datetime | None) -> str | None:
    return status.policy.schedule.local(moment).isoformat(timespec="seconds") if moment else None
