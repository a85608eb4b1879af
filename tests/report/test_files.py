"""The files of a run, written without Prefect."""

import sys
from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mudik.forecaster.result_tables import TABLES
from mudik.forecaster.x13 import user_regressors
from mudik.parallel import Failure
from mudik.report.index import summarise
from mudik.report.page import series_page
from mudik.tasks.outputs import Outputs
from mudik.tasks.stage_tables import RESULTS

BRIEF = {"forecast.csv", "totals.csv", "metrics.csv", "holiday_effect.csv", "outliers.csv"}
FULL = BRIEF | {"components.csv", "coefficients.csv", "regressors.csv"}
ALWAYS = {"forecast.xlsx", "report.html"}


def written(folder, outcomes, lang="en", failures=None):
    outputs, alone = Outputs(folder, lang), len(outcomes) == 1 and not failures
    for each in outcomes:
        outputs.add_tables({name: t.checked([each]) for name, t in RESULTS.items()}, each.brief)
        page = None if each.brief else series_page(each, lang, alone=alone)
        outputs.add_series(each.model.series.name, summarise(each), page)
    outputs.finish(failures or {}, alone)
    return openpyxl.load_workbook(folder / "forecast.xlsx")


def altered(outcome, name=None, brief=False, **settings):
    model = outcome.model
    series = replace(model.series, name=name or model.series.name)
    model = replace(model, series=series, settings=replace(model.settings, **settings))
    return replace(outcome, model=model, brief=brief)


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_one_series_gets_every_table_its_image_and_a_sheet_for_people(studied, tmp_path):
    outcome = altered(studied("calm"), title="Penumpang", levels=(90,))
    model, prediction = outcome.model, outcome.prediction
    book = written(tmp_path, [outcome], "id")
    assert names(tmp_path) == FULL | ALWAYS | {"forecast.png", "regressors.dat", "regressors.spc"}
    for name, tabulate in TABLES.items():
        expected = tabulate(model, prediction)
        found = pd.read_csv(tmp_path / f"{name.replace('holiday', 'holiday_effect')}.csv")
        pd.testing.assert_frame_equal(found[list(expected)], expected, check_dtype=False)
    assert (tmp_path / "regressors.dat").read_text() == user_regressors(model, 12).data
    assert 'file="regressors.dat"' in (tmp_path / "regressors.spc").read_text()
    assert "<h1>Penumpang</h1>" in (tmp_path / "report.html").read_text("utf-8")

    assert book.sheetnames == ["Forecast", "Errors", "Holiday effect", "Outliers", "Ringkasan"]
    sheet = book.active
    assert (sheet.title, sheet["A1"].value, len(sheet._charts)) == ("Ringkasan", "Penumpang", 1)
    assert not book["Forecast"].sheet_view.tabSelected
    rows = {row[0]: row[1:] for row in reversed(list(sheet.values))}
    assert rows["Bulan"][:2] == ("Prakiraan", "Setahun sebelumnya")
    assert "Rentang 90%, atas" in rows["Bulan"]
    assert rows[datetime(2026, 3, 1)][:2] == pytest.approx((prediction.mean[2], model.y[-10]))
    assert rows["12 bulan ke depan"][:2] == pytest.approx(
        (prediction.mean.sum(), model.y[-12:].sum())
    )
    assert rows["Seberapa jauh melesetnya"][0].split(" · ")[0] in series_page(outcome, "id")


def test_a_few_series_of_any_kind_get_a_page_an_image_and_a_sheet_each(studied, tmp_path, hostile):
    kinds = ("constant", "borrowed", "negative")
    outcomes = [altered(studied(kind), f"={kind}[/]'", title="Ports") for kind in kinds]
    outcomes.append(altered(studied("hostile"), title="Ports"))
    book = written(tmp_path, outcomes, failures={"lost": Failure("too short.")})
    assert names(tmp_path) == FULL | ALWAYS | {"series"}
    pages = sorted((tmp_path / "series").glob("*.html"))
    assert [page.with_suffix(".png").read_bytes()[:4] for page in pages] == [b"\x89PNG"] * 4
    assert "<h1>Ports</h1>" in (tmp_path / "report.html").read_text("utf-8")
    assert "<h1>=borrowed" in pages[0].read_text("utf-8")
    assert (book.active["A1"].value, len(book.sheetnames)) == ("Ports", 4 + 1 + 4)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert {"No forecast: too short.", hostile} <= {cell.value for cell in cells}
    totals = pd.read_csv(tmp_path / "totals.csv").groupby("unique_id", sort=False).first()
    assert list(totals.statistic[:3]) == ["sum", "sum", "mean"]
    assert totals.forecast.iloc[2] == pytest.approx(outcomes[2].prediction.mean.mean())


def test_every_kind_of_outcome_passes_the_schemas(any_outcome):
    tables = {name: t.checked([altered(any_outcome)]) for name, t in RESULTS.items()}
    holidays = TABLES["holiday"](any_outcome.model, any_outcome.prediction)
    pd.testing.assert_frame_equal(tables["holiday_effect"], holidays)
    assert len(tables["components"]) == len(any_outcome.model.series)


def test_a_regressor_that_ends_with_the_horizon_is_enough_for_every_file(studied, tmp_path):
    written(tmp_path, [altered(studied("regressed"))])
    assert len((tmp_path / "regressors.dat").read_text().splitlines()) == 63
    assert "cover only part of the season" in (tmp_path / "report.html").read_text("utf-8")


def test_a_model_with_nothing_for_x13_says_so_in_the_spec(studied, tmp_path):
    written(tmp_path, [studied("borrowed")])
    assert (tmp_path / "regressors.dat").read_text() == ""
    assert "no regressor that X-13 could use" in (tmp_path / "regressors.spc").read_text()


def test_a_large_batch_gets_five_tables_one_overview_and_no_image(studied, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mudik.report.figure", None)  # Importing it would fail.
    outcome = studied("calm")
    levels = {"007": (), "b": (90,), "c": (50,)}
    book = written(tmp_path, [altered(outcome, n, True, levels=k) for n, k in levels.items()])
    assert names(tmp_path) == BRIEF | ALWAYS
    assert book.sheetnames == ["Forecast", "Errors", "Summary"]
    row = next(row for row in book.active.values if row[0] == "b")
    assert row[2] == datetime(2026, 1, 1)
    assert row[6] == pytest.approx(outcome.prediction.mean.sum())
    table = pd.read_csv(tmp_path / "forecast.csv", dtype={"unique_id": str}).set_index("unique_id")
    filled = table.notna().groupby(level=0).all()[["lo-80", "lo-90", "lo-50"]]
    np.testing.assert_array_equal(filled.loc[list(levels)], [[1, 0, 0], [1, 1, 0], [1, 0, 1]])
