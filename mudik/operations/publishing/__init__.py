"""What enters production. `forecasts` needs pandas, and is imported on use.

The sources are read (`intake`) and compared with the champions (`survey`), where bad data is held
back (`oddities`, `gate`). An `edition` judges the challengers (`promotion`) and commits them, and
MLflow's registry follows (`alignment`).
"""

from mudik.operations.publishing.alignment import Alignment, align_registry, check_first_publication
from mudik.operations.publishing.bulletins import attachments_folder, discard_bulletin
from mudik.operations.publishing.champions import (
    find_champion,
    find_series,
    list_champions,
    published_with,
    release_hold,
    roll_back,
)
from mudik.operations.publishing.edition import Edition
from mudik.operations.publishing.export import refresh_table
from mudik.operations.publishing.intake import Intake, observe, take_in
from mudik.operations.publishing.promotion import unsound
from mudik.operations.publishing.revisions import revisions
from mudik.operations.publishing.survey import Plan, Survey
from mudik.operations.publishing.texts import held_back, set_aside

__all__ = [
    "Alignment",
    "Edition",
    "Intake",
    "Plan",
    "Survey",
    "align_registry",
    "attachments_folder",
    "check_first_publication",
    "discard_bulletin",
    "find_champion",
    "find_series",
    "held_back",
    "list_champions",
    "observe",
    "published_with",
    "refresh_table",
    "release_hold",
    "revisions",
    "roll_back",
    "set_aside",
    "take_in",
    "unsound",
]
