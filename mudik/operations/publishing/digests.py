"""What tells a retraining that a series' data, settings or calendar have changed."""

import hashlib
import json

from mudik.calendar.dates import Occurrences, holidays_of, month_containing
from mudik.calendar.regressors import build_calendar
from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import is_short
from mudik.operations.ledger import Digests
from mudik.operations.publishing.intake import Arrival
from mudik.settings import Holiday, Settings

FACTS = ("holiday_dates", "days_off", "working_days", "levels", "totals", "title", "unit", "lender")
"""Settings that are no choice of model. Changing one republishes, but ends no rollback."""

_REACH_MONTHS = 2
"""A holiday moves the months this near to it."""


def digests_of(arrival: Arrival) -> Digests:
    """Settings at their defaults are left out, so that a release may add one."""
    series, settings, usual = arrival.series, arrival.settings, vars(Settings())
    chosen = {name: value for name, value in vars(settings).items() if value != usual[name]}
    if settings.holidays == (Holiday(),):  # The default of release 0.1, whose digests lack it.
        del chosen["holidays"]
    if "holidays" in chosen:
        chosen["holidays"] = [(h.name, h.country, h.dates) for h in settings.holidays]
    if settings.regressors:
        chosen["regressors"] = [each.name for each in settings.regressors]
    facts = {name: chosen.pop(name) for name in FACTS if name in chosen}
    if facts.pop("lender", None) and settings.lender and is_short(series, settings):
        facts["lender"] = settings.lender.until(max(series.end, settings.lender.start)).fingerprint
    if arrival.root:
        facts["tree"] = arrival.root, arrival.parent
    inputs = [each.fingerprint for each in (series, *settings.regressors)]
    known = [inputs, arrival.group.horizon, *([facts] if facts else [])]
    return Digests(_digest(chosen), _digest(known), _calendar_digest(arrival))


def has_same_dates(model: Fitted, horizon: int) -> bool:
    """For a champion of release 0.1, which kept no digest of its calendar."""
    first, last = model.series.start, model.series.end + horizon
    today = holidays_of(model.settings, first // 12 - 1, last // 12 + 1)
    then, now = (
        [_dates(h, first, last) for h in each] for each in (model.calendar.holidays, today)
    )
    return then == now


def _calendar_digest(arrival: Arrival) -> str:
    """Of the dates and days off in the history and the forecast, which an upgrade may change."""
    first, last = arrival.series.start, arrival.series.end + arrival.group.horizon
    try:
        calendar = build_calendar(arrival.series, arrival.settings, "windows")
    except MudikError as error:  # The fit reports it.
        return _digest(str(error))
    dates = [_dates(holiday, first, last) for holiday in calendar.holidays]
    off = calendar.days_off
    return _digest([dates, off and off.counts[first - off.first : last + 1 - off.first].tolist()])


def _dates(holiday: Occurrences, first: int, last: int) -> list[int]:
    near = range(first - _REACH_MONTHS, last + _REACH_MONTHS + 1)
    return [day.toordinal() for day in holiday.dates if month_containing(day) in near]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]
