"""The relay's readings as a CSV file, a row for each relay sample."""

import os

from recordings.saving import replacing
from relay.pickup import State
from relay.trace import Trace

_ROWS_AT_ONCE = 50_000


def write_trace(trace: Trace, path: str | os.PathLike[str]) -> None:
    names = [state.name.lower() for state in State]
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write("time,current,pickup,state,travel\n")
        for start in range(0, len(trace.time), _ROWS_AT_ONCE):
            columns = [column[start : start + _ROWS_AT_ONCE].tolist() for column in trace[:5]]
            file.writelines(
                f"{time:.7f},{current:.7g},{pickup:.7g},{names[state]},{travel:.7g}\n"
                for time, current, pickup, state, travel in zip(*columns, strict=True)
            )
