"""The flow behind `mudik run SOURCE`."""

from pathlib import Path
from typing import Literal

from prefect import flow

from mudik.flows.pipeline import retraining
from mudik.flows.request import Request
from mudik.months import parse_month
from mudik.options import ModelOptions
from mudik.settings import check_horizon
from mudik.sources import ReadOptions
from mudik.tasks.stages import Job, ingest


@flow(name="experiment", persist_result=False)
def experiment(
    sources: list[str],
    reading: ReadOptions | None = None,
    model: ModelOptions | None = None,
    horizon: int = 12,
    test_from: str | None = None,
    home: Path = Path(".mudik"),
    out: Path | None = None,
    lang: Literal["en", "id"] = "en",
    jobs: int | None = None,
    dask: str | None = None,
) -> None:
    """Select, evaluate and forecast each series of the sources, and track it all in MLflow."""
    request = Request(home=home, out=out, lang=lang, jobs=jobs, dask=dask)
    with retraining(request) as run:
        check_horizon(horizon)
        first = parse_month(test_from, "test_from") if test_from else None
        settings = (model or ModelOptions()).to_settings()
        series = ingest(sources, reading or ReadOptions(), home / "cache")
        for _ in run.study([Job(each, settings, horizon, first) for each in series]):
            pass
