"""What enters production. `forecasts` needs pandas, and is imported on use."""

from mudik.operations.publishing.champions import (
    align_registry,
    find_champion,
    list_champions,
    release_hold,
    roll_back,
)
from mudik.operations.publishing.edition import Edition, Plan
from mudik.operations.publishing.intake import Intake, observe, take_in
from mudik.operations.publishing.promotion import unsound

__all__ = [
    "Edition",
    "Intake",
    "Plan",
    "align_registry",
    "find_champion",
    "list_champions",
    "observe",
    "release_hold",
    "roll_back",
    "take_in",
    "unsound",
]
