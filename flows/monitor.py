"""The daily flow: new actual values, a second try at a failed retraining, and the alerts."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from prefect import flow

from mudik.flows.request import Request
from mudik.flows.retrain import retrain
from mudik.operations.attempts import Say, adopt, describe
from mudik.operations.ledger import Run, read_ledger, write_ledger
from mudik.operations.monitoring import needs_retry, take_note
from mudik.operations.policy import utc_now
from mudik.operations.publishing import list_champions, take_in
from mudik.tasks.monitor import check_aliases, score_and_alert
from mudik.tasks.record import summarise_run
from mudik.tasks.stages import ingest
from mudik.tracking.store import Store, open_store


@flow(name="monitor", persist_result=False)
def monitor(
    config: Path = Path("mudik.toml"),
    home: Path = Path(".mudik"),
    out: Path | None = None,
    lang: Literal["en", "id"] = "en",
) -> None:
    """Score the published forecasts against the sources' latest values, and send new alerts."""
    lines: list[str] = []
    link = None
    try:
        if needs_retry(home):
            lines.append("The last retraining failed, so it was tried again.")
            Request(config=config, home=home, out=out, lang=lang).send_to(retrain)
        else:
            link = _latest_link(home, _look(config, home, lines.append))
    except Exception as error:
        lines.append(f"The run failed: {describe(error)}")
        raise
    finally:
        score_and_alert(home, config, lines.append)
        summarise_run(lines, link)


def _look(config: Path, home: Path, say: Say) -> Store:
    """Read the sources and check the registry, and record how that went."""
    run = Run("monitor", utc_now(), utc_now())
    try:
        intake = take_in(adopt(config, home).groups, home, ingest)
        run = replace(run, sources=take_note(home, intake, utc_now()))
        for failure in intake.failures.values():
            say(f"A source could not be read: {failure}")
        store = open_store(home)
        if moved := check_aliases(home, store):
            say(f"{moved:,} champion aliases were moved to the published models.")
        return store
    except Exception as error:
        run = replace(run, error=describe(error))
        raise
    finally:
        with write_ledger(home) as ledger:
            ledger.save_run(replace(run, finished=utc_now()))


def _latest_link(home: Path, store: Store) -> str | None:
    """Monitoring has no MLflow run of its own, so it links to the newest champion's."""
    with read_ledger(home) as ledger:
        newest = max(list_champions(ledger), key=lambda each: each.at, default=None)
    return store.link(newest.registration.run_id) if newest else None
