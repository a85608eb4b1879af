"""Batches on local processes and on a Dask cluster, against real Prefect and MLflow servers."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import pandas as pd
import pytest
from commands import mudik
from inspection import (
    TASKS,
    as_csv,
    assert_quiet,
    children,
    files_holding,
    flow_run,
    mlflow_runs,
    query,
)
from processes import answers, free_port, in_process, running, wait_until
from simulations import passengers

pytestmark = pytest.mark.slow

PASSWORD = "correct-horse-7"
ODD_NAMES = ["../<b>o'ne</b>", "=1+1"]
SHORT = passengers(months=10, name="too short")
MANY = [passengers(seed, months=60, name=f"port {seed:02}") for seed in range(24)]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Prefect's and MLflow's servers, and a Dask scheduler with two worker processes."""
    root = tmp_path_factory.mktemp("site")
    prefect, mlflow, dask, board = (free_port() for _ in range(4))
    scheduler, log = f"tcp://127.0.0.1:{dask}", root / "log"
    loopback = ["--host", "127.0.0.1"]
    no_board = ["--no-dashboard", "--dashboard-address"]
    env = {"PREFECT_HOME": str(root / "prefect"), "PREFECT_SERVER_UI_ENABLED": "false"}
    env |= {"PREFECT_SERVER_API_AUTH_STRING": f"ana:{PASSWORD}"}
    env |= {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    store = ["--backend-store-uri", f"sqlite:///{root}/mlflow.db", "--workers", 1]
    worker = ["dask", "worker", scheduler, *loopback, "--no-nanny", "--nthreads", 1, *no_board]
    with ExitStack() as stack:
        *_, first_worker = (
            stack.enter_context(running(*words, log=log, env=env))
            for words in [
                ["prefect", "server", "start", *loopback, "--port", prefect],
                ["mlflow", "server", *loopback, "--port", mlflow, *store],
                ["dask", "scheduler", *loopback, "--port", dask, *no_board, f"127.0.0.1:{board}"],
                [*worker, "127.0.0.1:0", "--name", "spared"],
                [*worker, "127.0.0.1:0", "--name", "doomed"],
            ]
        )
        wait_until(lambda: answers(f"http://127.0.0.1:{prefect}/api/health"))
        wait_until(lambda: answers(f"http://127.0.0.1:{mlflow}/health"))
        wait_until(lambda: log.read_text().count("Registered to") >= 2)
        yield SimpleNamespace(
            root=root,
            scheduler=scheduler,
            worker=first_worker,
            prefect=root / "prefect" / "prefect.db",
            mlflow=root / "mlflow.db",
            env={
                "PREFECT_API_URL": f"http://127.0.0.1:{prefect}/api",
                "PREFECT_API_AUTH_STRING": f"ana:{PASSWORD}",
                "MLFLOW_TRACKING_URI": f"http://ana:{PASSWORD}@127.0.0.1:{mlflow}",
            },
        )


def run(site, name, series, *words):
    folder = site.root / name
    folder.mkdir()
    (folder / "data.csv").write_text(as_csv(*series))
    result = mudik("run", "data.csv", *words, cwd=folder, env=site.env)
    runs = mlflow_runs(site.mlflow)
    tops = [each for each in runs if "mlflow.parentRunId" not in each.tags]
    assert tops, result.stderr
    return SimpleNamespace(
        result=result,
        folder=folder,
        out=folder / "mudik-out",
        runs=runs,
        top=tops[-1],
        series=children(runs, tops[-1]),
    )


def tasks_of(site, batch, count):
    """A server writes task runs a moment after they end."""

    def ended():
        tasks = flow_run(site.prefect, batch.top).tasks
        return sum(s in ("COMPLETED", "FAILED") for _, s in tasks) >= count and tasks

    return wait_until(ended, 60)


@pytest.fixture(scope="module")
def local(site):
    return run(site, "local", [*MANY, SHORT], "--jobs", 2)


@pytest.fixture(scope="module")
def small(site):
    named = [passengers(seed, months=60, name=name) for seed, name in enumerate(ODD_NAMES)]
    return run(site, "small", [*named, SHORT], "--dask", site.scheduler)


def test_one_failing_series_fails_the_run_while_the_others_finish(site, local):
    assert local.result.returncode == 1
    assert "Error: too short: the series is too short" in local.result.stderr
    assert "1 of 25 series failed" in local.result.stderr
    assert_quiet(local.result)
    statuses = {name: each.status for name, each in local.series.items()}
    assert statuses == {each.name: "FINISHED" for each in MANY} | {SHORT.name: "FAILED"}
    flow = flow_run(site.prefect, local.top)
    assert (local.top.status, flow.state) == ("FAILED", "FAILED")
    assert "24 series forecast, 1 failed" in flow.summary
    assert "too short" in (local.out / "report.html").read_text("utf-8")


def test_worker_processes_give_the_forecasts_of_mudik_forecast(local):
    alone = in_process("forecast", "data.csv", "--jobs", 1, cwd=local.folder)
    assert (local.out / "forecast.csv").read_text() == alone.stdout


def test_worker_processes_run_the_stages_as_tasks_of_the_flow_run(site, local):
    """Twelve batches of two, and a last one of the series that fails."""
    tasks = tasks_of(site, local, 1 + 12 * 6 + 1)
    assert [tasks.count((name, "COMPLETED")) for name in TASKS] == [1, *[12] * 6]
    assert tasks.count(("calendar regressors", "FAILED")) == 1


def test_a_large_batch_says_it_is_brief_and_keeps_each_series_findable(site, local):
    assert "mudik report NAME" in local.result.stderr
    assert "of 24 comparable series beat seasonal naive" in local.result.stderr
    assert not (local.out / "series").exists()
    one = local.series["port 07"]
    assert children(local.runs, one) == {}
    assert {"method", "arimax", "rules", "data_fingerprint"} <= one.params.keys()
    assert any(key.startswith("lm_input_") for key in one.metrics)
    metrics = pd.read_csv(local.out / "metrics.csv").query("chosen and period == 'test'")
    rmse = metrics.set_index(["unique_id", "horizon"]).rmse["port 07", 1]
    assert one.metrics["test_rmse"] == pytest.approx(rmse)
    compared = in_process("compare", "--series", "port 07", cwd=local.folder, env=site.env)
    assert one.id[:8] in compared.stdout


def test_a_large_batch_draws_a_report_on_demand(site, local):
    result = in_process("report", "port 07", "--out", "later", cwd=local.folder, env=site.env)
    assert result.exit_code == 0
    (page,) = (local.folder / "later" / "series").iterdir()
    assert "port 07" in page.read_text("utf-8")


def test_named_servers_are_used_and_their_password_is_never_written(site, local):
    assert not list((local.folder / ".mudik").rglob("*.db"))
    assert f"/runs/{local.top.id}" in local.result.stderr
    assert PASSWORD not in local.result.stderr
    assert files_holding(PASSWORD, site.root) == []


def test_a_server_that_refuses_the_password_gets_one_message(site, tmp_path):
    env = site.env | {"PREFECT_API_AUTH_STRING": "ana:wrong-horse"}
    result = mudik("run", "example", cwd=tmp_path, env=env)
    assert result.returncode == 1
    assert "HTTP 401" in result.stderr
    assert "horse" not in result.stderr
    assert_quiet(result)


def test_dask_gives_the_forecasts_of_a_local_run(site, local, small):
    assert small.result.returncode == 1
    assert_quiet(small.result)
    ours, theirs = (pd.read_csv(each.out / "forecast.csv") for each in (small, local))
    assert ours.iloc[:, 1:].equals(theirs.iloc[:24, 1:])
    tasks = tasks_of(site, small, 1 + 3 + 2 * 6 + 1)
    assert [tasks.count((name, "COMPLETED")) for name in ["batch", *TASKS]] == [3, 1, *[2] * 6]


def test_the_workers_report_to_the_prefect_server_of_a_later_run(site, small, prefect_server):
    (site.root / "later.csv").write_text(as_csv(*MANY[:1]))
    env = site.env | prefect_server
    result = mudik("run", "later.csv", "--dask", site.scheduler, cwd=site.root, env=env)
    assert result.returncode == 0, result.stderr
    top = [each for each in mlflow_runs(site.mlflow) if "mlflow.parentRunId" not in each.tags][-1]
    asked = {
        "flow_runs": {"id": {"any_": [top.tags["prefect.flow_run_id"]]}},
        "task_runs": {"name": {"like_": "evaluation"}},
    }
    count = f"{prefect_server['PREFECT_API_URL']}/task_runs/count"
    wait_until(lambda: httpx.post(count, json=asked, trust_env=False).json() == 1, 60)


def test_a_small_batch_has_a_page_and_child_runs_for_each_series_whatever_its_name(small):
    index = (small.out / "report.html").read_text("utf-8")
    pages = list((small.out / "series").glob("*.html"))
    assert len(pages) == 2
    assert all(f"series/{page.name}" in index for page in pages)
    assert set(pd.read_csv(small.out / "forecast.csv").unique_id) == {ODD_NAMES[0], "'=1+1"}
    for name in ODD_NAMES:
        assert name in small.result.stderr
        assert {"hybrid", "seasonal-naive"} <= children(small.runs, small.series[name]).keys()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_dask_gives_the_same_forecasts_when_a_worker_is_killed_midway(site, local, small):
    def count():
        return query(site.mlflow, "SELECT count(*) FROM runs")[0][0]

    before = count()
    with ThreadPoolExecutor() as pool:
        pending = pool.submit(run, site, "killed", MANY, "--dask", site.scheduler)
        wait_until(lambda: pending.done() or count() >= before + 2)
        site.worker.send_signal(signal.SIGKILL)
        recorded = count() - before
        killed = pending.result()
    assert recorded < len(MANY) // 2
    assert killed.result.returncode == 0, killed.result.stderr
    assert_quiet(killed.result)
    for name in ("forecast.csv", "metrics.csv"):
        assert (killed.out / name).read_bytes() == (local.out / name).read_bytes()
    assert count() == before + 1 + len(MANY)
