import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from report.page_text import first_screen, words
from simulations import passengers
from statsmodels.stats.diagnostic import acorr_ljungbox
from studies import run_study

from mudik.errors import MudikError
from mudik.evaluation.error_tables import backtest_table
from mudik.evaluation.study import begin
from mudik.forecaster.explain import residuals
from mudik.forecaster.model_tables import forecast_table, holiday_table
from mudik.notes import Note
from mudik.parallel import Failure
from mudik.report.figure import forecast_figure
from mudik.report.index import batch_page, summarise
from mudik.report.page import series_page
from mudik.settings import Settings


def readouts(html):
    return [json.loads(text) for text in re.findall(r"data-readout='([^']*)'", html)]


def listed(html):
    return [words(row) for row in re.findall(r"<tr[^>]*><th(?: colspan=.*?)?>.*?</tr>", html)]


@pytest.mark.parametrize("lang", ["en", "id"])
@pytest.mark.filterwarnings("error::RuntimeWarning:mudik.report")
def test_every_kind_of_outcome_has_a_small_page_and_a_row_without_stray_values(any_outcome, lang):
    page = series_page(any_outcome, lang)
    assert len(page) < 300_000
    for html in (page, batch_page([summarise(any_outcome)], {}, {}, lang)):
        assert not re.search(r"(?<![a-z])(nan|inf|None)\b|https?:", html)
        assert f'<html lang="{lang}">' in html


def test_the_same_outcome_gives_the_same_page(studied):
    copy = pickle.loads(pickle.dumps(studied("calm")))
    assert series_page(copy) == series_page(studied("calm"))


def test_the_first_screen_gives_the_coming_eid_and_the_miss_beside_seasonal_naive(studied):
    outcome = studied("calm")
    text = first_screen(series_page(outcome))
    season = holiday_table(outcome.model, outcome.prediction).set_index("ds")["2026-02":"2026-05"]
    net = 100 * season.effect.sum() / (season.value - season.effect).sum()
    assert re.search(rf"Eid al-Fitr, 21 March 2026 \+({net:.1f}|{net:.0f})% net", text)
    assert re.search(r"the fasting month \S+%, the journey home \+\S+%, the return \S+%", text)
    rows = backtest_table(outcome.backtest)
    assert f"{100 * (rows.y - rows.forecast).abs().sum() / rows.y.sum():.1f}% on average" in text
    last_year = outcome.model.y[outcome.backtest.months - 12 - outcome.model.series.start]
    naive = 100 * (rows.y - last_year).abs().sum() / rows.y.sum()
    assert re.search(rf"repeating last year, which was off by ({naive:.1f}|{naive:.0f})%", text)
    assert "simulated data" in text


def test_the_chart_reads_out_the_forecast_and_marks_the_months_of_eid(studied):
    outcome = studied("calm")
    chart = readouts(series_page(outcome))[0]
    rows, table = dict(chart["rows"]), forecast_table(outcome.model.series, outcome.prediction)
    assert rows["Forecast"][-12:] == [f"{value:,.0f}" for value in table.forecast]
    assert rows["95% range"][-1] == f"{table['lo-95'][11]:,.0f} – {table['hi-95'][11]:,.0f}"
    assert rows["Actual"][-13] == f"{outcome.model.y[-1]:,.0f}"
    eids = [name.partition(" · ")[0] for name in chart["names"] if "Eid" in name]
    assert eids == ["May 2022", "April 2023", "April 2024", "March 2025", "March 2026"]


def test_the_statistician_finds_every_piece_of_evidence(studied):
    text = words(series_page(studied("calm")))
    for piece in (
        *("Trend", "Season", "Holiday", "Errors by horizon", "(PACF)", "Ranking of ARIMAX subsets"),
        *("LM tests: inputs", "LM tests: number of", "Membership functions", "then the forecast ="),
        *("Ljung-Box", "ANFIS, no calendar", "ANFIS, holiday dummies", "ANFIS, holiday proportion"),
        *("ANFIS added nothing", "simulated example", studied("calm").model.series.fingerprint),
    ):
        assert piece in text


def test_an_anfis_in_use_shows_its_rules(studied):
    outcome = studied("nonlinear")
    text = words(series_page(outcome))
    assert text.count("then the correction =") == outcome.model.engine.network.n_rules
    assert "added nothing" not in text
    assert "simulated" not in text
    assert "Eid" not in text


@pytest.mark.parametrize(
    ("share", "sentence"),
    [(2, "ANFIS lowered the mean absolute error by 50%"), (0.5, "backtest, ANFIS added nothing")],
)
def test_the_backtest_says_what_the_papers_anfis_was_worth(studied, share, sentence):
    outcome = studied("paper")
    rolling = outcome.backtest
    arimax = rolling.actual + share * (rolling.prediction.mean - rolling.actual)
    page = series_page(replace(outcome, backtest=replace(rolling, arimax=arimax)))
    assert sentence in words(page)


def test_warnings_stand_on_the_first_screen(studied):
    short = first_screen(series_page(studied("short")))
    assert "Only 26 months of history" in short
    assert "Not measured" in short
    assert "Before you rely on this" not in first_screen(series_page(studied("calm")))


