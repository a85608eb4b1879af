"""What a planner is told: the season, the totals, the verdict, and what changed."""

import re
from dataclasses import astuple, replace
from datetime import date, timedelta

import numpy as np
import pytest
from report.page_text import first_screen, words
from studies import run_study

from mudik.cli.outcomes import Digest
from mudik.errors import MudikError
from mudik.evaluation import study
from mudik.evaluation.error_tables import metrics_table
from mudik.forecaster.changes import explain_change
from mudik.forecaster.explain import holiday_effects
from mudik.forecaster.result_tables import totals_table
from mudik.forecaster.results import Tie
from mudik.forecaster.seasons import by_day
from mudik.forecaster.stages import fit
from mudik.months import month_of
from mudik.parallel import Failure
from mudik.report.answers import holiday_answers
from mudik.report.changed import change_summary
from mudik.report.index import batch_page, summarise
from mudik.report.page import series_page
from mudik.series import Series
from mudik.settings import Holiday, Settings


def section(html, anchor):
    return html.partition(f'<section id="{anchor}">')[2].partition("</section>")[0]


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def test_days_and_phases_add_up_to_the_holidays_monthly_effects(any_outcome):
    model, prediction = any_outcome.model, any_outcome.prediction
    monthly = {each.holiday: each for each in holiday_effects(model, prediction)}
    for season in (each.season for each in holiday_answers(any_outcome) if each.season):
        whole, tiny = monthly[season.holiday], 1e-7 * np.abs(season.values).max()
        expected = whole.effect[np.isin(whole.months, season.months)]
        assert season.effect[: len(expected)] == pytest.approx(expected, abs=tiny)
        if days := by_day(model, prediction, season):
            dates = [season.day + timedelta(k) for k in days.offsets.tolist()]
            months = np.array([month_of(d.year, d.month) for d in dates]) - season.months[0]
            assert np.bincount(months, days.effect) == pytest.approx(season.effect, abs=tiny)
            assert sum(p.effect for p in days.phases) == pytest.approx(
                season.effect.sum(), abs=tiny
            )


def test_the_phases_recover_a_simulated_dip_and_rush():
    """Simulated by day: a fifth less in the 30 days before a feast, and 60% more in its 14."""
    feasts = tuple(date(2001, 12, 17) + timedelta(round(354.37 * k)) for k in range(-1, 40))
    days = np.arange("2002-01-01", "2026-01-01", dtype="datetime64[D]")
    level = np.ones(len(days))
    for feast in np.array(feasts, "datetime64[D]"):
        level[(days >= feast - 30) & (days < feast)] = 0.8
        level[(days >= feast) & (days < feast + 14)] = 1.6
    month = (days.astype("datetime64[M]") - np.datetime64("2002-01")).astype(int)
    y = (
        np.bincount(month, level)
        / np.bincount(month)
        * np.random.default_rng(0).normal(1000, 5, 288)
    )
    settings = Settings(
        holidays=(Holiday("feast", dates=feasts),), windows=((-30, -1), (0, 13)), country="none"
    )
    outcome = run_study(study.begin(Series("s", month_of(2002, 1), y), settings, brief=True), 12)
    found = by_day(outcome.model, outcome.prediction, holiday_answers(outcome)[0].season)
    assert [(p.names, p.first, p.last) for p in found.phases] == [
        (("before",), -30, -1),
        (("onwards",), 0, 13),
    ]
    assert [p.effect / p.base for p in found.phases] == pytest.approx([-0.2, 0.6], abs=0.04)
    inside = (found.offsets >= -30) & (found.offsets <= 13)
    assert ((found.sd > 0) == inside).all()
    assert (found.sd / found.base).max() < 0.05
    text = words(series_page(outcome))
    assert "the run-up −" in text
    assert not re.search("fasting|Ramadan|journey", text)


def test_a_borrowed_season_has_phases_and_says_that_it_has_no_range(studied):
    text = words(section(series_page(studied("borrowed")), "season-1"))
    assert "The journey home" in text
    assert "gives no range" in text
    assert "Rough 80% range" in section(series_page(studied("calm")), "season-1")


def test_a_season_that_outlasts_the_forecast_is_told_whole(studied):
    outcome = studied("calm")
    short = replace(outcome, prediction=outcome.model.predict(3))
    assert astuple(summarise(short).holiday) == pytest.approx(astuple(summarise(outcome).holiday))


