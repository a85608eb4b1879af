"""The tasks that change production."""

from pathlib import Path

from mudik.operations.publishing import Alignment, Edition, Plan, align_registry, refresh_table
from mudik.tasks.stages import plain_task
from mudik.tracking.registry import Registry


class Plans:
    """No list or dataclass, because Prefect would search its every item for futures."""

    def __init__(self, plans: list[Plan]) -> None:
        self.by_series = {plan.name: plan for plan in plans}


@plain_task("champion against challenger")
def judge_challengers(edition: Edition, jobs: int | None) -> Plans:
    return Plans(edition.plans(jobs))


@plain_task("publish")
def commit(edition: Edition) -> dict[str, str]:
    """Why each series that was staged in vain is not published."""
    return {each.name: each.message for each in edition.commit()}


@plain_task("move the champion aliases")
def move_aliases(home: Path, registry: Registry) -> Alignment:
    return align_registry(home, registry)


@plain_task("write the table of forecasts")
def write_table(home: Path) -> str | None:
    return refresh_table(home)
