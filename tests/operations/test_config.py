import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
from operations.projects import CONFIG, Project
from simulations import passengers

from mudik.errors import MudikError
from mudik.operations.config import load_config, template
from mudik.operations.contacts import load_contacts
from mudik.operations.policy import Policy, Schedule


def test_init_writes_a_file_that_works_as_it_is_and_never_overwrites_one(project, command):
    project.config.unlink()
    assert command("init").exit_code == 0
    assert project.retrain()["simulated_passengers"].result == "published"
    assert command("status").exit_code == 0
    project.config.write_text("mine")
    with pytest.raises(MudikError, match="exists already"):
        command("init")
    assert project.config.read_text() == "mine"


@pytest.mark.parametrize("option", [("--horizon", 12), ("--series", "a"), ("--method", "paper")])
def test_a_run_without_a_source_refuses_options_that_it_would_ignore(project, command, option):
    with pytest.raises(MudikError, match=r"come from mudik\.toml"):
        command("run", *option)


def test_the_values_commented_out_by_init_are_valid_and_the_defaults(project):
    project.configure(re.sub(r"(?m)^# (\w+ = )", r"\1", template()))
    config = load_config(project.config)
    assert config.policy == Policy()
    assert config.groups[0].prefix == "Sea: "


def test_the_example_for_deployments_is_valid():
    config = load_config(Path(__file__).parents[2] / "deployments" / "mudik.toml")
    assert [group.horizon for group in config.groups] == [18, 18]


def test_the_default_schedule_is_the_fifth_of_each_month_in_jakarta():
    due = Schedule().retraining_after(datetime(2025, 1, 4, 23, 30, tzinfo=UTC))
    assert due == datetime(2025, 2, 4, 23, 0, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"\[\[series\]\] tables"),
        ("[series]\nsource = 'a'", r"\[\[series\]\] tables"),
        ("[[series]\n", "not valid TOML.*line 1"),
        ("version = 2\n" + CONFIG, "newer mudik"),
        ("model = 3\n" + CONFIG, "model must be a table"),
        ("[[series]]\nnames = 'a'", r"series\[1\].source is missing"),
        (CONFIG + "[[series]]\nsource = '-'", r"series\[2\].source"),
        (CONFIG + "[[series]]\nsource = 'bps:x'", r"series\[2\].source: a BPS source"),
        (CONFIG + "horizn = 3", r"no key series\[1\].horizn. Did you mean horizon"),
        (CONFIG + "horizon = 0", r"series\[1\].horizon must be greater"),
        (CONFIG + "until = 'May'", r"series\[1\].until"),
        (CONFIG + "names = [1]", r"series\[1\].names must be a valid string"),
        (CONFIG + "[model]\nhorizon = true", "model.horizon must be a valid integer"),
        (CONFIG + "[model]\nmethod = 'best'", "model.method: method must be one of hybrid, paper"),
        (CONFIG + "[model]\nexclude = ['2020']", "model.exclude"),
        (CONFIG + "[model]\nholidays = ['xmas']", "model.holidays"),
        (CONFIG + "[schedule]\nretrain = 'monthly'", "schedule.retrain must be a cron"),
        (CONFIG + "[schedule]\nmonitor = '0 0 31 2 *'", "schedule.monitor must be a cron"),
        (CONFIG + "[schedule]\ntimezone = 'WIB'", "schedule.timezone must be a time zone"),
        (CONFIG + "[alerts]\nstale_days = -1", "alerts.stale_days must be greater than 0"),
        (CONFIG + "[alerts]\nbias_sigmas = nan", "alerts.bias_sigmas"),
        (CONFIG + "[alerts]\nwebhook = 'chat/SECRET'", "alerts.webhook"),
        (CONFIG + "[alerts]\nnotify = ['a://b', 'SECRET']", r"alerts.notify\[2\]"),
        (CONFIG + "[alerts]\nheartbeat = 'SECRET'", "alerts.heartbeat"),
        (CONFIG + "[alerts]\nlanguage = 'jv'", "alerts.language"),
        (CONFIG + "overdue_hours = 3", r"no key series\[1\].overdue_hours"),
        (CONFIG + "stale_days = 0", r"series\[1\].stale_days must be greater"),
        (CONFIG + "[publishing]\nhold_factor = 1", "publishing.hold_factor"),
        (CONFIG + "[rename]\na = 1", "rename must be a table"),
        (CONFIG + "[rename]\na = 'b'\nb = 'a'", "rename goes round in a circle"),
        (CONFIG + "[schedule]\nretrain = '0 6 LW * *'", "schedule.retrain has 'LW'"),
        (CONFIG + "[schedule]\nmonitor = '0 6 1-7 * */7'", "schedule.monitor has both"),
    ],
)
def test_an_error_names_the_file_and_the_key(project, text, message):
    project.configure(text)
    with pytest.raises(MudikError, match=f"mudik.toml.*{message}") as caught:
        load_config(project.config)
    assert "SECRET" not in str(caught.value)


def test_a_table_overrides_the_model_for_its_own_series_only(project):
    project.configure(f"[model]\nhorizon = 6\nexclude = '2020-03'\n{CONFIG}horizon = 3\n{CONFIG}")
    groups = load_config(project.config).groups
    assert [(g.horizon, g.model.exclude) for g in groups] == [(3, ("2020-03",)), (6, ("2020-03",))]


def test_paths_and_patterns_are_taken_from_the_files_folder(tmp_path):
    folder = tmp_path / "port [old]"
    folder.mkdir()
    (folder / "fair.txt").write_text("2010-05-01\n")
    project = Project(folder, '[[series]]\nsource = "d*.csv"\nholidays = "fair.txt"\nprefix = "A "')
    project.supply(passengers())
    assert project.read().arrivals["A simulated"].settings.holidays[0].name == "fair"


def test_two_tables_may_not_give_the_same_name(project):
    project.configure(CONFIG + CONFIG + "horizon = 3")
    project.supply(passengers())
    (failure,) = project.read().failures.values()
    assert "prefix" in str(failure)


def test_the_webhook_is_found_in_a_faulty_file_and_the_variable_comes_first(project, monkeypatch):
    project.configure("typo = 1\n[alerts]\nwebhook = 'http://127.0.0.1:9/file'")
    assert load_contacts(project.config).addresses == {"webhook": "http://127.0.0.1:9/file"}
    monkeypatch.setenv("MUDIK_WEBHOOK_URL", "http://127.0.0.1:9/variable")
    assert load_contacts(project.config).addresses == {"webhook": "http://127.0.0.1:9/variable"}


def test_addresses_are_found_in_a_file_that_is_not_even_toml(project):
    lines = "notify = [\n 'json://127.0.0.1:9',  # Ops\n 'xml://127.0.0.1:9',\n]\nlanguage = 'id'"
    project.configure(f"[[series]\nsource = 'unclosed\n[alerts]\n{lines}\n# webhook = 'http://x'")
    found = load_contacts(project.config)
    assert list(found.addresses.values()) == ["json://127.0.0.1:9", "xml://127.0.0.1:9"]
    assert (found.language, "127" in repr(found)) == ("id", False)