def test_a_minor_holiday_gets_a_sentence_and_no_card(studied):
    page = series_page(studied("minor"))
    assert "Easter" not in first_screen(page) + section(page, "totals")
    assert re.search(r"Other holidays, net: .*Easter \+", words(section(page, "forecast")))


def test_the_totals_are_those_of_the_table(studied):
    outcome = studied("calm")
    page, table = (
        series_page(outcome),
        totals_table(outcome.model, outcome.prediction).set_index("period"),
    )
    for period, name in [
        ("next 12 months", "Next 12 months"),
        ("eid-al-fitr 2026", "Eid al-Fitr season (Feb – Apr 2026)"),
    ]:
        cells = table.loc[period, ["forecast", "lo-80", "hi-80", "lo-95", "hi-95", "year_earlier"]]
        row = "{} {:,.0f} {:,.0f} – {:,.0f} {:,.0f} – {:,.0f} {:,.0f}".format(name, *cells)
        assert row in words(section(page, "totals"))
    assert f"Next 12 months, total {round(table.forecast.iloc[0], -3):,.0f}" in first_screen(page)


def test_a_rate_gets_means_and_the_levels_that_were_asked_for(studied):
    outcome = studied("windows")
    page = series_page(outcome)
    text = words(section(page, "totals"))
    assert "Monthly averages (%) Period Forecast 50% range 80% range 95% range 97.5% range" in text
    assert f"Next 12 months {outcome.prediction.mean.mean():,.0f} " in text
    assert "total" not in first_screen(page).lower()


@pytest.mark.parametrize(("share", "wins"), [(1.02, 0), (1.2, 1)])
def test_the_terminal_the_index_and_the_page_give_one_verdict(studied, capsys, share, wins):
    outcome = studied("calm")
    rolling = outcome.backtest
    naive = rolling.actual + share * (rolling.prediction.mean - rolling.actual)
    outcome = replace(outcome, backtest=replace(rolling, naive=naive))
    digest = Digest()
    digest.add(outcome)
    digest.show(with_warnings=False)
    terminal, page = capsys.readouterr().err, first_screen(series_page(outcome))
    index = words(batch_page([summarise(outcome)], {}, {}))
    assert f"{wins} of 1 comparable" in terminal
    assert f"last year {wins} of 1" in index
    assert ("Better than repeating" in page) == bool(wins)
    miss = re.search(r"(\S+) on average", page)[1]
    assert f" {miss} " in terminal
    assert f" {miss} " in index


def test_a_large_error_warns_even_where_naive_is_worse(studied, capsys):
    outcome = studied("calm")
    rolling = outcome.backtest
    off = replace(rolling.prediction, mean=1.92 * rolling.actual)
    outcome = replace(outcome, backtest=replace(rolling, prediction=off, naive=3 * rolling.actual))
    digest = Digest()
    digest.add(outcome)
    digest.show(with_warnings=False)
    index = batch_page([summarise(outcome)], {}, {})
    for text in (first_screen(series_page(outcome)), index, capsys.readouterr().err):
        assert "off by 92% on average" in text


def test_eight_months_of_testing_are_not_called_a_year(studied):
    series = studied("calm").model.series
    series = replace(series, start=series.end - 31, values=series.values[-32:])
    text = words(series_page(run_study(study.begin(series, Settings(), brief=True), 12)))
    assert text.lower().count("up to 8 months ahead") == 2


def test_an_estimated_date_is_told_once_and_near_the_top(studied):
    outcome = studied("gappy")
    page, summary = series_page(outcome), summarise(outcome)
    index = batch_page([summary, replace(summary, name="other")], {}, {})
    for said in ("is an estimate for 10 March 2027", "Joint leave from"):
        assert words(page).count(said) == first_screen(page).count(said) == index.count(said) == 1


def test_the_first_screen_needs_no_jargon(studied):
    outcome = studied("calm")
    for html in (series_page(outcome, "id"), batch_page([summarise(outcome)], {}, {}, "id")):
        assert not re.search("deret|naif|ARIMA|MAPE", first_screen(html), re.IGNORECASE)


