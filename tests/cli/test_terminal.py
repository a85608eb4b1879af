"""What `mudik run` says on the terminal, and how data is printed."""

import re
import sys

import pytest
from studies import run_study

from mudik.cli.batch import print_csv
from mudik.cli.outcomes import show_outcome
from mudik.evaluation.study import begin
from mudik.forecaster.model_tables import holiday_table
from mudik.settings import Settings
from mudik.sources.example import example_series


def shown(capsys, horizon=12, **settings):
    outcome = run_study(begin(example_series(), Settings(**settings), brief=True), horizon)
    show_outcome(outcome)
    return outcome, capsys.readouterr().err


def test_the_terminal_gives_the_reports_answers_the_totals_and_the_levels(capsys):
    outcome, text = shown(capsys, 24, levels=(90,), title="Arrivals")
    assert text.lstrip().startswith("Arrivals")
    table = holiday_table(outcome.model, outcome.prediction).set_index("ds")["2026-02":"2026-05"]
    net = re.search(r"Eid al-Fitr, 21 March 2026: (\S+)% net.*the fasting month", text)
    expected = 100 * table.effect.sum() / (table.value - table.effect).sum()
    assert float(net[1]) == pytest.approx(expected, abs=0.5)
    assert re.search(rf"next 12 months +{outcome.prediction.mean[:12].sum():,.0f} ", text)
    assert text.count("lo-90") == 2
    assert text.count("is an estimate for 2027-03-10") == 1


def test_a_holiday_beyond_the_forecast_is_described_by_the_last_one(capsys):
    _, text = shown(capsys, horizon=1)
    assert "Beyond this forecast. The last one, on 31 March 2025, came to +" in text


def test_a_model_without_a_term_for_the_holiday_says_so(capsys):
    _, text = shown(capsys, method="paper", encoding="none")
    assert "no separate effect for Eid al-Fitr." in text


@pytest.mark.parametrize(("terminal", "name"), [(True, r"a\x1b[2J"), (False, "a\x1b[2J")])
def test_control_codes_in_csv_are_escaped_on_a_terminal_only(capsys, monkeypatch, terminal, name):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    print_csv("unique_id\na\x1b[2J\n", header=False)
    assert capsys.readouterr().out == f"{name}\n"
