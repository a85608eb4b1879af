"""What a run is asked to do, as the one value that goes from a command to its flow's work."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from mudik.options import ModelOptions
from mudik.sources import ReadOptions


@dataclass(frozen=True, kw_only=True)
class Request:
    """A flow's parameters are some of these fields, under the same names.

    Without `sources`, what to read and how to model it comes from `config`. With `force`, series
    whose data and settings are unchanged are published again.
    """

    home: Path
    out: Path | None = None
    lang: Literal["en", "id"] = "en"
    jobs: int | None = None
    dask: str | None = None
    config: Path = Path("mudik.toml")
    sources: Sequence[str] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    model: ModelOptions = field(default_factory=ModelOptions)
    horizon: int = 12
    test_from: str | None = None
    force: bool = False

    def send_to(self, flow: Callable[..., object]) -> None:
        flow(**{name: getattr(self, name) for name in inspect.signature(flow).parameters})
