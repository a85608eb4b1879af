"""Series that the user has related: trees whose forecasts add up, and patterns that are lent."""

from mudik.hierarchy.family import Member, relate
from mudik.hierarchy.ties import tie_together

__all__ = ["Member", "relate", "tie_together"]
