"""The error that a user can mend."""


class InputError(ValueError):
    """Bad data, settings or usage. The message names the place and the cause, and no secret."""
