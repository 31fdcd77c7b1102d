"""Turning a journal into the file that was asked for. As a program: finish FILE [overwrite]."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

from basics.errors import InputError
from recordings.journal import journal_of, stream_journal
from recordings.writing import Progress, write_record


def finish(target: Path, overwrite: bool, progress: Progress | None = None) -> None:
    """The journal goes only once the file is whole."""
    journal = journal_of(target)
    try:
        stream = stream_journal(journal)
    except (InputError, OSError):
        with suppress(OSError):
            journal.unlink()
        raise InputError(
            f"nothing was recorded for {target}; check its disk and the input"
        ) from None
    try:
        write_record(stream, target, overwrite, progress)
    except InputError as error:
        raise InputError(
            f"{error}. The run is safe in its journal: "
            f'vrelay convert "{journal}" FILE{target.suffix}'
        ) from None
    with suppress(OSError):
        journal.unlink()


if __name__ == "__main__":
    with suppress(psutil.Error):  # a relay may be running beside it
        psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    try:
        finish(Path(sys.argv[1]), sys.argv[2:] == ["overwrite"])
    except InputError as failure:
        sys.stdout.buffer.write(str(failure).encode(errors="replace"))
        sys.exit(1)
