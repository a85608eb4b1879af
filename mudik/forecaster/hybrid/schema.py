"""The stored form of a hybrid model. `forecaster.schema` has the rules for changing it."""

from mudik.arimax.seasonal import Orders
from mudik.arrays import Floats
from mudik.forecaster.hybrid.combination import Combination, Member
from mudik.forecaster.hybrid.correction import Correction
from mudik.forecaster.hybrid.model import HybridModel
from mudik.forecaster.hybrid.scales import Scale
from mudik.forecaster.hybrid.structures import Structure
from mudik.forecaster.schema import Stored, StoredCandidate, StoredNetwork, StoredOutlier, attribute
from mudik.forecaster.transforms import Transformer
from mudik.settings import Transform


class StoredTransformer(Stored):
    working = Transformer
    kind: Transform
    unit: float


class StoredScale(Stored):
    working = Scale
    transformer: StoredTransformer
    variances: Floats
    mixing: Floats
    curve: Floats
    eras: tuple[int, ...]
    fading: tuple[int, ...]
    sd: Floats
    doubtful: int | None = None


class StoredOrders(Stored):
    working = Orders
    regular: tuple[int, int, int]
    seasonal: tuple[int, int, int]


class StoredStructure(Stored):
    working = Structure
    orders: StoredOrders
    usual: tuple[float, ...]
    drift: bool


class StoredMember(Stored):
    working = Member
    scale: int
    structure: StoredStructure
    params: Floats
    sd: Floats
    beta: Floats
    surprise: float
    weight: float


class StoredCombination(Stored):
    working = Combination
    scales: tuple[StoredScale, ...]
    members: tuple[StoredMember, ...]
    candidates: tuple[StoredCandidate, ...]


class StoredCorrection(Stored):
    working = Correction
    inputs: tuple[str, ...]
    network: StoredNetwork
    low: Floats
    high: Floats


class StoredHybrid(Stored):
    working = HybridModel
    linear: StoredCombination
    outliers: tuple[StoredOutlier, ...] = attribute("shocks", "outliers")
    correction: StoredCorrection | None
    method: str