def test_a_failure_is_told_in_the_pages_language():
    failures = {
        "a": Failure("too short.", "terlalu pendek."),
        "b": Failure("odd."),
        "c": Failure("lost."),
    }
    english, indonesian = (words(batch_page([], failures, {}, lang)) for lang in ("en", "id"))
    assert "a No forecast: too short. b No forecast: odd. c No forecast: lost." in english
    assert "a Gagal diprakirakan: terlalu pendek. b" in indonesian
    assert re.findall("dalam bahasa Inggris: “(.*?)”", indonesian) == ["odd.", "lost."]


def test_notes_and_refusals_carry_their_errors_in_indonesian(studied):
    series = studied("calm").model.series
    short = replace(series, start=series.end - 31, values=series.values[-32:])
    _, (note,) = study._recent_backtest(short, Settings())
    assert not re.search(r"\b(the|months)\b", note.id)
    with pytest.raises(MudikError, match="no calendar term 'x'") as caught:
        fit(short, Settings("paper", terms=("x",)))
    assert "tidak ada suku kalender 'x'" in caught.value.indonesian


def test_the_metrics_remark_on_an_encoding_without_a_term(studied):
    remarks = metrics_table(studied("zero")).set_index("model").remark
    assert set(remarks["paper-dummy"]) == {"no term kept"}
    assert set(remarks["paper-none"]) == set(remarks["seasonal-naive"]) == {""}


def test_the_index_sets_children_under_their_parents(studied):
    outcome = studied("constant")

    def member(name, parent):
        tied = replace(outcome.model, tie=Tie("world", parent, np.zeros(12)))
        return replace(summarise(replace(outcome, model=tied)), name=name)

    tree = {"bali": "isles", "java": "world", "world": None, "isles": "world", "alone": None}
    page = batch_page([member(*pair) for pair in tree.items()], {}, {})
    rows = re.findall(r'<tr[^>]*?(?:--depth:(\d)")?><th>(\w+)', page)
    assert rows == [("", "world"), ("1", "isles"), ("2", "bali"), ("1", "java"), ("", "alone")]


def test_what_changed_adds_up_as_it_is_shown(studied):
    outcome = studied("calm")
    new = outcome.model
    before = new.series.until(new.series.end - 1)
    old = fit(replace(before, values=before.values * np.r_[np.ones(94), 1.1]), new.settings)
    change = explain_change(old, old.predict(12), new, outcome.prediction)
    table = section(series_page(outcome, "en", change), "changed").partition("</table>")[0]
    was, *parts, now = map(number, re.findall(r"<td>(.*?)</td>", table))
    assert was + sum(parts) == now == round(outcome.prediction.mean[:11].sum())
    assert parts == pytest.approx(change.parts.sum(axis=1), abs=1.5)
    text = change_summary(change, new)
    assert text.count(". ") == 2
    assert f"December 2025 came in at {new.y[-1]:,.0f}" in text
    assert f"{parts[1]:+,.0f} from revised past figures".replace("-", "−") in text
    assert not re.search(r"\b(the|from|of)\b", change_summary(change, new, "id"))
    assert 'id="changed"' not in series_page(outcome)


def test_a_forecast_that_has_not_changed_says_so_in_one_sentence(studied):
    outcome = studied("calm")
    same = explain_change(*[outcome.model, outcome.prediction] * 2)
    assert re.fullmatch(
        r"[^.]*the same as the previous [\d,]+\.", change_summary(same, outcome.model)
    )


def test_no_day_of_a_positive_series_loses_more_than_it_has():
    """Simulated: so deep a dip in the feast's month that its three days cannot explain it."""
    feasts = tuple(date(2001, 12, 17) + timedelta(round(354.37 * k)) for k in range(-1, 40))
    y = np.random.default_rng(0).normal(1000, 5, 288)
    y[[at for d in feasts if 0 <= (at := month_of(d.year, d.month) - month_of(2002, 1)) < 288]] /= 2
    settings = Settings(
        holidays=(Holiday("feast", dates=feasts),), windows=((0, 2),), country="none"
    )
    outcome = run_study(study.begin(Series("s", month_of(2002, 1), y), settings, brief=True), 12)
    season = holiday_answers(outcome)[0].season
    days = by_day(outcome.model, outcome.prediction, season)
    assert (days.effect / days.base).min() == pytest.approx(-1)
    assert sum(each.effect for each in days.phases) == pytest.approx(season.effect.sum())
    assert "A dip of 100% means" in words(series_page(outcome))


def test_an_index_without_failures_does_not_speak_of_one():
    assert "Failed 0 Every series was forecast." in words(batch_page([], {}, {}))
