"""Published forecasts as tables."""

from pathlib import Path

import pandas as pd

from mudik.forecaster.model_tables import forecast_table, labels
from mudik.months import format_month
from mudik.notes import Note
from mudik.operations.ledger import Ledger, Publication, read_ledger
from mudik.operations.publishing.champions import list_champions
from mudik.report.saving import replacing
from mudik.report.sheets import spreadsheet_csv


def champion_table(
    ledger: Ledger, champion: Publication, horizon: int | None
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The forecast and its notes, as published or, for a horizon, from the stored model."""
    prediction = ledger.model(champion).predict(horizon) if horizon else champion.prediction
    return forecast_table(champion.data, prediction), prediction.notes


def history_table(ledger: Ledger, name: str) -> pd.DataFrame:
    """Every forecast ever published for the series, with the actual `y` where that is known."""
    seen = ledger.observation(name)
    actual = dict(zip(labels(seen.data.months), seen.data.values, strict=True)) if seen else {}
    tables = []
    for each in ledger.publications(name):
        table = forecast_table(each.data, each.prediction)
        tables.append(
            table.assign(
                y=table["ds"].map(actual),
                cutoff=format_month(each.data.end),
                published=each.at.isoformat(timespec="seconds"),
                version=each.registration.version,
                decision=each.decision.action,
                reason=each.decision.reason,
                withdrawn=each.withdrawn,
            )
        )
    return pd.concat(tables)


def write_forecasts(home: Path, path: Path) -> None:
    """Every champion's forecast, in a file that appears whole or not at all."""
    with read_ledger(home) as ledger:
        tables = [forecast_table(each.data, each.prediction) for each in list_champions(ledger)]
    if not tables:
        return
    with replacing(path) as partial:
        partial.write_bytes(spreadsheet_csv(pd.concat(tables, ignore_index=True)).encode())
