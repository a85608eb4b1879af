"""The error that a user can act on."""


class MudikError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""
