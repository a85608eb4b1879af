"""Published forecasts as tables."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from mudik.forecaster.model_tables import forecast_table, labels
from mudik.months import format_month
from mudik.operations.homes import as_seen_from
from mudik.operations.ledger import Ledger, OutFolder, Publication, read_ledger, write_ledger
from mudik.operations.publishing.champions import list_champions
from mudik.report.saving import replacing
from mudik.report.sheets import spreadsheet_csv

_MOST_OUTS = 10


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
        tables = [
            forecast_table(each.data, each.prediction, each.levels)
            for each in list_champions(ledger)
        ]
    if not tables:
        return
    with replacing(path) as partial:
        partial.write_bytes(spreadsheet_csv(pd.concat(tables, ignore_index=True)).encode())


def remember_out(home: Path, out: Path, lang: str) -> None:
    """So that a rollback can find the files."""
    folder = OutFolder(as_seen_from(home, out), lang)
    with write_ledger(home) as ledger:
        setup = ledger.setup()
        others = [each for each in setup.outs if each.path != folder.path]
        ledger.save_setup(replace(setup, outs=(folder, *others)[:_MOST_OUTS]))


def folders_showing(home: Path, publication: Publication, usual: Path) -> dict[Path, str]:
    """Of the folders that runs wrote to, and the `usual` one, those whose forecast.csv holds this
    forecast. Each comes with the language of its pages."""
    with read_ledger(home) as ledger:
        known = {(home / each.path).resolve(): each.lang for each in ledger.setup().outs}
    table = forecast_table(publication.data, publication.prediction).drop(columns="unique_id")
    row = spreadsheet_csv(table).splitlines()[1].encode()
    return {
        folder: lang
        for folder, lang in ({usual.resolve(): "en"} | known).items()
        if (folder / "forecast.csv").is_file() and row in (folder / "forecast.csv").read_bytes()
    }
