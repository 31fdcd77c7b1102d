"""The errors that stand for unusable input. Their text is written for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class SettingsError(InputError):
    """A setting that is unknown, out of range or at odds with another."""


class RecordError(InputError):
    """A file that cannot be read as a record, or holds nothing that the relay can use."""


class CodeError(InputError):
    """An error in a user's own algorithm."""


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{subject}: {error}") from None
