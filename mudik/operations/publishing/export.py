"""The champions' forecasts in a table of the user's database, for a dashboard."""

import hashlib
from dataclasses import replace
from datetime import date
from pathlib import Path

from mudik.errors import MudikError
from mudik.months import format_month
from mudik.operations.config import Export, load_config
from mudik.operations.ledger import Publication, read_ledger, write_ledger
from mudik.operations.publishing.champions import list_champions


def refresh_table(home: Path) -> str | None:
    """Write the table if mudik.toml names one and it is behind. Returns why that failed, if so.

    For use while the home's publishing lock is held.
    """
    with read_ledger(home) as ledger:
        setup = ledger.setup()
        try:
            target = load_config(home / setup.config).export if setup.config else None
        except MudikError:  # That is an alert of its own, and the table waits.
            return None
        champions = list_champions(ledger) if target else []
    exported, failure = None, None
    if target and champions:
        shown = [target, *((each.data.name, each.number, each.at) for each in champions)]
        exported = hashlib.sha256(repr(shown).encode()).hexdigest()[:16]
        try:
            if exported != setup.exported:
                _write(target, champions)
        except MudikError as error:
            exported, failure = None, str(error)
    if (exported, failure) != (setup.exported, setup.export_failure):
        with write_ledger(home) as ledger:
            ledger.save_setup(replace(ledger.setup(), exported=exported, export_failure=failure))
    return failure


def _write(target: Export, champions: list[Publication]) -> None:
    import pandas as pd

    from mudik.forecaster.model_tables import forecast_table
    from mudik.sources.database import write_table

    tables = (
        forecast_table(each.data, each.prediction).assign(
            cutoff=format_month(each.data.end), published=each.at.isoformat(timespec="seconds")
        )
        for each in champions
    )
    table = pd.concat(tables, ignore_index=True)
    months = [date.fromisoformat(f"{month}-01") for month in table["ds"]]
    write_table(target.database, target.table, table.assign(month=months))
