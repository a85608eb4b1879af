"""When work is due, what may be published, and how bad things must be for an alert."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from mudik.months import month_of
from mudik.operations.cron import times


def utc_now() -> datetime:
    return datetime.now(UTC)


def _check_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError(f'must be a time zone, such as "Asia/Makassar", not {name!r}')
    return name


@dataclass(frozen=True)
class Schedule:
    """With `catch_up`, the monitor retrains whenever it finds something to publish."""

    retrain: str = "0 6 5 * *"
    monitor: str = "0 8 * * *"
    timezone: Annotated[str, AfterValidator(_check_zone)] = "Asia/Jakarta"
    catch_up: bool = True

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.timezone))

    def month(self, moment: datetime) -> int:
        local = self.local(moment)
        return month_of(local.year, local.month)

    def retraining_after(self, moment: datetime) -> datetime:
        return next(times(self.retrain, self.local(moment)))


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
class Publishing:
    """A value that is `hold_factor` times too large or small is held back; infinity holds nothing.

    With `approval` every publication waits for a person, and with `announce` it is sent out.
    """

    hold_factor: Annotated[float, Field(ge=1.5)] = 4
    approval: bool = False
    announce: bool = False


@dataclass(frozen=True)
class Rules:
    """What one `[[series]]` table may set for itself."""

    alerts: Thresholds
    publishing: Publishing


@dataclass(frozen=True)
class Policy:
    """`tables` are the rules of the `[[series]]` that have their own, by their group's key."""

    schedule: Schedule = Schedule()
    alerts: Thresholds = Thresholds()
    publishing: Publishing = Publishing()
    tables: dict[str, Rules] = field(default_factory=dict)

    def rules(self, group: str | None) -> Rules:
        return self.tables.get(group or "") or Rules(self.alerts, self.publishing)
