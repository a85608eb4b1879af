"""What was selected for a series, apart from any estimate."""

from dataclasses import dataclass

from mudik.settings import Encoding


@dataclass(frozen=True)
class Specification:
    """Pinning one makes every stage skip its search and only estimate.

    `lags` and `terms` describe the `paper` method's ARIMAX, and `members` names the `hybrid`
    method's. `inputs` and `size` (membership functions per input) describe the ANFIS.
    """

    method: str
    encoding: Encoding
    lags: tuple[int, ...] = ()
    terms: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    size: int = 1
