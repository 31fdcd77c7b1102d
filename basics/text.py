"""Opening files that users saved: one place for size limits, encodings and line ends."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from basics.code_pages import likeliest
from basics.errors import InputError, RecordError

LARGEST_RECORD = 1_000_000_000  # bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 1 << 20  # bytes looked at to tell an encoding
FOREIGN_NETWORKS = (".dss", ".json")  # OpenDSS's and pandapower's


def partner(path: Path, suffix: str) -> Path | None:
    """The file beside this one with the same name and another extension, in any letter case."""
    for spelt in (suffix, suffix.upper()):
        if path.with_suffix(spelt).is_file():
            return path.with_suffix(spelt)
    wanted = (path.stem + suffix).lower()
    try:
        names = os.listdir(path.parent)  # noqa: PTH208, as a folder may hold thousands
    except OSError:
        return None
    return min((path.with_name(name) for name in names if name.lower() == wanted), default=None)


def too_large(limit: int, what: str = "it") -> RecordError:
    return RecordError(f"{what} is larger than the limit of {limit / 1e6:.0f} MB; use a part of it")


@contextmanager
def opening_errors() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(
            f"it cannot be opened ({error.strerror}); close it in other programs and check that "
            "you may read it"
        ) from None


def read_bytes(path: Path, limit: int = LARGEST_RECORD) -> bytes:
    with opening_errors():
        if path.is_dir():
            raise InputError("it is a folder; name a file in it")
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as file:
                parts = [file.read(size)]
                while not size and len(parts) * _SAMPLE <= limit + _SAMPLE:  # a pipe has no size
                    parts.append(file.read(_SAMPLE))
                    if len(parts[-1]) < _SAMPLE:
                        break
            data = b"".join(parts)
            size = len(data)
    if size > limit:
        raise too_large(limit)
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" line ends, without its byte-order mark or DOS end-of-file padding."""
    head = data[:4096]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and len(head) >= 4:
        for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if zeros.count(0) > 0.6 * len(zeros):
                encoding = name
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError as error:
        sample = data[max(0, error.start - 1000) :][:_SAMPLE]
        binary = _CONTROL.search(head.rstrip(b"\x00\x1a").decode("latin-1"))
        text = data.decode("latin-1" if binary else likeliest(sample), "replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if _CONTROL.search(text[:4096]):
        raise InputError("it is not a text file")
    if "\x1a" in text[-4096:]:
        text = text[:-4096] + text[-4096:].replace("\x1a", "")
    return with_plain_line_ends(text)


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def shortened(text: str) -> str:
    """A piece of a file, fit to quote in a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
