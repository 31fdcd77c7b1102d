"""A large file's bytes, left on the disk until they are asked for."""

import os
from pathlib import Path

from basics.errors import RecordError
from basics.text import LARGEST_RECORD, opening_errors, read_bytes, too_large

READ_AT_ONCE = 1 << 24  # bytes


class Stored:
    """Is sliced as bytes are. The file is not held open, as Windows would then lock it."""

    def __init__(self, path: Path, found: os.stat_result, skipped: int = 0) -> None:
        self._path, self._found, self._skipped = path, found, skipped

    def __len__(self) -> int:
        return self._found.st_size - self._skipped

    def __getitem__(self, part: slice) -> bytes:
        wanted = range(self._skipped, self._found.st_size)[part]
        try:
            with self._path.open("rb") as file:
                file.seek(wanted.start)
                data, now = file.read(len(wanted)), os.fstat(file.fileno())
            if (len(data), now.st_mtime_ns) == (len(wanted), self._found.st_mtime_ns):
                return data
        except OSError:
            pass
        raise RecordError(
            f"{self._path.name} has changed or gone since it was opened; open the record again"
        )

    def without(self, skipped: int) -> "Stored":
        return Stored(self._path, self._found, self._skipped + skipped)


Data = bytes | Stored


def stored(path: Path) -> Data:
    """A small file is read at once."""
    with opening_errors():
        if path.is_file() and path.stat().st_size > READ_AT_ONCE:
            with path.open("rb") as file:
                found = os.fstat(file.fileno())
            if found.st_size > LARGEST_RECORD:
                raise too_large(LARGEST_RECORD)
            return Stored(path.absolute(), found)
    return read_bytes(path)


def after(data: Data, skipped: int) -> Data:
    return data[skipped:] if isinstance(data, bytes) else data.without(skipped)


def length_without(data: Data, padding: bytes) -> int:
    """Up to its last byte that is none of these."""
    size = 1 << 16
    for end in range(len(data), 0, -size):
        first = max(end - size, 0)
        if kept := len(data[first:end].rstrip(padding)):
            return first + kept
    return 0
