"""Everything that a user can decide about a model."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

from mudik.errors import MudikError
from mudik.months import FIRST_YEAR, LAST_YEAR, parse_month
from mudik.series import Series

Encoding = Literal["none", "dummy", "proportion", "windows"]
Criterion = Literal["aic", "bic"]
Transform = Literal["log", "sqrt", "none"]
Membership = Literal["gaussian", "bell", "triangular", "trapezoid"]
Totals = Literal["sum", "mean"]
Partition = Literal["cluster", "grid"]

PAPER_ENCODINGS: tuple[Encoding, ...] = ("none", "dummy", "proportion")
MAX_HORIZON = 120
MAX_LAG = 36
MAX_WINDOW_DAYS = 180


@dataclass(frozen=True)
class Holiday:
    """A holiday known by `name` and `country`, or a user's own, with its `dates`."""

    name: str = "eid-al-fitr"
    country: str | None = None
    dates: tuple[date, ...] = ()


NATIONAL = Holiday("national")
"""Stands for the country's moving holidays."""


@dataclass(frozen=True, eq=False)
class Choices:
    """The settings that need no parsing, and so are the same as users write them.

    None leaves a choice to the data.
    """

    method: str = "hybrid"
    country: str = "ID"
    transform: Transform | None = None
    outliers: bool = True
    anfis: bool = True
    encoding: Encoding | None = None
    criterion: Criterion = "aic"
    difference: int = 1
    alpha: float = 0.05
    lags: tuple[int, ...] = ()
    terms: tuple[str, ...] = ()
    membership: Membership = "gaussian"
    partition: Partition = "cluster"
    levels: tuple[float, ...] = ()
    totals: Totals | None = None
    title: str = ""
    unit: str = ""
    like: str | None = None


@dataclass(frozen=True, eq=False)
class Settings(Choices):
    """`windows` are days around each holiday and `exclude` are months, both as inclusive ranges.

    `days_off` and `working_days` amend the country's calendar. `hierarchy.relate` gives each
    series its `lender`, from `like` or from its tree.
    """

    holidays: tuple[Holiday, ...] = (NATIONAL,)
    holiday_dates: tuple[date, ...] = ()
    days_off: tuple[date, ...] = ()
    working_days: tuple[date, ...] = ()
    windows: tuple[tuple[int, int], ...] = ()
    regressors: tuple[Series, ...] = ()
    exclude: tuple[tuple[int, int], ...] = ()
    breaks: tuple[int, ...] = ()
    lender: Series | None = None

    def __post_init__(self) -> None:
        check_choice("criterion", self.criterion, get_args(Criterion))
        check_choice("membership", self.membership, get_args(Membership))
        check_choice("partition", self.partition, get_args(Partition))
        check_choice("difference", self.difference, (0, 1, 2))
        if self.transform is not None:
            check_choice("transform", self.transform, get_args(Transform))
        if self.totals is not None:
            check_choice("totals", self.totals, get_args(Totals))
        check_levels(self.levels)
        if self.encoding is not None:
            check_choice("encoding", self.encoding, PAPER_ENCODINGS)
        if not 0 < self.alpha < 1:
            raise MudikError(f"alpha must lie between 0 and 1, such as 0.05, not {self.alpha}.")
        if len(set(self.lags)) < len(self.lags) or not all(1 <= k <= MAX_LAG for k in self.lags):
            raise MudikError(f"lags must be different numbers from 1 to {MAX_LAG}, as in 1,11,12.")
        for day in set(self.days_off) & set(self.working_days):
            raise MudikError(f"{day} is given both as a day off and as a working day.")
        for first, last in self.windows:
            if not -MAX_WINDOW_DAYS <= first <= last <= MAX_WINDOW_DAYS:
                raise MudikError(
                    f"the window {first}:{last} must run forwards, "
                    f"within {MAX_WINDOW_DAYS} days of the holiday."
                )


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise MudikError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}.")


def check_levels(levels: Sequence[float]) -> None:
    for level in levels:
        if not isinstance(level, int | float) or not 1 <= level <= 99.9:
            raise MudikError(f"a level is a percentage from 1 to 99.9, such as 90, not {level!r}.")


def check_horizon(horizon: int) -> None:
    if not 1 <= horizon <= MAX_HORIZON:
        raise MudikError(f"the horizon must be from 1 to {MAX_HORIZON} months, not {horizon}.")


def parse_periods(texts: Iterable[str]) -> tuple[tuple[int, int], ...]:
    """Read periods written `2020-03:2022-06`, or single months."""
    periods = []
    for text in texts:
        ends = [parse_month(end, "each end of an excluded period") for end in text.split(":", 1)]
        if ends[0] > ends[-1]:
            raise MudikError(f"the excluded period {text} ends before it starts.")
        periods.append((ends[0], ends[-1]))
    return tuple(periods)


def parse_dates(texts: Iterable[str | date], what: str) -> tuple[date, ...]:
    """Read days written YYYY-MM-DD. `what` names one of them in the error."""
    days = set()
    for text in map(str, texts):
        try:
            written = re.fullmatch(r"(\d{4}-\d\d-\d\d)([ T]00:00:00)?", text.strip())
            day = date.fromisoformat(written[1] if written else "")
        except ValueError:
            day = date.min
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise MudikError(
                f"{what} must be written YYYY-MM-DD, such as 2027-03-10, not {text!r}."
            )
        days.add(day)
    return tuple(sorted(days))


def parse_windows(texts: Iterable[str]) -> tuple[tuple[int, int], ...]:
    """Read day windows written `-7:-1`, where the holiday is day 0."""
    windows = []
    for text in texts:
        match = re.fullmatch(r"([-+]?[0-9]{1,4}):([-+]?[0-9]{1,4})", text.strip())
        if not match:
            raise MudikError(
                f"a window is the first and last day around the holiday, as in -7:-1, not {text!r}."
            )
        windows.append((int(match[1]), int(match[2])))
    return tuple(dict.fromkeys(windows))
