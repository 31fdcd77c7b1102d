"""The relay's readings as a CSV file, a row for each relay sample."""

import io
import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from basics.errors import InputError
from recordings.saving import replacing
from relay.pickup import State
from relay.trace import Trace
from signals.arrays import Floats

_ROWS_AT_ONCE = 50_000
_HEADING = "time,current,pickup,state,travel\n"


def check_trace(path: Path) -> None:
    """Only an earlier trace is replaced."""
    with suppress(OSError), path.open("rb") if path.is_file() else io.BytesIO() as file:
        if file.read(len(_HEADING) - 1) not in (b"", _HEADING.strip().encode()):
            raise InputError(f"{path} exists already and is no trace; choose another name")


def write_trace(trace: Trace, shown: Mapping[str, Floats], path: str | os.PathLike[str]) -> None:
    """`shown` are the user's own values, as more columns."""
    check_trace(Path(path))
    whole: list[Any] = [*trace[:5], *shown.values()]
    names = [state.name.lower() for state in State]
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        more = (re.sub(r"[^\w.]", "_", name) for name in shown)  # so that none is a formula
        file.write(",".join([_HEADING.strip(), *more]) + "\n")
        for start in range(0, len(trace.time), _ROWS_AT_ONCE):
            columns: list[list[Any]] = [
                column[start : start + _ROWS_AT_ONCE].tolist() for column in whole
            ]
            file.writelines(
                f"{time:.7f},{current:.7g},{pickup:.7g},{names[state]},{travel:.7g}"
                + "".join("," if math.isnan(value) else f",{value:.7g}" for value in own)
                + "\n"
                for time, current, pickup, state, travel, *own in zip(*columns, strict=True)
            )
