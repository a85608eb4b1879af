"""The errors and the warning that a user can act on."""


class MudikError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    indonesian: str | None = None
    """The same message, where a page may have to show it."""


class Unavailable(MudikError):
    """A service could not be reached. Nothing is wrong with the request: try again later."""


class MudikWarning(UserWarning):
    """Something about the data or the forecast that deserves a look."""
