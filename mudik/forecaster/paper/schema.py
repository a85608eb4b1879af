"""The stored form of a paper model. `forecaster.schema` has the rules for changing it."""

from mudik.arimax.subset import SubsetModel
from mudik.arrays import Floats
from mudik.forecaster.paper.model import PaperModel
from mudik.forecaster.paper.subset_search import SubsetChoice
from mudik.forecaster.schema import Stored, StoredCandidate, StoredNetwork, attribute


class StoredSubset(Stored):
    working = SubsetModel
    difference: int
    lags: tuple[int, ...]
    phi: Floats
    columns: tuple[int, ...]
    beta: Floats


class StoredChoice(Stored):
    working = SubsetChoice
    model: StoredSubset
    candidates: tuple[StoredCandidate, ...]
    holiday_columns: tuple[int, ...] | None = None
    for_comparison: bool = False


class StoredPaper(Stored):
    working = PaperModel
    linear: StoredChoice
    inputs: tuple[str, ...] = attribute("chosen", "inputs")
    positions: tuple[int, ...]
    network: StoredNetwork | None = attribute("trained", "network")
    spread: Floats
    held_out: int
    method: str
