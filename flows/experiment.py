"""The flow behind `mudik run SOURCE`."""

from pathlib import Path
from typing import Literal

from prefect import flow

from mudik.flows.pipeline import retraining
from mudik.flows.request import Request
from mudik.hierarchy import tie_together
from mudik.months import parse_month
from mudik.options import ModelOptions
from mudik.parallel import Failure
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
        members = (model or ModelOptions()).members(
            lambda options: ingest(sources, options, home / "cache"), reading or ReadOptions()
        )
        work = []
        for member, tied in zip(members, tie_together(members, horizon, jobs), strict=True):
            if isinstance(tied, Failure):
                run.fail(member.series.name, tied.message, tied.indonesian)
            else:
                work.append(Job(tied.series, tied.settings, horizon, first, tie=tied.tie))
        for _ in run.study(work):
            pass
