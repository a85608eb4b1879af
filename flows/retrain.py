"""The flows that publish: `retrain` for mudik.toml, and `publish` for `mudik run --publish`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

from prefect import flow

from mudik.errors import Unavailable
from mudik.evaluation.study import MOST_FULL_STUDIES
from mudik.flows.pipeline import Result, Retraining, SeriesFailed, retraining
from mudik.flows.request import Request
from mudik.flows.watching import watcher
from mudik.months import parse_month
from mudik.operations.attempts import Attempt, adopt, attempt
from mudik.operations.config import Config, Group
from mudik.operations.homes import home_of
from mudik.operations.ledger import Registration, SourceProblem, Standing
from mudik.operations.policy import Policy, utc_now
from mudik.operations.publishing import (
    Edition,
    Plan,
    attachments_folder,
    check_first_publication,
    take_in,
    unsound,
)
from mudik.operations.publishing.forecasts import remember_out, write_forecasts
from mudik.options import ModelOptions
from mudik.settings import check_horizon
from mudik.sources import ReadOptions
from mudik.tasks import publish as tasks
from mudik.tasks.stages import Job, ingest
from mudik.tracking.registry import Registry

_MOST_LISTED = 20


@flow(name="retrain", persist_result=False)
def retrain(
    config: Path = Path("mudik.toml"),
    home: Path | None = None,
    out: Path | None = None,
    lang: Literal["en", "id"] = "en",
    jobs: int | None = None,
    dask: str | None = None,
    force: bool = False,
) -> None:
    """Retrain the series that mudik.toml lists, and publish those with new data or settings."""
    home = home or home_of(config)
    request = Request(
        config=config, home=home, out=out, lang=lang, jobs=jobs, dask=dask, force=force
    )
    with (
        attempt(home, "retrain", config, watcher().say) as current,
        _production(current, request) as run,
    ):
        _publish(current, run, adopt(config, home), None)


@flow(name="publish", persist_result=False)
def publish(
    sources: list[str],
    reading: ReadOptions,
    model: ModelOptions,
    horizon: int,
    test_from: str | None,
    home: Path,
    out: Path | None,
    lang: Literal["en", "id"],
    jobs: int | None,
    dask: str | None,
    force: bool = False,
) -> None:
    """For `mudik run --publish`, which holds the home already and sends the alerts."""
    request = Request(home=home, out=out, lang=lang, jobs=jobs, dask=dask, force=force)
    with (
        attempt(home, "publish", None, watcher().say) as current,
        _production(current, request) as run,
    ):
        check_horizon(horizon)
        first = parse_month(test_from, "--test-from") if test_from else None
        group = Group(tuple(sources), reading, model, horizon)
        _publish(current, run, Config((group,), Policy()), first)


@contextmanager
def _production(current: Attempt, request: Request) -> Iterator[Retraining]:
    """The pipeline's forecast.csv has only the series that it studied. This one has them all."""
    failure = None
    try:
        with retraining(request, "production") as run:
            yield run
    except SeriesFailed as error:
        failure = error
    if request.out:
        write_forecasts(request.home, request.out / "forecast.csv")
        remember_out(request.home, request.out, request.lang)
    current.done = True
    if failure:
        fine = current.run.published + current.run.unchanged + current.run.waiting
        if current.outage and not fine:
            raise Unavailable("nothing was published, because a source is down. Try again later.")
        total = fine + failure.total - failure.succeeded
        raise SeriesFailed(str(failure), fine, total, current.run.withheld)


def _publish(current: Attempt, run: Retraining, config: Config, test_from: int | None) -> None:
    home, registry = run.request.home, Registry(run.store)
    intake = take_in(config, home, ingest)
    check_first_publication(home, registry, intake.arrivals)
    for number, group in enumerate(config.groups, 1):
        if group.key in intake.failures:
            run.fail(f"series[{number}]", str(intake.failures[group.key]))
    current.outage = any(isinstance(error, Unavailable) for error in intake.failures.values())
    edition = Edition(home, intake, utc_now(), run.request.force)
    for old, new in edition.renames:
        run.say(f"{old} is now {new}, with its champion and history.")
    plans = tasks.judge_challengers(edition, run.request.jobs).by_series
    for standing in edition.standings.values():
        if standing.result == "failed":
            run.fail(standing.name, standing.message)
    # In a large run, a forecast is compared with the one before only if a message will say so.
    compared = {n for n in plans if len(plans) <= MOST_FULL_STUDIES or edition.announces(n)}
    work = [
        Job(
            plan.arrival.series,
            plan.settings,
            plan.arrival.group.horizon,
            test_from,
            plan.pinned,
            plan.tie,
            edition.previous(plan) if name in compared else None,
        )
        for name, plan in plans.items()
    ]
    for result in run.study(work):
        _stage(run, edition, registry, plans[result.job.series.name], result)
    for name, message in tasks.commit(edition).items():
        run.fail(name, message)
    count = edition.count()
    current.run = replace(
        current.run,
        sources=tuple(SourceProblem(key, str(error)) for key, error in intake.failures.items()),
        published=count["published"],
        unchanged=count["unchanged"],
        failed=count["failed"],
        withheld=count["withheld"],
        waiting=count["waiting"],
    )
    _announce(run, list(edition.standings.values()))
    if bulletin := edition.bulletin:
        names = [str(each.series) for each in bulletin.headlines]
        run.copy_reports(names, attachments_folder(home, bulletin))
    if failure := tasks.write_table(home):
        run.fail("the table of forecasts", failure)
    for remark in tasks.move_aliases(home, registry).remarks():
        run.say(remark)


def _stage(
    run: Retraining, edition: Edition, registry: Registry, plan: Plan, result: Result
) -> None:
    series, outcome = plan.arrival.series.name, result.outcome
    if outcome is None or result.model_uri is None:
        edition.fail(plan.arrival, str(result.failure))
    elif fault := unsound(outcome.model, outcome.prediction):
        message = f"the model failed its checks: {fault}"
        edition.fail(plan.arrival, message)
        run.fail(series, message)
    else:
        name, reason = edition.model_name(series), plan.decision.reason
        version = registry.add_version(name, series, result.model_uri, result.run_id, reason)
        where = Registration(name, version, result.run_id)
        edition.stage(plan, outcome.model, outcome.prediction, where, result.change)


def _announce(run: Retraining, standings: Sequence[Standing]) -> None:
    """A line for each series or, where there are many, for each kind of message."""
    told = [each for each in standings if each.result not in ("failed", "unread")]
    names: dict[object, list[Standing]] = {}
    for each in told:
        kind = each.name if len(told) <= _MOST_LISTED else _kind(each)
        names.setdefault(kind, []).append(each)
    for first, *others in names.values():
        more = f" (and {len(others):,} more series like it)" if others else ""
        run.say(f"{first.name}{more}: {first.message}")


def _kind(standing: Standing) -> str:
    return "waiting" if standing.waiting else standing.message.partition(".")[0]
