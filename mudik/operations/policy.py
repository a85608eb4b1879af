"""When work is due, and how bad things must be for an alert."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from mudik.months import month_of


def utc_now() -> datetime:
    return datetime.now(UTC)


def _times(cron: str, after: datetime) -> Iterator[datetime]:
    fields = cron.split()
    # Prefect writes the optional seconds last, and cronsim first.
    return CronSim(" ".join(fields[5:] + fields[:5]), after)


def _check_cron(cron: str) -> str:
    try:
        next(_times(cron, utc_now()))
    except (CronSimError, StopIteration):
        raise ValueError(
            f'must be a cron expression, such as "0 6 5 * *" for 06:00 on the 5th, not {cron!r}'
        ) from None
    return cron


def _check_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError(f'must be a time zone, such as "Asia/Makassar", not {name!r}')
    return name


@dataclass(frozen=True)
class Schedule:
    retrain: Annotated[str, AfterValidator(_check_cron)] = "0 6 5 * *"
    monitor: Annotated[str, AfterValidator(_check_cron)] = "0 8 * * *"
    timezone: Annotated[str, AfterValidator(_check_zone)] = "Asia/Jakarta"

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.timezone))

    def month(self, moment: datetime) -> int:
        local = self.local(moment)
        return month_of(local.year, local.month)

    def retraining_after(self, moment: datetime) -> datetime:
        return next(_times(self.retrain, self.local(moment)))


Positive = Annotated[float, Field(gt=0)]


@dataclass(frozen=True)
class Thresholds:
    """A sigma is one standard deviation of a forecast, as its own 95% interval implies."""

    overdue_hours: Positive = 24
    stale_days: Positive = 45
    stale_months: Positive = 4
    revision_percent: Positive = 5
    outside_sigmas: Positive = 3.5
    bias_sigmas: Positive = 2
    naive_ratio: Positive = 1.25


@dataclass(frozen=True)
class Policy:
    schedule: Schedule = Schedule()
    alerts: Thresholds = Thresholds()
