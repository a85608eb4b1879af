"""mudik's speed beside its peers and at scale. Every ratio is measured within this one run."""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import production_speed
import run_speed

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from simulations import mackey_glass, passengers

from mudik import Anfis
from mudik.forecaster.model_tables import series_table
from mudik.forecaster.stages import fit
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources import read_series

MUDIK = [sys.executable, "-m", "mudik"]
AUTOARIMA_SCRIPT = """
import sys
import pandas as pd
from statsforecast.models import AutoARIMA
y = pd.read_csv(sys.argv[1]).y.to_numpy(float)
print(AutoARIMA(season_length=12).forecast(y=y, h=12, level=[80, 95]))
"""


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median of some runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def process(*words: object) -> float:
    """Run a command, and return the largest memory that it or a child of it held, in MB."""
    child = subprocess.Popen(
        list(map(str, words)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{words} exited with {child.returncode}")
    return usage.ru_maxrss / 1024


def report(what: str, first: float, second: float) -> None:
    print(f"{what:66s} {first:9.3f} s {second:9.3f} s {first / second:7.2f}x", flush=True)


def write(series: list[Series], path: Path) -> Path:
    pd.concat(map(series_table, series)).to_csv(path, index=False)
    return path


def forecast(series: Series) -> None:
    fit(series, Settings()).predict(12)


def fits(series: list[Series], folder: Path) -> None:
    models = forecast, peers.autoarima_log_windows, peers.x13
    for model in models:
        model(series[0])
    ours, autoarima, x13 = np.array([[seconds(partial(m, s)) for m in models] for s in series]).T
    report(f"AutoARIMA / mudik, mean of {len(series)} series", autoarima.mean(), ours.mean())
    report("X-13's median / mudik's mean", np.median(x13), ours.mean())


def anfis(series: list[Series], folder: Path) -> None:
    from anfis_toolbox import ANFISRegressor

    x, y = mackey_glass()
    theirs = ANFISRegressor(n_mfs=2, mf_type="bell", optimizer="hybrid", epochs=300, random_state=0)
    ours = Anfis(2, membership="bell", partition="grid", epochs=300)
    times = [seconds(partial(model.fit, x[:500], y[:500]), 3) for model in (theirs, ours)]
    report("anfis-toolbox / mudik, Mackey-Glass, 16 rules, 300 epochs", *times)
    errors = [np.sqrt(np.mean((m.predict(x[500:]).ravel() - y[500:]) ** 2)) for m in (theirs, ours)]
    print(
        "    RMSE on the checking rows over their deviation:", np.round(errors / y[500:].std(), 4)
    )


def start(series: list[Series], folder: Path) -> None:
    path = write(series[:1], folder / "one.csv")
    pairs = {
        "mudik forecast / an AutoARIMA script, one series, whole process": (
            [*MUDIK, "forecast", path],
            [sys.executable, "-c", AUTOARIMA_SCRIPT, path],
        ),
        "mudik --help / import prefect, mlflow": (
            [*MUDIK, "--help"],
            [sys.executable, "-c", "import prefect, mlflow"],
        ),
    }
    for what, commands in pairs.items():
        report(what, *(seconds(partial(process, *words), 5) for words in commands))


def scale(series: list[Series], folder: Path) -> None:
    def batch(count: int, jobs: int) -> float:
        simulated = [passengers(seed, name=f"s{seed}") for seed in range(count)]
        path, started = write(simulated, folder / "batch.csv"), time.perf_counter()
        megabytes = process(*MUDIK, "forecast", path, "--jobs", jobs)
        elapsed = time.perf_counter() - started
        print(f"    {count} series, --jobs {jobs}: {megabytes:.0f} MB in the largest process")
        return elapsed

    one, two = batch(1000, 1), batch(1000, 2)
    report("one core / two, 1,000 simulated series of 144 months", one, two)
    report("10,000 series / 1,000, two cores", batch(10_000, 2), two)
    long, short = (
        [passengers(seed, months, start=12 * 2025 - months) for seed in range(20)]
        for months in (1200, 120)
    )
    times = [
        seconds(lambda group=group: list(map(forecast, group)), 3) / 20 for group in (long, short)
    ]
    report("a history of 1,200 months / 120", *times)


def tree(series: list[Series], folder: Path) -> None:
    leaves = [passengers(seed, 96, name=f"leaf {seed}") for seed in range(5000)]
    rows = [f"leaf {k},region {k % 100}" for k in range(5000)] + [
        f"region {k},all" for k in range(100)
    ]
    (folder / "tree.csv").write_text("\n".join(["unique_id,parent", *rows]))
    path, started = write(leaves, folder / "leaves.csv"), time.perf_counter()
    megabytes = process(*MUDIK, "forecast", path, "--hierarchy", folder / "tree.csv")
    elapsed = time.perf_counter() - started
    print(f"A tree of 5,000 leaves: {elapsed:.0f} s, {megabytes:.0f} MB in the largest process")


def run(series: list[Series], folder: Path) -> None:
    report("mudik run / an empty Prefect flow, one series", *run_speed.one_series())
    published, forecast = run_speed.batch(1000)
    bare, tuned = (run_speed.mlflow_floor(1000, tuned) for tuned in (False, True))
    report("mudik run --publish / mudik forecast, 1,000 series", published, forecast)
    report("mudik run --publish / MLflow's bare calls", published, bare)
    report("mudik run --publish / MLflow's calls with a write-ahead log", published, tuned)


def production(series: list[Series], folder: Path) -> None:
    small, large = map(production_speed.two_months, (1000, 10_000))
    for step, (elapsed, megabytes) in large.items():
        if elapsed:
            report(f"{step}, 10,000 series / 1,000", elapsed, small[step][0])
        print(f"    {step}: {megabytes:.0f} MB in the largest process")


def main() -> None:
    parts = {part.__name__: part for part in (fits, anfis, start, scale, tree, run, production)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="real series for the comparisons with the peers")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    series = read_series([args.source])
    with tempfile.TemporaryDirectory() as folder:
        for name in args.only:
            parts[name](series, Path(folder))


if __name__ == "__main__":
    main()
