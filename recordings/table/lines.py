"""A table's lines. Most of a long one's are plain, and stay in their file until they are parsed."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple, overload

import numpy as np

from basics.stored import Data, after, length_without
from basics.text import decode, with_plain_line_ends
from recordings.columns import Line

SHORT = 1 << 20  # bytes of a table that is simply decoded
PIECE = 1 << 19  # bytes
_FILLER = ' \t,;|"\xa0'
# East Asian keyboards type these wide forms of digits, brackets and commas.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Text(NamedTuple):
    """`head` is a piece of whole lines, or all of it. `rest` is in UTF-8."""

    head: str
    rest: Data = b""

    @classmethod
    def of(cls, text: str) -> "Text":
        cut = text.find("\n", PIECE) + 1 if len(text) > SHORT else 0
        return cls(text[:cut], text[cut:].encode(errors="replace")) if cut else cls(text)

    @classmethod
    def read(cls, data: Data, encoding: str | None) -> "Text":
        head = data[: _line_after(data, PIECE)] if len(data) > SHORT else b""
        if head and len(head) < len(data) and b"\x00" not in head:
            rest = after(data, len(head))
            if all(piece.isascii() and b"\x1a" not in piece for _, piece in _pieces(rest)):
                return cls(decode(head, encoding), rest)
        return cls.of(decode(data[:], encoding))

    def whole(self) -> str:
        return self.head + with_plain_line_ends(self.rest[:].rstrip(b"\x00\x1a").decode())


def _line_after(data: Data, at: int) -> int:
    """Where the next line begins."""
    size = 1 << 12
    while at < len(data) and (found := data[at : at + size].find(b"\n")) < 0:
        at, size = at + size, 2 * size
    return at + found + 1 if at < len(data) else len(data)


def _pieces(data: Data) -> Iterator[tuple[slice, bytes]]:
    first, last = 0, length_without(data, b"\x00\x1a")
    while first < last:
        part = slice(first, min(_line_after(data, first + PIECE), last))
        yield part, data[part]
        first = part.stop


class _Run(Sequence[Line]):
    def _line(self, at: int) -> Line:
        raise NotImplementedError

    def _part(self, first: int, end: int) -> Any:
        raise NotImplementedError

    @overload
    def __getitem__(self, key: int) -> Line: ...
    @overload
    def __getitem__(self, key: slice) -> Any: ...
    def __getitem__(self, key: int | slice) -> Any:
        at = range(len(self))[key]
        return self._line(at) if isinstance(at, int) else self._part(at.start, at.stop)


class Plain(_Run):
    """Lines in ASCII, of which none is blank or a comment."""

    def __init__(self, data: Data, part: slice, number: int, count: int) -> None:
        self._data, self._slice, self._number, self._count = data, part, number, count

    @property
    def content(self) -> bytes:
        return self._data[self._slice]

    def __len__(self) -> int:
        return self._count

    def _texts(self) -> list[str]:
        return self.content.decode().split("\n")[: self._count]

    def __iter__(self) -> Iterator[Line]:
        return (Line(n, text.rstrip("\r")) for n, text in enumerate(self._texts(), self._number))

    def _line(self, at: int) -> Line:
        return Line(self._number + at, self._texts()[at].rstrip("\r"))

    def _part(self, first: int, end: int) -> Sequence[Line]:
        return self if end - first == self._count else list(self)[first:end]


class Lines(_Run):
    def __init__(self, runs: Iterable[Sequence[Line]]) -> None:
        self.runs = [run for run in runs if len(run)]
        self._firsts = [0, *accumulate(map(len, self.runs))]

    def __len__(self) -> int:
        return self._firsts[-1]

    def __iter__(self) -> Iterator[Line]:
        return chain.from_iterable(self.runs)

    def _line(self, at: int) -> Line:
        run = bisect_right(self._firsts, at) - 1
        return self.runs[run][at - self._firsts[run]]

    def _part(self, first: int, end: int) -> "Lines":
        return Lines(
            run[max(first - at, 0) : end - at]
            for run, at in zip(self.runs, self._firsts, strict=False)
            if first < at + len(run) and at < end
        )

    def without_comments(self) -> "Lines":
        return Lines(
            run if isinstance(run, Plain) else [line for line in run if not is_comment(line.text)]
            for run in self.runs
        )

    def first_gap(self) -> int | None:
        """The number of the first line that is further from the next than others are."""
        if self[-1].number - self[0].number == len(self) - 1:
            return None
        numbers = np.fromiter((line.number for line in self), np.int64, len(self))
        spacing = np.diff(numbers)
        return int(numbers[np.argmax(spacing > spacing.min())]) if np.ptp(spacing) else None


def is_comment(line: str) -> bool:
    """A spreadsheet's errors, such as #N/A and #VALUE!, also begin with #."""
    return re.match(r"\s*(#(?!N/|\S+[!?]|#{3,}[,;\t])|//|%)", line) is not None


def _plain_count(piece: bytes) -> int:
    """How many lines it has, or 0 if one of them may need a closer look."""
    if not piece.isascii() or any(sign in piece for sign in b"#%>"):
        return 0
    if (b"/" in piece and b"//" in piece) or not piece.endswith(b"\n"):
        return 0
    codes = np.frombuffer(piece, np.uint8)
    ends = np.flatnonzero(codes == 10)
    returns = np.count_nonzero(codes == 13)
    if returns and returns != np.count_nonzero(codes[ends - 1] == 13):
        return 0
    # A line that begins with neither a digit nor a sign may hold nothing but filler.
    starts = codes[np.concatenate(([0], ends[:-1] + 1))]
    if np.any((starts < ord("-")) | (starts > ord("9"))):
        bare = piece.translate(None, b"\r" + _FILLER[:-1].encode())
        if bare.startswith(b"\n") or b"\n\n" in bare:
            return 0
    return len(ends)


def lines_of(text: Text) -> Lines:
    """Those that hold anything, numbered as in the file."""
    monitored = " -> " in text.head[:5000].translate(_FULL_WIDTH)

    def listed(part: str, first: int) -> list[Line]:
        if not part.isascii():
            part = part.translate(_FULL_WIDTH)
        if monitored:  # the Arduino monitor's note of when each line arrived
            part = re.sub(r"(?m)^\d\d:\d\d:\d\d\.\d{3} -> ", "", part)
        return [Line(n, t) for n, t in enumerate(part.split("\n"), first) if t.strip(_FILLER)]

    runs: list[Sequence[Line]] = [listed(text.head, 1)]
    number = text.head.count("\n") + 1
    for part, piece in _pieces(text.rest):
        if count := _plain_count(piece):
            runs.append(Plain(text.rest, part, number, count))
        else:
            own = with_plain_line_ends(piece.decode())
            runs.append(listed(own, number))
            count = own.count("\n")
        number += count
    return Lines(runs)
