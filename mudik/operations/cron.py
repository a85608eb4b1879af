"""Cron expressions. mudik judges what is overdue with cronsim, and Prefect schedules with croniter.

The two differ on unusual forms, so only the forms that they read alike are accepted.
"""

import re
from datetime import UTC, datetime

from cronsim import CronSim, CronSimError

from mudik.errors import MudikError

_NAMES = {
    name: str(number)
    for first, names in [
        (0, "SUN MON TUE WED THU FRI SAT"),
        (1, "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"),
    ]
    for number, name in enumerate(names.split(), first)
}
_LAST = (59, 23, 31, 12, 6, 59)
_DAY, _WEEKDAY = 2, 4
_ITEM = re.compile(r"(?:\*|(?P<first>\d+)(?:-(?P<last>\d+))?)(?:/(?P<step>\d+))?")


def times(cron: str, after: datetime) -> CronSim:
    fields = cron.split()
    # Prefect writes the optional seconds last, and cronsim first.
    return CronSim(" ".join(fields[5:] + fields[:5]), after)


def check_cron(cron: str) -> None:
    try:
        parsed = times(cron, datetime.now(UTC))
        next(parsed)
    except (CronSimError, StopIteration):
        raise MudikError(
            f'must be a cron expression, such as "0 6 5 * *" for 06:00 on the 5th, not {cron!r}.'
        ) from None
    fields = cron.upper().split()
    for position, field in enumerate(fields):
        if (
            not _is_plain(field, position)
            or (position == _DAY and _trips_over_february(parsed))
            or (position == _WEEKDAY and "7" in field and len(fields) == 6)
        ):
            raise MudikError(
                f"has {field!r}, which Prefect refuses or reads differently. Use plain numbers, "
                "as in 5,20, or L alone for a month's last day."
            )
    if "*" not in (fields[_DAY], fields[_WEEKDAY]) and not _is_either_day(fields, parsed):
        raise MudikError(
            f"has both {fields[_DAY]!r} for the day and {fields[_WEEKDAY]!r} for the weekday, "
            'which Prefect reads differently. Make one *; "0 6 * * 0#1" is the first Sunday.'
        )


def _is_plain(field: str, position: int) -> bool:
    numbered = re.sub("[A-Z]{3}", lambda name: _NAMES.get(name[0], name[0]), field)
    if position == _WEEKDAY and re.fullmatch("[0-6]#[1-4]", numbered):
        return True
    return all(
        (position == _DAY and item == "L") or _is_plain_item(item, position)
        for item in numbered.split(",")
    )


def _is_plain_item(item: str, position: int) -> bool:
    """A number, a star, or a range that runs forwards; the last two may have a step."""
    found = _ITEM.fullmatch(item)
    if not found or not found["first"]:
        return bool(found)
    first = int(found["first"])
    if found["last"]:
        return first < int(found["last"])
    # An open range of weekdays ends on Saturday for one, and on a second Sunday for the other.
    return not found["step"] or (position != _WEEKDAY and first < _LAST[position])


def _trips_over_february(parsed: CronSim) -> bool:
    """On its way to a day that February lacks, croniter passes over the days in between."""
    late = parsed.days & {29, 30, 31}
    return bool(late) and min(parsed.days) < min(late) - 28  # L is a negative number here.


def _is_either_day(fields: list[str], parsed: CronSim) -> bool:
    """Whether both read a day and a weekday as "on either", which takes two plain choices."""
    starred = re.search("[*#]", fields[_DAY] + fields[_WEEKDAY])
    return not starred and len(parsed.days) < 31 and len(parsed.weekdays) < 7
