"""Months as integers, counted from January of year 0, so that a lag is a subtraction."""

import re
from collections.abc import Iterable

from mudik.errors import MudikError

FIRST_YEAR, LAST_YEAR = 1800, 2200


def month_of(year: int, month: int) -> int:
    return 12 * year + month - 1


def format_month(month: int) -> str:
    return f"{month // 12:04d}-{month % 12 + 1:02d}"


def parse_month(text: str, what: str = "the month") -> int:
    """Read `YYYY-MM`. `what` names the option or key in the error."""
    match = re.fullmatch(r"([0-9]{4})-([0-9]{1,2})", text.strip())
    if not match or not 1 <= int(match[2]) <= 12 or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
        raise MudikError(f"{what} must be a month written YYYY-MM, such as 2019-11, not {text!r}.")
    return month_of(int(match[1]), int(match[2]))


def format_months(months: Iterable[int], most: int = 6) -> str:
    """List months with runs joined, as `2020-03..2020-06, 2021-07`, up to `most` runs."""
    runs: list[list[int]] = []
    for month in sorted(months):
        if runs and month == runs[-1][1] + 1:
            runs[-1][1] = month
        else:
            runs.append([month, month])
    words = [
        format_month(first) if first == last else f"{format_month(first)}..{format_month(last)}"
        for first, last in runs[:most]
    ]
    return ", ".join(words) + (f" (+{len(runs) - most})" if len(runs) > most else "")
