"""`mudik run` on a home of its own, and the commands that read what it stored."""

import io
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import pytest
from bps_server import KEY, BpsServer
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
    table,
)
from processes import answers, free_port, in_process, running, wait_until
from simulations import passengers

from mudik import MudikError, MudikWarning, fit, load

pytestmark = pytest.mark.slow

PRIOK = "Tanjung Priok / Kedatangan"
PAPER = ["--method", "paper", "--test-from", "2015-01", "--horizon", "6"]
ENCODINGS = ["none", "dummy", "proportion"]


@pytest.fixture(scope="module")
def data():
    """A zero in the test period leaves MAPE undefined there."""
    series = passengers(months=96, name=PRIOK)
    return as_csv(replace(series, values=np.where(np.arange(96) == 90, 0, series.values.round())))


@pytest.fixture(scope="module")
def done(tmp_path_factory, data):
    """Two runs at once on a new home, from standard input and from BPS, and then a failed one."""
    root = tmp_path_factory.mktemp("run")
    (root / "user").mkdir()
    with BpsServer() as server, ThreadPoolExecutor() as pool:
        env = server.env | {"HOME": str(root / "user"), "PREFECT_HOME": ""}
        server.fail("drop", "firewall")
        piped = pool.submit(mudik, "run", "-", *PAPER, cwd=root, env=env, stdin=data)
        words = ["--series", PRIOK, "--out", "bps", "--lang", "id"]
        fetched = mudik("run", "bps:69", *words, cwd=root, env=env)
        piped = piped.result()
        assert (piped.returncode, fetched.returncode) == (0, 0), piped.stderr + fetched.stderr
        server.outage = "echo"
        link = f"https://www.bps.go.id/indicator/17/69/1/penumpang.html?key={KEY}"
        refused = mudik("run", link, *words, cwd=root, env=env)
    home = root / ".mudik"
    runs = mlflow_runs(home / "mlflow.db")
    tops = [run for run in runs if "mlflow.parentRunId" not in run.tags]
    paper, hybrid = (
        next(run for run in tops if run.params.get("method") == m) for m in ("paper", "hybrid")
    )
    return SimpleNamespace(
        root=root,
        home=home,
        out=root / "mudik-out",
        prefect=home / "prefect" / "prefect.db",
        piped=piped,
        fetched=fetched,
        refused=refused,
        paper=paper,
        hybrid=hybrid,
        failed=tops[-1],
        models=children(runs, paper),
    )


def test_a_run_writes_its_files(done):
    assert {path.name for path in done.out.iterdir()} == {
        *("forecast.csv", "metrics.csv", "holiday_effect.csv", "outliers.csv"),
        *("totals.csv", "components.csv", "coefficients.csv", "regressors.csv"),
        *("forecast.xlsx", "forecast.png", "report.html", "model.json"),
        *("regressors.dat", "regressors.spc", "write-up"),
    }
    sheet = pd.read_excel(done.out / "forecast.xlsx", engine="calamine")
    pd.testing.assert_frame_equal(sheet, pd.read_csv(done.out / "forecast.csv"), check_dtype=False)
    assert '<html lang="id"' in (done.root / "bps" / "report.html").read_text("utf-8")


def test_run_forecast_fit_and_the_saved_model_agree(done, data):
    written = (done.out / "forecast.csv").read_text()
    assert (
        written
        == in_process(
            "forecast", "-", "--method", "paper", "--horizon", 6, stdin=data, cwd=done.root
        ).stdout
    )
    with warnings.catch_warnings(action="ignore", category=MudikWarning):
        for model in (fit(table(data), method="paper"), load(done.out / "model.json")):
            pd.testing.assert_frame_equal(model.forecast(6), table(written), check_dtype=False)


def test_mape_with_a_zero_actual_is_undefined(done):
    metrics = table((done.out / "metrics.csv").read_text())
    assert set(metrics[metrics.period == "test"].mape) == {"undefined"}
    assert (metrics[metrics.period == "train"].mape.astype(float) > 0).all()
    assert "undefined" in done.piped.stderr
    assert "test_mape" not in done.paper.metrics


