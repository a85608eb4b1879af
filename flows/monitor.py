"""The daily flow: new actual values, a retraining if there is cause for one, and the alerts."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from prefect import flow

from mudik.flows.request import Request
from mudik.flows.retrain import retrain
from mudik.operations.attempts import Say, adopt, describe
from mudik.operations.homes import home_of
from mudik.operations.ledger import Run, write_ledger
from mudik.operations.monitoring import calls_for_retraining, needs_retry, take_note
from mudik.operations.policy import utc_now
from mudik.operations.publishing import take_in
from mudik.tasks.monitor import check_aliases, score_and_alert
from mudik.tasks.record import summarise_run
from mudik.tasks.stages import ingest
from mudik.tracking.store import Store, open_store

_MOST_NAMED = 5


@flow(name="monitor", persist_result=False)
def monitor(
    config: Path = Path("mudik.toml"),
    home: Path | None = None,
    out: Path | None = None,
    lang: Literal["en", "id"] = "en",
) -> None:
    """Score the published forecasts, retrain if there is something to publish, and send alerts."""
    home = home or home_of(config)
    lines: list[str] = []
    store, only_looked = None, False
    try:
        if needs_retry(home):
            lines.append("The last retraining failed, so it was tried again.")
        else:
            store, due = _look(config, home, lines.append)
            only_looked = not due
        if not only_looked:
            Request(config=config, home=home, out=out, lang=lang).send_to(retrain)
    except Exception as error:
        lines.append(f"The run failed: {describe(error)}")
        raise
    finally:
        # A retraining sends the heartbeat itself.
        score_and_alert(home, config, lines.append, only_looked)
        summarise_run(lines, store)


def _look(config: Path, home: Path, say: Say) -> tuple[Store, bool]:
    """Read the sources and check the registry, and record how that went. Returns the store, and
    whether a retraining is due."""
    run = Run("monitor", utc_now(), utc_now())
    try:
        intake = take_in(adopt(config, home), home, ingest)
        run = replace(run, sources=take_note(home, intake, utc_now()))
        for failure in intake.failures.values():
            say(f"A source could not be read: {failure}")
        store = open_store(home)
        alignment = check_aliases(home, store)
        for remark in alignment.remarks():
            say(remark)
        if alignment.moved:
            say(f"{alignment.moved:,} champion aliases were moved to the published models.")
        if due := calls_for_retraining(home, intake, utc_now()):
            more = f" and {len(due) - _MOST_NAMED:,} more" if len(due) > _MOST_NAMED else ""
            say(f"Retraining, for what is new in {', '.join(due[:_MOST_NAMED])}{more}.")
        return store, bool(due)
    except Exception as error:
        run = replace(run, error=describe(error))
        raise
    finally:
        with write_ledger(home) as ledger:
            ledger.save_run(replace(run, finished=utc_now()))
