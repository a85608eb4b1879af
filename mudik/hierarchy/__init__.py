"""Series that the user has related: trees whose forecasts add up, and patterns that are lent."""

from mudik.hierarchy.family import Member, find_lender, relate
from mudik.hierarchy.ties import Stake, find_ties, tie_together

__all__ = ["Member", "Stake", "find_lender", "find_ties", "relate", "tie_together"]
