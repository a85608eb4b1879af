"""A fitted model as JSON and back, whichever release wrote it."""

from collections.abc import Callable
from typing import Any

from pydantic import SerializeAsAny, field_validator

from mudik import storage
from mudik.arrays import Floats
from mudik.forecaster import schema
from mudik.forecaster.borrowing import Borrowed
from mudik.forecaster.engine import Engine
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.methods import method_named
from mudik.settings import Encoding


def _without_a_country(content: dict[str, Any]) -> None:
    """Models of format 1 had their named holidays, and no national calendar."""
    content["settings"]["country"] = "none"


MIGRATIONS: list[Callable[[dict[str, Any]], None]] = [_without_a_country]
"""The first changes a model's JSON from format 1 to format 2, in place, and so on."""


class StoredModel(schema.Stored):
    working = Fitted
    series: schema.StoredSeries
    settings: schema.StoredSettings
    encoding: Encoding
    calendar: schema.StoredCalendar
    engine: SerializeAsAny[schema.Stored]
    input_steps: tuple[schema.StoredInputStep, ...]
    size_steps: tuple[schema.StoredSizeStep, ...]
    curve: Floats
    notes: tuple[schema.StoredNote, ...]
    misses: Floats | None = None
    tie: schema.StoredTie | None = None

    @field_validator("engine", mode="before")
    @classmethod
    def _by_its_method(cls, engine: Engine | dict[str, Any]) -> schema.Stored:
        name = engine.method if isinstance(engine, Engine) else engine["method"]
        stored = StoredBorrowed if name == Borrowed.method else method_named(name).schema()
        return stored.model_validate(engine)


class StoredBorrowed(schema.Stored):
    working = Borrowed
    method: str
    lender: StoredModel
    offset: int
    guide: Floats


def model_to_json(model: Fitted) -> str:
    content = StoredModel.model_validate(model).model_dump_json()
    return storage.envelop(content, "model", len(MIGRATIONS) + 1)


def model_from_json(text: str | bytes) -> Fitted:
    with storage.opened(text, "model", len(MIGRATIONS) + 1) as (content, version):
        for migrate in MIGRATIONS[version - 1 :]:
            migrate(content)
        stored = StoredModel.model_validate(content)
    model: Fitted = stored.restore()
    return model
