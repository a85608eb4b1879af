"""Ordinary mishaps, with the real flows and stores. Each starts from a home as release 0.1 wrote
it: two publications of `north` and of `south`, whose second was rolled back."""

import io
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from inspection import files_holding, mlflow_runs, query
from operations.production import SERIES, Production
from operations.projects import CONFIG, scaled
from processes import QUIET

import mudik

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "project.tar.xz"
NORTH, SOUTH = (replace(each, values=each.values.round()) for each in SERIES)


@pytest.fixture
def old(tmp_path, forker):
    folder = tmp_path / "project"
    shutil.unpack_archive(STORED, folder)
    project = Production(folder, forker)
    project.database = project.home / "mlflow.db"
    return project


def serves_the_champions(project, database=None):
    served = project.served(database)
    for name in ("north", "south"):
        champion, (version, model) = project.champion(name), served[name]
        assert version == champion.registration.version
        assert model.predict(12).mean == pytest.approx(champion.prediction.mean)
    return True


def mlflow(words, folder, env=None):
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    env = os.environ | QUIET | path | (env or {})
    subprocess.run(words, shell=True, cwd=folder, env=env, check=True, capture_output=True)


def test_it_opens_and_retrains_with_its_history_whole(old):
    stored, runs = pd.read_csv(old.folder / "history.csv"), mlflow_runs(old.database)
    assert "nothing new was published" in old.succeed("run")
    assert [run.id for run in mlflow_runs(old.database)] == [run.id for run in runs]
    assert files_holding("mudik==", old.home) == []
    assert "south.html" in old.succeed("report", "south", "--out", "pages")
    old.supply(NORTH, SOUTH, months=50)
    old.succeed("run", "--config", old.config, cwd=old.folder.parent)
    assert not (old.folder.parent / ".mudik").exists()
    history = pd.read_csv(io.StringIO(old.succeed("predict", "--history"))).drop(columns="y")
    earlier = history[history.version < 3].reset_index(drop=True)
    pd.testing.assert_frame_equal(earlier, stored[earlier.columns])
    assert (old.versions(), old.champion("south").decision.action) == (
        {"north": 3, "south": 3},
        "refitted",
    )
    assert serves_the_champions(old)


def test_the_monitor_holds_a_slip_publishes_it_once_mended_and_both_arrive_by_mail(old, mailbox):
    old.configure(f'{CONFIG}announce = true\n{old.lenient}notify = "{mailbox.url}"')
    old.supply(scaled(NORTH, 49, 0.01), SOUTH.until(SOUTH.start + 48), months=50)
    before = old.history(), len(mlflow_runs(old.database))
    (looked,) = old.forker.together(old.request(flow="monitor"))
    held = old.mudik("run", "--force", "data.csv", "--series", "north", "--publish")
    assert (looked.status != 0, held.status) == (True, 1)
    assert (old.history(), len(mlflow_runs(old.database))) == before
    assert old.versions() == {"north": 2, "south": 1}
    old.supply(NORTH, SOUTH.until(SOUTH.start + 48), months=50)
    said = old.succeed(flow="monitor")
    alert, news = mailbox.texts()
    assert "north: The new data is held back" in alert
    assert f"2012-03 is {old.champion('north').prediction.mean[0]:,.0f}" in news
    (report,) = (part for part in mailbox.messages[1].walk() if part.get_filename())
    assert report.get_filename() == "north.html"
    assert b"March 2012" in report.get_payload(decode=True)
    assert old.status()["ok"]
    for secret in (mailbox.PASSWORD, mailbox.RECIPIENT):
        assert files_holding(secret, old.home, old.folder / "mudik-out", old.forker.folder) == []
        assert secret not in looked.output + held.output + said


def test_a_rollback_after_a_change_of_store_crowns_and_names_the_right_version(old, tmp_path):
    """The restored champion was version 1, which in the new store is the one to be withdrawn."""
    other = tmp_path / "other.db"
    env = {"MLFLOW_TRACKING_URI": f"sqlite:///{other}"}
    assert "registered again from the ledger: 2" in old.succeed("run", env=env)
    assert "north@champion is version 2" in old.succeed("rollback", "north", env=env)
    assert serves_the_champions(old, other)


