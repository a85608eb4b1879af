"""Failures that callers tell apart from bad input."""

from mudik.errors import MudikError


class SourceUnavailable(MudikError):
    """The source could not be reached. Nothing is wrong with the request: try again later."""


class NoTable(MudikError):
    """A sheet holds no months with values, so another sheet may be the one that is meant."""