def test_the_terminal_shows_progress_the_model_its_errors_the_forecast_and_the_files(done):
    parts = ["ANFIS training", "ARIMAX:", "(chosen)", "seasonal-naive", "2016-06", "report.html"]
    places = [done.piped.stderr.index(part) for part in parts]
    assert places == sorted(places)
    for result in (done.piped, done.fetched, done.refused):
        assert_quiet(result)


def test_each_stage_is_a_completed_prefect_task_and_the_summary_links_to_mlflow(done):
    for run in (done.paper, done.hybrid):
        flow = flow_run(done.prefect, run)
        assert flow.state == "COMPLETED"
        assert flow.tasks == [(name, "COMPLETED") for name in TASKS]
        assert PRIOK in flow.summary
        assert f"/runs/{run.id})" in flow.summary
        assert "/#/experiments/1/runs?workflowType=machine_learning)" in flow.summary


def test_each_model_is_a_child_run_with_the_errors_of_metrics_csv(done):
    rivals = {f"{kind}-{encoding}" for kind in ("paper", "arimax") for encoding in ENCODINGS}
    assert set(done.models) == rivals | {"hybrid", "arimax-hybrid", "seasonal-naive"}
    for row in table((done.out / "metrics.csv").read_text()).itertuples():
        runs = [done.models[row.model], *[done.paper] * row.chosen]
        suffix = "_h12" * (row.horizon == 12)
        for run in runs:
            assert run.status == "FINISHED"
            assert run.metrics[f"{row.period}_rmse{suffix}"] == pytest.approx(row.rmse)
            assert run.metrics[f"{row.period}_r2{suffix}"] == pytest.approx(row.r2)
            assert run.params["data_fingerprint"] == done.paper.params["data_fingerprint"]
            assert run.params["test_from"] == "2015-01"


def test_every_lm_test_aic_and_the_training_curve_are_tracked_beside_their_tables(done):
    for run in (done.paper, *(done.models[f"paper-{encoding}"] for encoding in ENCODINGS)):
        tables = run.artifacts / "tables"
        tests = pd.concat(map(pd.read_csv, tables.glob("lm_*.csv"))).dropna(subset="lm")
        assert len(tests)
        for column, ending in [("lm", "_statistic"), ("df", "_df"), ("p_value", "_p_value")]:
            logged = [value for key, value in run.metrics.items() if key.endswith(ending)]
            assert sorted(logged) == pytest.approx(sorted(tests[column]))
        subsets = pd.read_csv(tables / "arimax_subsets.csv").set_index("model")
        assert run.metrics["aic"] == pytest.approx(subsets.aic[run.params["arimax"]])
        sql = "SELECT step FROM metrics WHERE run_uuid=? AND key='epoch_rmse' ORDER BY step"
        assert query(done.home / "mlflow.db", sql, run.id)[0] == (0,)


def test_mlflow_holds_the_report_and_nothing_is_pickled(done):
    for name in ("report.html", "metrics.csv", "model/model.json"):
        stored = (done.paper.artifacts / name).read_bytes()
        assert stored == (done.out / name.removeprefix("model/")).read_bytes()
    files = [path for path in done.home.rglob("*") if path.is_file()]
    assert not [path for path in files if path.read_bytes()[:2] in (b"\x80\x04", b"\x80\x05")]


def test_a_run_is_named_for_its_data_and_model_and_has_the_data_as_its_dataset(done):
    naive = done.models["seasonal-naive"]
    assert done.paper.name == f"2015-12: {PRIOK}, {done.paper.params['model']}"
    assert naive.name == f"seasonal-naive, 2015-12: {PRIOK}"
    sql = "SELECT name, digest FROM datasets JOIN inputs ON source_id = dataset_uuid "
    for run in (done.paper, naive):
        found = query(done.home / "mlflow.db", sql + "WHERE destination_id = ?", run.id)
        assert found == [(PRIOK, run.params["data_fingerprint"])]


def test_prefect_keeps_its_state_in_the_home(done):
    assert not (done.root / "user" / ".prefect").exists()


