"""What `mudik predict` answers, and when a change of calendar publishes again."""

import io
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operations.projects import CONFIG
from simulations import passengers

from mudik.calendar import dates, feasts
from mudik.errors import MudikError
from mudik.forecaster.result_tables import TABLES
from mudik.operations.publishing import roll_back

SERIES = passengers(months=60, start=12 * 2022)
STORED = Path(__file__).parents[2] / "fixtures" / "format-1" / "project"


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.fixture
def published(project):
    months = pd.period_range("2022-01", periods=72, freq="M")
    fares = pd.DataFrame({"ds": months, "fare": np.random.default_rng(9).normal(size=72)})
    fares.to_csv(project.folder / "fare.csv", index=False)
    fares[60:].assign(fare=3).to_csv(project.folder / "dearer.csv", index=False)
    project.configure(CONFIG + 'regressors = "fare.csv"\nlevels = [90]\n')
    project.supply(SERIES)
    project.retrain()
    return project


@pytest.fixture
def move_eid(monkeypatch):
    """As an upgrade of the calendar would."""

    def forget():
        feasts.feast_dates.cache_clear()
        dates.occurrences.cache_clear()

    def move(old, new):
        rule = feasts.FEASTS[feasts.EID].rule
        feast = feasts.Feast(
            lambda *a: {new if day == old else day: guess for day, guess in rule(*a).items()},
            "ID",
            "eid al-fitr",
            "",
        )
        monkeypatch.setitem(feasts.FEASTS, feasts.EID, feast)
        forget()

    yield move
    monkeypatch.undo()
    forget()


def test_every_table_comes_from_the_stored_model(published, command):
    for name in TABLES:
        assert table(command("predict", "--table", name)).columns[0] == "unique_id"
    assert command("predict", "--table", "x13").stdout.startswith("2022 1 ")
    result = command("predict", "--level", 50)
    assert list(table(result))[7:] == ["lo-50", "hi-50", "lo-90", "hi-90"]
    assert "estimate for 2027-03-10" in result.stderr


def test_a_what_if_shows_the_difference_and_publishes_nothing(published, command):
    before = (published.home / "published.db").read_bytes()
    assert not table(command("predict", "--regressors", "fare.csv")).difference.any()
    tried = table(command("predict", "--regressors", "dearer.csv"))
    assert tried.difference.all()
    assert tried.baseline.tolist() == table(command("predict")).forecast.tolist()
    assert (published.home / "published.db").read_bytes() == before
    with pytest.raises(MudikError, match="simulated: the model has no regressor named"):
        command("predict", "--regressors", "data.csv")


def test_an_announced_date_publishes_again_and_ends_no_rollback(project):
    project.replay(SERIES, 59, 60)
    roll_back(project.home, "simulated")
    project.configure(CONFIG + "holiday_dates = [2027-03-09]\n")
    standing = project.retrain()["simulated"]
    assert (standing.result, standing.held) == ("published", True)
    assert "estimated-date" not in [note.code for note in project.champion().prediction.notes]


def test_an_upgrade_publishes_again_only_if_it_changes_a_date_that_matters(project, move_eid):
    project.replay(SERIES, 60)
    move_eid(date(2029, 2, 14), date(2029, 2, 15))
    assert project.retrain()["simulated"].result == "unchanged"
    move_eid(date(2027, 3, 10), date(2027, 3, 11))
    assert project.due() == ["simulated"]
    assert project.retrain()["simulated"].result == "published"


@pytest.mark.parametrize(("is_moved", "result"), [(False, "unchanged"), (True, "published")])
def test_a_home_of_the_first_release_notices_a_changed_date_too(
    project, move_eid, is_moved, result
):
    shutil.copytree(STORED, project.folder, dirs_exist_ok=True)
    (project.folder / "home").rename(project.home)
    # `mudik init` of that release wrote this line, for what was then the default.
    project.config.write_text(project.config.read_text() + '[model]\nholidays = ["eid-al-fitr"]\n')
    if is_moved:
        move_eid(date(2010, 9, 10), date(2010, 9, 9))
    standing = project.retrain()["simulated rail"]
    assert (standing.result, standing.held) == (result, True)
