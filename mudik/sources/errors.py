"""Failures that callers tell apart from bad input."""

from mudik.errors import MudikError


class SourceUnavailable(MudikError):
    """The source could not be reached. Nothing is wrong with the request: try again later."""
