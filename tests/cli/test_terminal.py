"""What `mudik run` says on the terminal about the coming holiday, and how data is printed."""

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
    return outcome, capsys.readouterr().err.splitlines()[-1]


def test_the_coming_holiday_has_the_effects_of_the_holiday_table(capsys):
    outcome, line = shown(capsys)
    assert line.startswith("Eid al-Fitr, 2026-03-21: ")
    table = holiday_table(outcome.model, outcome.prediction).set_index("ds")
    changes = re.findall(r"([-+][\d,.]+) \(([-+][\d.]+)%\) in (\d{4}-\d\d)", line)
    assert "2026-03" in [month for *_, month in changes]
    for effect, percent, month in changes:
        assert float(effect.replace(",", "")) == pytest.approx(table.effect[month], abs=0.5)
        assert float(percent) == pytest.approx(table.percent[month], abs=0.05)


def test_a_holiday_beyond_the_forecast_is_described_by_the_last_one(capsys):
    _, line = shown(capsys, horizon=1)
    assert "is beyond this forecast. The last one, 2025-03-31: +" in line


def test_a_model_without_a_term_for_the_holiday_says_so(capsys):
    _, line = shown(capsys, method="paper", encoding="none")
    assert line.endswith("no separate effect for it.")


@pytest.mark.parametrize(("terminal", "name"), [(True, r"a\x1b[2J"), (False, "a\x1b[2J")])
def test_control_codes_in_csv_are_escaped_on_a_terminal_only(capsys, monkeypatch, terminal, name):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    print_csv("unique_id\na\x1b[2J\n", header=False)
    assert capsys.readouterr().out == f"{name}\n"