def test_losing_to_seasonal_naive_is_a_warning(studied):
    outcome = studied("calm")
    lost = replace(outcome, backtest=replace(outcome.backtest, naive=outcome.backtest.actual + 1))
    text = first_screen(series_page(lost))
    assert "was more accurate than this model" in text
    assert "Worse than repeating last year" in text


def test_without_a_backtest_the_miss_is_that_of_the_test_period(studied):
    outcome = studied("negative")
    y, trial = outcome.model.y, next(t for t in outcome.trials if t.label == outcome.tested)
    text = first_screen(series_page(outcome))
    assert f"{np.abs(y - trial.ahead)[-12:].mean():.2f} on average" in text
    assert "Tested on Jan – Dec 2025" in text


def test_a_series_that_crosses_zero_gets_no_percentages_of_its_values(studied):
    text = first_screen(series_page(studied("negative")))
    assert "Eid al-Adha" in text
    assert set(re.findall(r"[\d.,]+%", text)) == {"80%", "95%"}


def test_an_eid_beyond_the_horizon_is_answered_with_the_last_one(studied):
    text = first_screen(series_page(studied("huge")))
    assert "21 March 2026 Beyond this forecast The last one, on 31 March 2025" in text


@pytest.mark.parametrize(
    "kind", ["calm", "collapse", "short", "paper", "nonlinear", "gappy", "windows", "minor"]
)
def test_the_indonesian_page_has_no_english_left(studied, kind):
    page = series_page(studied(kind), "id")
    text = words(page) + json.dumps(readouts(page))
    english = r"\b(the|and|of|is|to|months?|forecast|March|May|Eid|eid-al-fitr|low|high|error)\b"
    assert not re.findall(english, text, flags=re.IGNORECASE)


def test_the_indonesian_page_writes_its_own_months_and_numbers(studied):
    outcome = studied("calm")
    text = words(series_page(outcome, "id"))
    assert "Idulfitri, 21 Maret 2026" in text
    assert f"Mei 2026 {outcome.prediction.mean[4]:,.0f}".replace(",", ".") in text


def test_an_unknown_language_is_refused_everywhere(studied, status_html):
    outcome = studied("short")
    for make in (
        lambda: series_page(outcome, "fr"),
        lambda: batch_page([], {}, {}, "fr"),
        lambda: status_html([], lang="fr"),
        lambda: forecast_figure(outcome.model, outcome.prediction, "fr"),
    ):
        with pytest.raises(MudikError, match="one of en, id, not 'fr'"):
            make()


def test_a_badly_decoded_name_still_gives_a_page_that_can_be_written():
    assert b"caf\xef\xbf\xbd" in batch_page([], {"caf\udce9": Failure("no")}, {}).encode()


def test_the_index_lists_failures_then_warnings_then_the_rest(studied):
    calm, short = (summarise(studied(kind)) for kind in ("calm", "short"))
    summaries = [replace(calm, name="b"), replace(calm, name="A"), replace(short, name="y")]
    page = batch_page(summaries, {"z": Failure("too short.")}, {"A": "series/a b#.html"})
    assert [row.split()[0] for row in listed(page)] == ["z", "y", "A", "b"]
    assert re.findall(r'<a href="(.*?)"', page) == ["series/a%20b%23.html"]
    assert "mudik report NAME" in page
    assert page == batch_page(
        summaries[::-1], {"z": Failure("too short.")}, {"A": "series/a b#.html"}
    )
    assert "mudik report" not in batch_page([calm], {}, {calm.name: "a.html"})


def test_a_summary_is_small_and_survives_pickling(studied):
    summary = summarise(replace(studied("calm"), brief=True))
    assert len(pickle.dumps(summary)) < 2000
    assert pickle.loads(pickle.dumps(summary)) == summary


def test_the_status_page_puts_problems_first(statuses, status_html, hostile):
    page = status_html(statuses)
    assert "2 of 4 series need attention" in words(page)
    starts = ["z failed The last run failed.", f"{hostile} Late", "a calm one", "new"]
    for row, start in zip(listed(page), starts, strict=True):
        assert row.startswith(start)
    assert "900 naive 4,000 67% / 100% of 3 forecasts" in listed(page)[2]


def test_the_status_page_is_calm_only_when_all_is_well(statuses, status_html):
    assert "All is well" in status_html(statuses[:1])
    assert "All is well" not in status_html(statuses[:1], alerts=[Note("down", "Down.", "Mati.")])
    assert "Nothing has been published yet" in status_html([])


def test_the_status_chart_sets_each_month_beside_the_last_forecast_of_it(statuses, status_html):
    rows = dict(readouts(status_html(statuses[:1]))[0]["rows"])
    expected = [f"{each.prediction.mean[0]:,.0f}" for each in statuses[0].forecasts[:2]]
    assert rows["Last forecast before the month"][-15:-11] == ["", *expected, ""]


def test_the_page_names_the_lag_at_which_its_residuals_were_tested():
    outcome = run_study(begin(passengers(months=30), Settings()), 12)
    errors, checks = residuals(outcome.model)
    lag = int(re.search(r"Ljung-Box (\d+) ", words(series_page(outcome))).group(1))
    theirs = acorr_ljungbox(errors[~np.isnan(errors)], [lag], model_df=3)
    assert checks.ljung_box_p == pytest.approx(theirs.lb_pvalue.iloc[0])
