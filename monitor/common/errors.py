"""The errors that end a command with a message and no traceback."""


class InputError(ValueError):
    """Bad data, settings or usage. The message names the place and the cause, and no secret."""


class StorageError(Exception):
    """The database failed. The message holds neither credentials nor stored values."""
