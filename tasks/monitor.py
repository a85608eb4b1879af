"""The monitor's tasks."""

from pathlib import Path

from mudik.operations.attempts import Say, send_alerts
from mudik.operations.ledger import lock_if_free
from mudik.operations.monitoring import alert_line
from mudik.operations.publishing import Alignment, align_registry, refresh_table
from mudik.tasks.stages import plain_task
from mudik.tracking.registry import Registry
from mudik.tracking.store import Store


@plain_task("check the champion aliases")
def check_aliases(home: Path, store: Store) -> Alignment:
    """And the table of forecasts. A retraining that is running will see to them itself."""
    with lock_if_free(home) as free:
        if not free:
            return Alignment()
        refresh_table(home)  # A failure is an alert.
        return align_registry(home, Registry(store))


@plain_task("score and alert")
def score_and_alert(home: Path, config: Path, say: Say, alive: bool) -> None:
    if status := send_alerts(home, config, say, alive):
        say(f"{len(status.series):,} series checked; alerts: {len(status.alerts):,}.")
        for alert in status.alerts:
            say(alert_line(alert))
