"""The stored form of the parts that every method's model has. Each method adds its engine's.

These field names are the format, and the working classes' are not. Where a working field gets
another name, `attribute` maps it, and the stored one stays. A field that is added needs a default
that keeps older models' forecasts as they were. Any other change takes a migration, in `documents`.
"""

from dataclasses import fields
from datetime import date
from typing import Any, ClassVar

from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from mudik.anfis.lm import LmTest
from mudik.anfis.network import Network
from mudik.anfis.premises import Premises
from mudik.anfis.selection import InputStep, SizeStep
from mudik.arimax.diagnostics import ResidualChecks
from mudik.arrays import Floats
from mudik.calendar.dates import Occurrences
from mudik.calendar.days_off import DaysOff
from mudik.calendar.regressors import Calendar, Term, TermKind
from mudik.forecaster.results import Candidate, Outlier, OutlierKind, Tie
from mudik.notes import Note
from mudik.series import Series
from mudik.settings import Holiday, Membership, Partition, Settings


class Stored(BaseModel):
    """`model_validate` takes a working object or parsed JSON, and `restore` gives the former."""

    model_config = ConfigDict(from_attributes=True, ser_json_inf_nan="strings", defer_build=True)
    working: ClassVar[type]

    def restore(self) -> Any:
        known = {field.name for field in fields(self.working)}
        values = {self.attribute_of(name): _restored(value) for name, value in self}
        return self.working(**{name: value for name, value in values.items() if name in known})

    @classmethod
    def attribute_of(cls, name: str) -> str:
        alias = cls.model_fields[name].validation_alias
        return str(alias.choices[0]) if isinstance(alias, AliasChoices) else name


def attribute(working: str, stored: str) -> Any:
    """For a stored field that the working class holds under another name."""
    return Field(validation_alias=AliasChoices(working, stored))


def _restored(value: object) -> object:
    if isinstance(value, tuple):
        return tuple(map(_restored, value))
    return value.restore() if isinstance(value, Stored) else value


class StoredNote(Stored):
    working = Note
    code: str
    en: str
    id: str
    warning: bool


class StoredSeries(Stored):
    working = Series
    name: str
    start: int
    values: Floats
    source: str
    unit: str
    notes: tuple[StoredNote, ...]
    former_names: tuple[str, ...] = ()


class StoredHoliday(Stored):
    working = Holiday
    name: str
    country: str | None
    dates: tuple[date, ...]


class StoredSettings(Stored):
    working = Settings
    method: str
    country: str
    transform: str | None
    outliers: bool
    anfis: bool
    encoding: str | None
    criterion: str
    difference: int
    alpha: float
    lags: tuple[int, ...]
    terms: tuple[str, ...] = ()
    membership: str
    partition: str
    levels: tuple[float, ...] = ()
    totals: str | None = None
    title: str = ""
    unit: str = ""
    like: str | None = None
    holidays: tuple[StoredHoliday, ...]
    holiday_dates: tuple[date, ...] = ()
    days_off: tuple[date, ...] = ()
    working_days: tuple[date, ...] = ()
    windows: tuple[tuple[int, int], ...]
    regressors: tuple[StoredSeries, ...]
    exclude: tuple[tuple[int, int], ...]
    breaks: tuple[int, ...]
    lender: StoredSeries | None = None


class StoredTerm(Stored):
    working = Term
    name: str
    kind: TermKind
    owner: str
    first: int
    last: int


class StoredOccurrences(Stored):
    working = Occurrences
    name: str
    dates: tuple[date, ...]
    estimated: tuple[date, ...]
    first_month: int
    last_month: int
    minor: bool = False


class StoredDaysOff(Stored):
    working = DaysOff
    first: int
    owners: tuple[str, ...]
    counts: Floats
    weekends: tuple[tuple[int, tuple[int, ...]], ...]
    known_from: int
    assumed_from: int | None


class StoredCalendar(Stored):
    working = Calendar
    terms: tuple[StoredTerm, ...]
    holidays: tuple[StoredOccurrences, ...]
    regressors: tuple[StoredSeries, ...]
    days_off: StoredDaysOff | None = None


class StoredChecks(Stored):
    working = ResidualChecks
    ljung_box_p: float
    normality_p: float


class StoredCandidate(Stored):
    working = Candidate
    name: str
    aic: float
    bic: float
    weight: float
    largest_p: float | None
    checks: StoredChecks | None


class StoredOutlier(Stored):
    working = Outlier
    month: int
    kind: OutlierKind
    effect: float
    percent: float | None
    sigmas: float


class StoredPremises(Stored):
    working = Premises
    shape: Membership
    partition: Partition
    params: Floats


class StoredNetwork(Stored):
    working = Network
    mean: Floats
    scale: Floats
    premises: StoredPremises
    consequents: Floats


class StoredTest(Stored):
    working = LmTest
    statistic: float
    df: int


class StoredInputStep(Stored):
    working = InputStep
    candidate: str
    r2: float
    test: StoredTest | None
    added: bool
    rmse: float


class StoredSizeStep(Stored):
    working = SizeStep
    size: int
    rules: int
    test: StoredTest | None
    admitted: bool
    rmse: float | None
    mape: float | None


class StoredTie(Stored):
    working = Tie
    root: str
    parent: str | None
    shift: Floats
