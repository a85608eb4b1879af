"""The errors and the warning that a user can act on."""


class MudikError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class Unavailable(MudikError):
    """A service could not be reached. Nothing is wrong with the request: try again later."""


class MudikWarning(UserWarning):
    """Something about the data or the forecast that deserves a look."""
