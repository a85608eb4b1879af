"""The files of a run. They gather in a scratch folder, so a run that fails replaces nothing."""

import shutil
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from mudik.errors import MudikError
from mudik.evaluation.study import Outcome
from mudik.forecaster.x13 import user_regressors
from mudik.parallel import Failure
from mudik.report.index import SeriesSummary, batch_page
from mudik.report.language import Language, printable
from mudik.report.planner_sheets import add_planner_sheets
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
_X13_DATA, _X13_SPEC = "regressors.dat", "regressors.spc"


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

    def finish(self, failures: Mapping[str, Failure], alone: bool) -> None:
        """Add the workbook, the images and report.html, which is the page of a series that is
        `alone`. Such a series also gets its regressors for X-13."""
        sheets = {
            title: _spelled_out(name, pd.concat(self._sheets[name], ignore_index=True))
            for name, title in _SHEETS.items()
            if name in self._sheets
        }
        t = Language(self._lang)
        self.write(
            "forecast.xlsx",
            workbook(sheets, lambda book: add_planner_sheets(book, self.summaries, failures, t)),
        )
        for outcome in (each.outcome for each in self.summaries if each.outcome):
            self._add_image(outcome, alone)
        if alone:
            self._finish_alone()
        else:
            self.write("report.html", batch_page(self.summaries, failures, self._links, self._lang))

    def _add_image(self, outcome: Outcome, alone: bool) -> None:
        from mudik.report.figure import forecast_png  # matplotlib is slow to import.

        model, name = outcome.model, outcome.model.series.name
        png = forecast_png(model, outcome.prediction, self._lang, model.title if alone else name)
        self.write("forecast.png" if alone else f"series/{file_stem(name)}.png", png)

    def _finish_alone(self) -> None:
        (link,), (summary,) = self._links.values(), self.summaries
        (self.folder / link).rename(self.folder / "report.html")
        (self.folder / link).parent.rmdir()
        if (outcome := summary.outcome) is None:
            return
        try:
            found = user_regressors(outcome.model, len(outcome.prediction.mean))
        except MudikError as error:
            data, spec = "", _comment(f"{_X13_DATA} is empty: {error}")
        else:
            remarks = "".join(_comment(note.en) for note in found.notes)
            data, spec = found.data, f"{remarks}{found.spec(_X13_DATA)}\n"
        self.write(_X13_DATA, data)
        self.write(_X13_SPEC, spec)

    def copy_to(self, out: Path) -> None:
        """Each file appears whole or not at all."""
        for path in sorted(path for path in self.folder.rglob("*") if path.is_file()):
            with replacing(out / path.relative_to(self.folder)) as partial:
                shutil.copyfile(path, partial)


def page_path(name: str) -> str:
    return f"series/{file_stem(name)}.html"


def csv_file(name: str, table: pd.DataFrame) -> str:
    return spreadsheet_csv(_spelled_out(name, table))


def _comment(text: str) -> str:
    """In a spec, whose lines X-13 wants short."""
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable(text), 100))


def _spelled_out(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A measure that does not exist, such as MAPE with a zero actual, is written `undefined`."""
    if name != "metrics" or not table.isna().any(axis=None):
        return table
    return table.astype(object).where(table.notna(), "undefined")
