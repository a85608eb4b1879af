"""Which home a command uses, and copies of one."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from inspection import query
from operations.projects import Project
from simulations import passengers

from mudik.errors import MudikError
from mudik.operations.homes import home_of
from mudik.operations.ledger import start_again

SERIES = passengers(months=40)


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    """A project, seen from another folder."""
    for name in ("project", "cron"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "cron")
    return Project(tmp_path / "project")


def as_release_01_left_it(home):
    query(home / "published.db", "DELETE FROM facts WHERE name = 'setup'")


def test_the_home_is_beside_the_file_for_every_command(elsewhere, command, tmp_path):
    elsewhere.replay(SERIES, 40)
    for words in (["status"], ["predict"], ["accept", "simulated"], ["backup", "../copy.db"]):
        assert command(*words, "--config", "../project/mudik.toml").exit_code == 0
    assert list((tmp_path / "cron").iterdir()) == []
    assert command("status", "--config", elsewhere.config, "--home", "other").exit_code == 1


def test_a_home_in_the_working_folder_that_holds_the_files_series_is_kept(elsewhere, tmp_path):
    elsewhere.home = tmp_path / "cron" / ".mudik"
    elsewhere.replay(SERIES, 40)
    as_release_01_left_it(elsewhere.home)
    assert home_of(elsewhere.config).resolve() == elsewhere.home
    elsewhere.retrain()
    elsewhere.configure('[[series]]\nsource = "other.csv"')
    assert home_of(elsewhere.config).resolve() == elsewhere.home
    (elsewhere.home / "published.db").unlink()
    assert home_of(elsewhere.config).resolve() == elsewhere.home


def test_another_projects_home_is_not_taken_though_it_lists_the_same_source(elsewhere, tmp_path):
    other = Project(tmp_path / "cron")
    other.replay(SERIES, 40)
    assert home_of(elsewhere.config) == elsewhere.home
    as_release_01_left_it(other.home)
    assert home_of(elsewhere.config) == elsewhere.home


def test_a_lost_ledger_stops_everything_until_it_is_restored_or_given_up(project, command):
    project.replay(SERIES, 39)
    with pytest.raises(MudikError, match="has not"):
        command("run", "--start-again")
    (project.home / "published.db").unlink()
    for words in (["run"], ["status"], ["predict"], ["backup", "copy.db"]):
        with pytest.raises(MudikError, match=r"missing or empty.*backup.*--start-again"):
            command(*words)
    assert not (project.home / "published.db").exists()
    start_again(project.home)
    assert project.replay(SERIES, 40).result == "published"


@pytest.mark.parametrize("name", ["copy.tar.gz", "copy.zip", "copy.db"])
def test_a_backup_has_what_was_committed_and_nothing_half_written(project, command, name):
    project.replay(SERIES, 39, 40)
    before = command("predict", "--history").stdout
    with closing(sqlite3.connect(project.home / "published.db")) as writer:
        writer.execute("DELETE FROM publications")
        command("backup", name)
    shutil.rmtree(project.home)
    project.home.mkdir()
    if name == "copy.db":
        shutil.copy(name, project.home / "published.db")
    else:
        shutil.unpack_archive(name, project.home)
    assert command("predict", "--history").stdout == before
    assert {path.name for path in project.folder.iterdir()} == {
        ".mudik",
        "data.csv",
        "mudik.toml",
        name,
    }


def test_a_backup_never_replaces_the_home_or_a_good_copy_with_a_damaged_one(project, command):
    project.replay(SERIES, 40)
    command("backup", "copy.zip")
    good = (project.folder / "copy.zip").read_bytes()
    for target, message in [(".mudik/published.db", "outside"), ("data.csv", r"ends in \.tar\.gz")]:
        with pytest.raises(MudikError, match=message):
            command("backup", target)
    with (project.home / "published.db").open("r+b") as ledger:
        ledger.seek(8192)
        ledger.write(b"\xff" * 8192)
    with pytest.raises(MudikError, match="damaged"):
        command("backup", "copy.zip")
    assert (project.folder / "copy.zip").read_bytes() == good
