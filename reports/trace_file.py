"""The relay's readings as a CSV file, a row for each relay sample."""

import io
import os
from contextlib import suppress
from pathlib import Path

from basics.errors import InputError
from recordings.saving import replacing
from relay.pickup import State
from relay.trace import Trace

_ROWS_AT_ONCE = 50_000
_HEADING = "time,current,pickup,state,travel\n"


def check_trace(path: Path) -> None:
    """Only an earlier trace is replaced."""
    with suppress(OSError), path.open("rb") if path.is_file() else io.BytesIO() as file:
        if file.read(len(_HEADING) - 1) not in (b"", _HEADING.strip().encode()):
            raise InputError(f"{path} exists already and is no trace; choose another name")


def write_trace(trace: Trace, path: str | os.PathLike[str]) -> None:
    check_trace(Path(path))
    names = [state.name.lower() for state in State]
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(_HEADING)
        for start in range(0, len(trace.time), _ROWS_AT_ONCE):
            columns = [column[start : start + _ROWS_AT_ONCE].tolist() for column in trace[:5]]
            file.writelines(
                f"{time:.7f},{current:.7g},{pickup:.7g},{names[state]},{travel:.7g}\n"
                for time, current, pickup, state, travel in zip(*columns, strict=True)
            )
