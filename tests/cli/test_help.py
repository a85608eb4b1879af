import pytest
import typer
from typer.testing import CliRunner

from mudik.cli.app import app


def shown(name):
    return CliRunner().invoke(app, [name, "--help"], catch_exceptions=False).stdout


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_no_python_type_is_shown(name):
    text = shown(name)
    assert [kind for kind in ("<bool>", "<str>", "list[") if kind in text] == []


@pytest.mark.parametrize("name", ["run", "forecast", "backtest"])
def test_the_few_options_that_matter_come_first(name):
    first = shown(name).partition("─ Options ")[2].partition("╰")[0]
    assert "--series" in first
    assert first.count("\n│ --") <= 8