def test_a_rollback_replaces_the_withdrawn_forecast_in_every_file(old):
    old.succeed("run", "--force", "--out", "site", "--lang", "id")
    old.supply(NORTH, SOUTH.until(SOUTH.start + 48), months=50)
    old.succeed("run", "--out", "site", "--lang", "id")
    site = old.folder / "site"
    withdrawn = (site / "report.html").read_text("utf-8")
    old.succeed("rollback", "north", "--config", old.config, cwd=old.folder.parent)
    expected = pd.read_csv(io.StringIO(old.succeed("predict")))
    pd.testing.assert_frame_equal(pd.read_csv(site / "forecast.csv"), expected)
    north = expected.forecast[:12].tolist()
    assert pd.read_excel(
        site / "forecast.xlsx", engine="calamine"
    ).forecast.tolist() == pytest.approx(north)
    assert mudik.load(site / "model.json").forecast(12).forecast.tolist() == pytest.approx(north)
    page = (site / "report.html").read_text("utf-8")
    assert (page != withdrawn, '<html lang="id"' in page) == (True, True)


def test_a_champion_whose_run_or_files_were_deleted_is_registered_again(old):
    old.succeed("run")
    north, south = (old.champion(name).registration.run_id for name in ("north", "south"))
    deleted = "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = 0 WHERE run_uuid = ?"
    query(old.database, deleted, north)
    uri = f"sqlite:///{old.database}"
    mlflow(f"mlflow gc --backend-store-uri {uri}", old.folder, {"MLFLOW_TRACKING_URI": uri})
    assert north not in [run.id for run in mlflow_runs(old.database)]
    shutil.rmtree(old.home / "artifacts" / south)
    assert "registered again from the ledger: 2" in old.succeed("run")
    assert serves_the_champions(old)


def test_a_run_without_the_ledger_stops_until_told_to_start_again(old):
    (old.home / "published.db").unlink()
    for _ in range(2):
        assert "Restore it from a backup" in old.mudik("run").output
    assert not old.status()["ok"]
    aliases = "SELECT name, version FROM registered_model_aliases"
    assert dict(query(old.database, aliases)) == {"north": 2, "south": 1}
    old.succeed("run", "--start-again")
    assert serves_the_champions(old)


def test_a_backup_restored_in_another_place_goes_on_with_its_runs(old, tmp_path, forker):
    old.succeed("run")
    old.succeed("backup", tmp_path / "home.tar.gz")
    shutil.unpack_archive(tmp_path / "home.tar.gz", tmp_path / "new" / ".mudik")
    shutil.copy(old.folder / "data.csv", tmp_path / "new")
    history, new = old.history(), Production(tmp_path / "new", forker)
    shutil.rmtree(old.folder)
    assert "registered again" not in new.succeed("run")
    assert (new.history(), serves_the_champions(new)) == (history, True)


def test_a_renamed_series_goes_on_in_its_registered_model(old):
    old.supply(replace(NORTH, name="Utara"), SOUTH, months=49)
    assert old.mudik("run").status == 1
    old.configure(f'{CONFIG}[rename]\nnorth = "Utara"\n{old.lenient}')
    assert "north is now Utara" in old.succeed("run")
    served = old.served()
    assert (sorted(served), served["north"][1].series.name) == (["north", "south"], "Utara")
    assert len(old.publications("Utara")) == 3


def test_a_store_that_is_a_migration_behind_is_copied_and_migrated(old):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    command.downgrade(_get_alembic_config(f"sqlite:///{old.database}"), "-1")
    revision = "SELECT * FROM alembic_version"
    behind, runs = query(old.database, revision), len(mlflow_runs(old.database))
    old.succeed("run")
    (copy,) = old.home.glob("mlflow.db.before-*")
    assert query(copy, revision) == behind != query(old.database, revision)
    assert len(mlflow_runs(old.database)) == runs
    query(old.database, "UPDATE alembic_version SET version_num = 'later'")
    assert "newer MLflow" in old.mudik("run").output


def test_damaged_databases_are_set_aside_and_rebuilt_and_somebody_is_told(old, webhook):
    (old.home / "prefect").mkdir()
    (old.home / "prefect" / "prefect.db").write_bytes(b"not a database" * 99)
    with old.database.open("r+b") as database:
        database.seek(40_960)
        database.write(b"\xff" * 40_960)
    assert "is damaged" in old.mudik("compare").output
    assert old.succeed("run", env={"MUDIK_WEBHOOK_URL": webhook.url}).count("was moved to") == 2
    assert serves_the_champions(old)
    assert len(list(old.home.rglob("*.db.damaged-*"))) == 2
    assert (webhook.codes, old.status()["ok"]) == (["store-rebuilt"] * 2, True)


def test_the_advice_for_a_deleted_experiment_works_as_it_is_printed(old, tmp_path):
    query(old.database, "UPDATE experiments SET lifecycle_stage = 'deleted' WHERE name = 'mudik'")
    mlflow(old.mudik("run").output.partition("Restore it with: ")[2].splitlines()[0], tmp_path)
    old.succeed("run")
