"""The errors that stand for unusable input. Their text is written for the user."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class SettingsError(InputError):
    """A setting that is unknown, out of range or at odds with another."""
