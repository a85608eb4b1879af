"""The error and the warning that a user can act on."""


class MudikError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class MudikWarning(UserWarning):
    """Something about the data or the forecast that deserves a look."""
