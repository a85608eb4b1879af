import io
import os
import signal
import subprocess
import threading
from functools import partial

import pandas as pd
import pytest
from commands import MUDIK, mudik
from processes import fragile
from simulations import passengers

from mudik import fit, read
from mudik.forecaster.model_tables import series_table
from mudik.parallel import Failure, spread

pytestmark = pytest.mark.slow


def write(path, series):
    pd.concat(map(series_table, series)).to_csv(path, index=False)
    return path


def table(done):
    return pd.read_csv(io.StringIO(done.stdout))


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    series = [passengers(seed, 10 if seed == 4 else 72, name=f"port {seed}") for seed in range(9)]
    return write(tmp_path_factory.mktemp("batch") / "ports.csv", series)


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_the_command_prints_what_python_returns_and_stores_nothing(method, batch, tmp_path):
    done = mudik("forecast", batch, "--series", "PORT 1", "--method", method, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    expected = fit(read(batch, series="port 1"), method=method).forecast(12)
    pd.testing.assert_frame_equal(table(done), expected, rtol=1e-10)
    assert not list(tmp_path.iterdir())


def test_one_failing_series_fails_the_status_and_the_others_finish_on_any_number_of_jobs(batch):
    one, two = (mudik("forecast", batch, "--jobs", jobs) for jobs in (1, 2))
    assert one.returncode == two.returncode == 1
    assert "Error: port 4: the series is too short" in two.stderr
    assert table(two).unique_id.nunique() == 8
    assert one.stdout == two.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--series", "port 4"], "needs 24 months with values, and it has 10"),
        (["--lags", "a"], "--lags takes numbers"),
        (["--holiday", "missing.txt"], "missing.txt: the holiday's dates cannot be read"),
    ],
)
def test_bad_input_exits_2_with_one_message(batch, words, message):
    done = mudik("forecast", batch, *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_the_holiday_effect_takes_the_users_window():
    effect = table(mudik("forecast", "example", "--table", "holiday", "--window", "-3:6"))
    coming = effect[(effect.period == "forecast") & (effect.effect != 0)]
    assert coming.ds.tolist() == ["2026-03"]


def test_a_backtest_prints_data_and_keeps_its_table_for_people_apart(batch):
    done = mudik("backtest", batch, "--series", "port 0", "--test-from", "2013-01", "--step", 6)
    assert table(done).groupby("cutoff").size().to_dict() == {"2012-12": 12, "2013-06": 6}
    assert "holiday" in done.stderr
    assert "in 95%" in done.stderr


def test_markup_and_control_codes_in_a_name_stay_text(tmp_path):
    path = write(tmp_path / "odd.csv", [passengers(months=30, name="[red]=1+1\x1b[2J")])
    done = mudik("forecast", path, env={"FORCE_COLOR": "1"})
    assert "[red]=1+1" in done.stderr
    assert "\x1b[2J" not in done.stderr


@pytest.mark.parametrize("interrupt", ["pipe", "ctrl-c"])
def test_a_closed_pipe_and_ctrl_c_end_quietly(tmp_path, interrupt):
    path = write(tmp_path / "many.csv", [passengers(s, 60, name=f"s{s}") for s in range(600)])
    words = [MUDIK, "forecast", path, "--jobs", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A job started in the background inherits SIGINT as ignored.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(words, start_new_session=True, preexec_fn=listen, **pipes) as child:
        for _ in range(100):
            child.stdout.readline()
        if interrupt == "pipe":
            child.stdout.close()
        else:
            os.killpg(child.pid, signal.SIGINT)
            child.stdout.read()
        assert child.stderr.read() == b""
        assert child.wait() == (1 if interrupt == "pipe" else 130)


@pytest.mark.slow
def test_work_goes_on_here_while_spawned_workers_start():
    stop = threading.Event()
    second = threading.Thread(target=stop.wait)  # With another thread, forking is not safe.
    second.start()
    try:
        numbers, processes = zip(*spread(fragile, [1, 2, 4, 6, 12] * 4, jobs=2), strict=True)
    finally:
        stop.set()
        second.join()
    assert numbers == (12, 6, 3, 2, 1) * 4
    assert processes[2] == os.getpid() != processes[-1]


def test_work_is_spread_in_order_with_failures_in_their_places():
    results = list(spread(fragile, [1, 2, 3, 0, 4, 6], jobs=2))
    assert results[2] == Failure("three")
    assert "ZeroDivisionError" in results[3].message
    assert [results[k][0] for k in (0, 1, 4, 5)] == [12, 6, 3, 2]
    assert results[5][1] != os.getpid()