def test_a_run_that_cannot_read_its_source_fails_everywhere_and_keeps_earlier_files(done):
    assert done.refused.returncode == 2
    assert "Error: " in done.refused.stderr
    assert done.failed.status == "FAILED"
    assert "BPS" in done.failed.tags["mudik.error"]
    flow = flow_run(done.prefect, done.failed)
    assert (flow.state, flow.tasks) == ("FAILED", [("ingest", "FAILED")])
    assert done.failed.id in flow.summary
    assert len(pd.read_csv(done.root / "bps" / "forecast.csv")) == 12


def test_the_bps_key_is_nowhere_after_success_or_failure(done):
    assert KEY not in done.fetched.stderr + done.refused.stderr
    assert files_holding(KEY, done.root) == []


def test_the_logged_model_serves_its_forecast_from_a_new_process(done, tmp_path):
    port = free_port()
    words = ["-m", f"runs:/{done.paper.id}/model", "-p", port, "--env-manager", "local"]
    env = {"MLFLOW_TRACKING_URI": f"sqlite:///{done.home}/mlflow.db"}
    with running("mlflow", "models", "serve", *words, log=tmp_path / "log", env=env) as server:
        wait_until(lambda: server.poll() is not None or answers(f"http://127.0.0.1:{port}/ping"))
        good, bad = (
            httpx.post(
                f"http://127.0.0.1:{port}/invocations",
                json={"dataframe_records": [{"horizon": horizon}]},
                timeout=120,
                trust_env=False,
            )
            for horizon in (6, 0)
        )
    served = pd.DataFrame(good.json()["predictions"])
    pd.testing.assert_frame_equal(served, pd.read_csv(done.out / "forecast.csv"), check_dtype=False)
    assert bad.status_code == 400
    assert "from 1 to 120" in bad.text


def test_compare_lists_each_model_and_flags_the_run_on_other_data(done):
    result = in_process("compare", "--series", PRIOK.upper(), "--csv", cwd=done.root)
    rows = pd.read_csv(io.StringIO(result.stdout))
    assert rows.groupby("run_id", sort=False).differs.first().fillna("").tolist() == [
        "",
        "test period, data",
    ]
    paper = rows[(rows.run_id == done.paper.id) & (rows.method == "paper")]
    assert paper.encoding.tolist() == ENCODINGS
    assert paper.chosen.sum() == 1
    for row in paper.to_dict("records"):
        run = done.models[row["model"]]
        assert (row["inputs"], row["rules"]) == (run.params["inputs"], int(run.params["rules"]))
        for key in run.metrics.keys() - {"bic", "epoch_rmse"}:
            assert row[key] == pytest.approx(run.metrics[key])


def test_compare_prints_a_table_for_people(done):
    result = in_process("compare", "--chosen", cwd=done.root)
    lines = [line for line in result.stdout.splitlines() if "*" in line]
    assert sorted(line.split()[0] for line in lines) == sorted(
        [done.paper.id[:8], done.hybrid.id[:8]]
    )
    assert ["!" in line for line in lines] == [False, True]
    assert "differs in test period, data" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "--series", "priok"], f"Did you mean '{PRIOK}'"),
        (["report", "it's `odd`"], "no run has forecast a series named"),
        (["report", PRIOK, "--run", "xyz"], "has no run xyz"),
    ],
)
def test_an_unknown_series_or_run_is_named(done, words, message):
    with pytest.raises(MudikError, match=message):
        in_process(*words, cwd=done.root)


def test_a_run_stored_by_a_newer_release_is_refused(done, tmp_path):
    shutil.copytree(done.home, tmp_path / ".mudik")
    query(tmp_path / ".mudik" / "mlflow.db", "UPDATE tags SET value='2' WHERE key='mudik.format'")
    with pytest.raises(MudikError, match="newer mudik"):
        in_process("compare", cwd=tmp_path)


def test_a_report_is_drawn_again_from_a_home_that_has_moved(done, tmp_path):
    shutil.move(done.home, tmp_path / "away")
    try:
        shutil.copytree(tmp_path / "away", tmp_path / ".mudik")
        result = in_process("report", PRIOK, "--run", done.paper.id[:8], cwd=tmp_path)
    finally:
        shutil.move(tmp_path / "away", done.home)
    assert result.exit_code == 0
    (page,) = (tmp_path / "mudik-out" / "series").iterdir()
    assert page.read_bytes() == (done.out / "report.html").read_bytes()
