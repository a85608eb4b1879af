"""Failures that callers tell apart from bad input."""

from mudik.errors import MudikError, Unavailable


class SourceUnavailable(Unavailable):
    """The source is down, which a schedule can retry."""


class NoTable(MudikError):
    """A sheet holds no months with values, so another sheet may be the one that is meant."""
