"""The files of a run. They gather in a scratch folder, so a run that fails replaces nothing."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from mudik.parallel import Failure
from mudik.report.index import SeriesSummary, batch_page
from mudik.report.saving import file_stem, replacing
from mudik.report.sheets import spreadsheet_csv, workbook
from mudik.tasks.stage_tables import RESULTS

_SHEETS = {
    "forecast": "Forecast",
    "metrics": "Errors",
    "holiday_effect": "Holiday effect",
    "outliers": "Outliers",
}
_SHEETS_OF_LARGE_RUNS = ("forecast", "metrics")
_WRITE_UP = "write-up"


class Outputs:
    """Tables go to disk batch by batch. Only the workbook's and the index's rows stay in memory."""

    def __init__(self, folder: Path, lang: str) -> None:
        self.folder, self._lang = folder, lang
        self.summaries: list[SeriesSummary] = []
        self._sheets: dict[str, list[pd.DataFrame]] = {}
        self._columns: dict[str, list[Any]] = {}
        self._links: dict[str, str] = {}

    def add_tables(self, tables: Mapping[str, pd.DataFrame], brief: bool) -> None:
        for name, table in tables.items():
            if brief and RESULTS[name].full_only:
                continue
            self._append(name, table)
            if name in (_SHEETS_OF_LARGE_RUNS if brief else _SHEETS):
                self._sheets.setdefault(name, []).append(table)

    def _append(self, name: str, table: pd.DataFrame) -> None:
        """Series may have different levels, and so different columns."""
        path, known = self.folder / f"{name}.csv", self._columns.get(name, [])
        columns = self._columns[name] = list(dict.fromkeys([*known, *table]))
        if known and columns != known:
            written = pd.read_csv(path, dtype=str, keep_default_na=False)
            written.reindex(columns=columns).to_csv(path, index=False, lineterminator="\n")
        text = csv_file(name, table.reindex(columns=columns))
        with path.open("ab") as file:
            file.write((text.partition("\n")[2] if known else text).encode())

    def add_series(self, name: str, summary: SeriesSummary, page: str | None) -> None:
        self.summaries.append(summary)
        if page:
            self._links[name] = page_path(name)
            self.write(self._links[name], page)

    def add_write_up(self, name: str, files: Mapping[str, str | bytes], alone: bool) -> None:
        """The files of `report.write_up`. Unless it is `alone`, a series has its own folder."""
        folder = _WRITE_UP if alone else f"{_WRITE_UP}/{file_stem(name)}"
        for path, content in files.items():
            self.write(f"{folder}/{path}", content)

    def write(self, name: str, content: str | bytes) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)

    def finish(self, failures: Mapping[str, str | Failure], alone: bool) -> None:
        """Add the workbook and report.html, which is the page of a series that is `alone`."""
        sheets = {
            _SHEETS[name]: _spelled_out(name, pd.concat(parts, ignore_index=True))
            for name, parts in self._sheets.items()
        }
        (self.folder / "forecast.xlsx").write_bytes(workbook(sheets))
        if alone:
            (link,) = self._links.values()
            (self.folder / link).rename(self.folder / "report.html")
            (self.folder / link).parent.rmdir()
        else:
            self.write("report.html", batch_page(self.summaries, failures, self._links, self._lang))

    def copy_to(self, out: Path) -> None:
        """Each file appears whole or not at all."""
        for path in sorted(path for path in self.folder.rglob("*") if path.is_file()):
            with replacing(out / path.relative_to(self.folder)) as partial:
                shutil.copyfile(path, partial)


def page_path(name: str) -> str:
    return f"series/{file_stem(name)}.html"


def csv_file(name: str, table: pd.DataFrame) -> str:
    return spreadsheet_csv(_spelled_out(name, table))


def _spelled_out(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A measure that does not exist, such as MAPE with a zero actual, is written `undefined`."""
    if name != "metrics" or not table.isna().any(axis=None):
        return table
    return table.astype(object).where(table.notna(), "undefined")
