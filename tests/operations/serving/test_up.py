"""`mudik up`, a work pool and `mlflow models serve`, with real servers on loopback."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import httpx
import psutil
import pytest
from commands import MUDIK, mudik
from operations.projects import CONFIG, Project
from playwright.sync_api import sync_playwright
from processes import free_port
from simulations import passengers

from mudik.errors import MudikError
from mudik.operations.ledger.database import write_ledger
from mudik.operations.ledger.records import Run
from mudik.operations.policy import utc_now
from mudik.operations.serving.servers import Listener, Servers, ServerStopped, running

pytestmark = pytest.mark.slow

BIN = Path(sys.executable).parent
USER, PASSWORD = "operator", "a long password"
SERIES = passengers()
FAST = CONFIG + '[schedule]\nretrain = "* * * * * */20"\nmonitor = "0 0 29 2 *"\n'
QUIET = {"DO_NOT_TRACK": "1", "MLFLOW_DISABLE_TELEMETRY": "true"}


def eventually(probe, process, seconds=400):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if found := probe():
                return found
        assert process is None or process.poll() is None, "the process stopped"
        time.sleep(0.5)
    pytest.fail("it did not happen in time")


@contextmanager
def started(words, folder, env, stop=signal.SIGTERM):
    """On leaving, the signal goes to the process alone, and all its descendants have to end."""
    log = folder / f"{words[1]}.log"
    with log.open("wb") as file:
        process = subprocess.Popen(
            list(map(str, words)), cwd=folder, env=environment(env), stdout=file, stderr=file
        )
    process.log = log
    try:
        yield process
    finally:
        family = psutil.Process(process.pid).children(True) if process.poll() is None else []
        process.send_signal(stop)
        try:
            process.wait(120)
            eventually(lambda: not any(map(is_alive, family)), None, 60)
        finally:
            for each in (process, *family):
                with suppress(psutil.NoSuchProcess):
                    each.kill()


def environment(extra):
    return {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")} | QUIET | extra


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


class Site(Project):
    """A project with servers of its own, which ask for a password."""

    def __init__(self, folder):
        super().__init__(folder, FAST)
        self.ports = free_port(), free_port()
        self.prefect, self.mlflow = (f"http://127.0.0.1:{port}" for port in self.ports)
        self.http = httpx.Client(auth=(USER, PASSWORD), trust_env=False, timeout=120)
        self.earlier = set()
        self.client_env = {
            "PREFECT_API_URL": f"{self.prefect}/api",
            "PREFECT_API_AUTH_STRING": f"{USER}:{PASSWORD}",
            "MLFLOW_TRACKING_URI": self.mlflow,
            "MLFLOW_TRACKING_USERNAME": USER,
            "MLFLOW_TRACKING_PASSWORD": PASSWORD,
        }

    def up(self, stop):
        words = MUDIK, "up", "--prefect-port", self.ports[0], "--mlflow-port", self.ports[1]
        # In place of another user's folder, which would not stop root: a file that stops anybody.
        (self.folder / "tmp").mkdir(exist_ok=True)
        (self.folder / "tmp" / "runner_storage").touch()
        env = {"MUDIK_AUTH": f"{USER}:{PASSWORD}", "TMPDIR": str(self.folder / "tmp")}
        return started(words, self.folder, env, stop)

    def ask(self, path, **body):
        """Prefect answers 503 while its database is busy, and its own client then asks again."""

        def answered():
            reply = self.http.post(f"{self.prefect}/api/{path}", json=body)
            return reply.status_code != 503 and reply

        return eventually(answered, None, 60).raise_for_status().json()

    def runs(self, deployment, state=None):
        states = {"state": {"type": {"any_": [state]}}} if state else {}
        named = {"name": {"like_": deployment}}
        return self.ask("flow_runs/filter", deployments=named, flow_runs=states)

    def scheduled_publication(self, months, process):
        """The flow run, started by the scheduler, whose model has the alias."""

        def published():
            champion = self.champion()
            return champion and len(champion.data) == months and self.alias("simulated")

        def begun():
            return [run for run in self.runs("mudik", "RUNNING") if run["id"] not in self.earlier]

        # One run is enough, and each costs seconds of imports.
        self.ask(f"deployments/{eventually(begun, process)[0]['deployment_id']}/pause_deployment")
        eventually(published, process)
        run_id = self.champion().registration.run_id
        eventually(lambda: self.alias("simulated")["run_id"] == run_id, process)
        tracked = self.http.get(f"{self.mlflow}/api/2.0/mlflow/runs/get?run_id={run_id}").json()
        tags = {tag["key"]: tag["value"] for tag in tracked["run"]["data"]["tags"]}

        def completed():
            runs = self.runs("mudik", "COMPLETED")
            return [run for run in runs if run["id"] == tags["prefect.flow_run_id"]]

        return eventually(completed, process)[0]

    def alias(self, name):
        path = f"api/2.0/mlflow/registered-models/alias?name={name}&alias=champion"
        return self.http.get(f"{self.mlflow}/{path}").json().get("model_version")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """It has been started, stopped and started again, and has a new month each time."""
    site = Site(tmp_path_factory.mktemp("site"))
    site.supply(SERIES, months=25)
    with site.up(signal.SIGINT) as site.first:
        site.first_run = site.scheduled_publication(25, site.first)
        deployment = site.first_run["deployment_id"]
        site.ask(f"deployments/{deployment}/resume_deployment")
        eventually(
            lambda: deployment in [run["deployment_id"] for run in site.runs("mudik", "SCHEDULED")],
            site.first,
        )
        site.earlier = {run["id"] for run in site.runs("mudik") if run["state_type"] != "SCHEDULED"}
    site.first_log = site.first.log.read_text()
    with site.up(signal.SIGTERM) as site.process:
        site.supply(SERIES, months=26)
        site.second_run = site.scheduled_publication(26, site.process)
        yield site
    site.http.close()
    assert site.process.returncode == 0


def test_the_scheduler_retrains_before_and_after_a_restart(site):
    assert site.first.returncode == 0
    assert site.first_run["auto_scheduled"]
    assert site.second_run["auto_scheduled"]
    assert site.second_run["deployment_id"] == site.first_run["deployment_id"]
    assert site.alias("simulated")["version"] == "2"
    assert site.prefect in site.first_log
    assert site.mlflow in site.first_log
    assert "Traceback" not in site.first_log
    crons = {d["schedules"][0]["schedule"]["cron"] for d in site.ask("deployments/filter")}
    assert crons >= {"* * * * * */20", "0 0 29 2 *"}


def test_the_runs_that_came_due_while_it_was_down_are_not_run_one_by_one(site):
    children = psutil.Process(site.process.pid).children()
    back = max(child.create_time() for child in children)
    started_since = [
        datetime.fromisoformat(run["expected_start_time"]).timestamp()
        for run in site.runs("mudik")
        if run["start_time"] and datetime.fromisoformat(run["start_time"]).timestamp() > back
    ]
    assert min(started_since) > back


def test_a_flow_run_has_an_artifact_that_links_to_its_mlflow_run(site):
    own = {"flow_run_id": {"any_": [site.second_run["id"]]}}
    (artifact,) = site.ask("artifacts/filter", artifacts=own)
    assert "simulated: Published a new champion" in artifact["data"]
    assert f"{site.mlflow}/#/experiments/" in artifact["data"]
    assert site.champion().registration.run_id in artifact["data"]


def test_the_printed_address_lists_the_runs_and_two_can_be_compared(site, tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("MUDIK_REQUIRE_ALL") else pytest.skip)("needs Chromium")
    (address,) = re.findall(r"MLflow: +(\S+)", site.process.log.read_text())
    with sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", only_loopback]
        )
        page = browser.new_page(
            http_credentials={"username": USER, "password": PASSWORD},
            viewport={"width": 1600, "height": 900},
        )
        page.set_default_timeout(120_000)
        page.goto(address)
        for until in ("2010-01", "2010-02"):
            link = page.get_by_role("link", name=f"{until}: simulated, hybrid")
            page.get_by_role("row").filter(has=link).get_by_label("row selection").check()
        page.get_by_text(f"simulated ({site.champion().data.fingerprint})").first.wait_for()
        page.screenshot(path=tmp_path / "runs.png")
        page.get_by_role("button", name="Compare").click()
        page.get_by_text("Comparing 2 Runs").first.wait_for()
        row = page.get_by_role("row").filter(has_text="data_until").inner_text()
        page.screenshot(path=tmp_path / "compared.png", full_page=True)
        browser.close()
    assert sorted(row.split()) == ["2010-01", "2010-02", "data_until"]


def test_both_servers_ask_for_the_password(site):
    for url in (f"{site.prefect}/api/admin/version", f"{site.mlflow}/"):
        assert site.http.get(url).status_code == 200
        assert site.http.get(url, auth=None).status_code == 401
        assert site.http.get(url, auth=(USER, "wrong")).status_code == 401


def test_a_second_up_on_the_same_home_is_refused(site):
    ports = "--prefect-port", free_port(), "--mlflow-port", free_port()
    result = mudik("up", *ports, cwd=site.folder)
    assert (result.returncode, "already running" in result.stderr) == (2, True)


def test_on_named_servers_months_that_were_missed_are_caught_up_once(site, tmp_path):
    project = Project(tmp_path, CONFIG + '[schedule]\nmonitor = "0 0 29 2 *"')
    project.supply(replace(SERIES, name="elsewhere"), months=25)
    long_ago = utc_now() - timedelta(days=100)
    with write_ledger(project.home) as ledger:
        ledger.save_run(Run("retrain", long_ago, long_ago))
    assert "run-overdue" in project.alerts()
    with started([MUDIK, "up"], tmp_path, site.client_env, signal.SIGKILL) as process:
        eventually(lambda: site.runs("mudik-", "COMPLETED"), process)
        due = [run for run in site.runs("mudik-") if not run["auto_scheduled"]]
    assert [run["tags"] for run in due] == [["catch-up"]]
    assert site.alias("elsewhere")
    assert not project.alerts()
    assert not (project.home / "mlflow.db").exists()


def test_a_prefect_yaml_deployment_runs_on_a_process_worker(site, tmp_path):
    project = Project(tmp_path)
    project.supply(replace(SERIES, name="pooled"), months=25)
    env = site.client_env | {"MUDIK_PROJECT": str(tmp_path), "PREFECT_HOME": str(tmp_path / "p")}
    deployments = Path(__file__).parents[3] / "deployments" / "prefect.yaml"

    def prefect(*words):
        words = [BIN / "prefect", "--no-prompt", *words]
        subprocess.run(words, env=environment(env), cwd=tmp_path, check=True, timeout=600)

    prefect("work-pool", "create", "mudik", "--type", "process")
    prefect("deploy", "--all", "--prefect-file", deployments)
    named = {each["name"]: each["id"] for each in site.ask("deployments/filter")}
    assert named.keys() >= {"monthly", "daily"}
    site.ask(f"deployments/{named['monthly']}/create_flow_run", state={"type": "SCHEDULED"})
    prefect("worker", "start", "--pool", "mudik", "--run-once")
    assert site.runs("monthly", "COMPLETED")
    assert project.champion("pooled").registration.run_id == site.alias("pooled")["run_id"]


def test_the_champion_serves_through_mlflow(site):
    port = free_port()
    words = [BIN / "mlflow", "models", "serve", "-m", "models:/simulated@champion"]
    words += ["--env-manager", "local", "--port", port]
    env = {
        "MLFLOW_TRACKING_URI": f"sqlite:///{site.home}/mlflow.db",
        "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
    }
    url, body = f"http://127.0.0.1:{port}/invocations", {"dataframe_records": [{"horizon": 12}]}
    with started(words, site.folder, env) as process:
        reply = eventually(lambda: site.http.post(url, json=body).json(), process)
    forecast = [row["forecast"] for row in reply["predictions"]]
    assert forecast == pytest.approx(site.champion().prediction.mean)


def test_a_process_that_dies_is_reported_with_its_last_words_and_its_log(tmp_path):
    with ExitStack() as stack:
        servers = Servers(tmp_path, stack)
        servers.start("frail", "sys:exit", "out of memory", env={})
        with pytest.raises(ServerStopped, match=r"status 1 \(out of memory\).*frail\.log"):
            servers.wait_for(f"http://127.0.0.1:{free_port()}")


def test_a_log_is_rotated_while_its_process_goes_on_writing(tmp_path, monkeypatch):
    monkeypatch.setattr("mudik.operations.serving.servers._LARGEST_LOG", 2000)
    chatter = "import time\nfor n in range(9999): print(n, 'x' * 90, flush=True); time.sleep(0.01)"
    log, previous = (tmp_path / "logs" / f"chatty{kind}.log" for kind in ("", ".previous"))
    with ExitStack() as stack:
        servers = Servers(tmp_path, stack)
        servers.start("chatty", "builtins:exec", chatter, env={})
        eventually(lambda: servers.check() or previous.exists(), None, 60)
        eventually(log.read_text, None, 60)
    assert previous.read_text().startswith("0 x")
    assert int(log.read_text().split()[0]) > 20


@pytest.mark.parametrize(
    ("host", "auth", "message"),
    [
        ("127.0.0.1", "", r"port \d+ is in use.*--prefect-port"),
        ("0.0.0.0", "", "Set MUDIK_AUTH"),
        ("127.0.0.1", "me:short", "USER:PASSWORD"),
    ],
)
def test_a_busy_port_or_an_open_address_starts_nothing(project, monkeypatch, host, auth, message):
    monkeypatch.setenv("MUDIK_AUTH", auth)
    with ExitStack() as stack:
        busy = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        listeners = Listener(host, busy, "--prefect-port"), Listener(host, free_port(), "")
        with pytest.raises(MudikError, match=message):
            stack.enter_context(running(project.config, project.home, None, "en", *listeners))
    assert not (project.home / "logs").exists()
