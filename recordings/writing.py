"""Writing a record in the format that its name asks for. No file is replaced unasked."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from basics.errors import InputError
from basics.text import partner
from recordings.comtrade.writer import write_combined, write_pair
from recordings.record import Record
from recordings.saving import replacing
from recordings.stream import Stream
from recordings.table.writer import write_csv
from recordings.workbook.writer import write_workbook

_WRITERS: dict[str, Callable[..., None]] = {
    ".xlsx": write_workbook,
    ".cfg": write_pair,
    ".cff": write_combined,
    ".csv": write_csv,
}
Progress = Callable[[float], object]


def files_of(path: Path, with_log: bool) -> list[Path]:
    """Those that writing to this name makes or replaces."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(
            f"{path}: a record is written as {', '.join(_WRITERS)}; end its name in one"
        )
    if path.suffix.lower() != ".cfg":
        return [path]
    # An old .hdr goes too: its log would be taken for the new record's.
    suffixes = [".dat", ".hdr"] if with_log or partner(path, ".hdr") else [".dat"]
    spelt = str.upper if path.suffix.isupper() else str.lower
    return [path, *(partner(path, s) or path.with_suffix(spelt(s)) for s in suffixes)]


def check_not_input(path: Path, source: Path) -> None:
    if source.exists() and any(f.exists() and f.samefile(source) for f in files_of(path, True)):
        raise InputError(f"{path}: saving there would overwrite the input; choose another name")


def check_target(path: Path, overwrite: bool) -> None:
    for file in files_of(path, with_log=False):
        if file.is_dir() or (file.exists() and not overwrite):
            raise InputError(f"{file} exists already; choose another name, or give --overwrite")


def write_record(
    stream: Stream, path: Path, overwrite: bool = False, progress: Progress | None = None
) -> None:
    """`progress` is told the share of the samples that is written."""
    check_target(path, overwrite)

    def pieces() -> Iterator[Record]:
        done = 0
        for piece in stream.pieces():
            yield piece
            done += piece.samples
            if progress:
                progress(done / stream.samples)

    with ExitStack() as stack:
        files = files_of(path, stream.head.log is not None)
        drafts = [stack.enter_context(replacing(file)) for file in files]
        _WRITERS[path.suffix.lower()](stream._replace(pieces=pieces), *drafts)
