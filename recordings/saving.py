"""Writing a file so that a failure leaves the old one whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from basics.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` once the writing has succeeded."""
    target = Path(path).resolve()
    # A device or a pipe is written directly: it must not be replaced.
    special = target.exists() and not target.is_file()
    draft = target if special else target.parent / f".{os.getpid()}.{target.name}"
    try:
        yield draft
        if not special:
            draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}); check that the folder exists and "
            "that no other program has the file open"
        ) from None
    finally:
        if not special:
            with suppress(OSError):
                draft.unlink(missing_ok=True)
