"""What a stage remembers between blocks, by name, so that a recording can begin in mid-run.

Recordings store these names. One that is renamed or redefined needs a migration; one that is added
keeps its initial value when an older recording is replayed.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from basics.errors import RecordError
from signals.compiled import Fields


class Kept(NamedTuple):
    view: np.ndarray
    # A value that a kernel indexes with has limits: compiled loops do not check their bounds.
    limits: tuple[float, float] | None = None
    is_time: bool = False


Memory = dict[str, Kept]


def kept(fields: Fields, names: str, **limits: tuple[float, float]) -> Memory:
    """These fields, named with spaces between, and those that have limits."""
    return {name: Kept(fields[name], limits.get(name)) for name in (*names.split(), *limits)}


def times(fields: Fields, names: str) -> Memory:
    return {name: Kept(fields[name], is_time=True) for name in names.split()}


def nested(**stages: Memory) -> Memory:
    return {f"{stage}.{name}": each for stage, own in stages.items() for name, each in own.items()}


def capture(memory: Memory, now: float) -> dict[str, Any]:
    """As lists of plain numbers, with times counted from `now`."""
    state = {}
    for name, (view, _, is_time) in memory.items():
        values = view - now if is_time else view
        state[name] = (
            np.array(values).view(float) if values.dtype.kind == "c" else values
        ).tolist()
    return state


def restore(memory: Memory, state: Mapping[str, Any]) -> None:
    for name, (view, limits, _) in memory.items():
        if name not in state:
            continue
        target = np.array(view).view(float) if view.dtype.kind == "c" else view
        low, high = limits or (-math.inf, math.inf)
        try:
            values = np.array(state[name], target.dtype)
        except (ValueError, TypeError, OverflowError):
            values = np.empty(0)
        if values.shape != target.shape or (
            limits and not np.all((values >= low) & (values <= high))
        ):
            raise RecordError(
                f"its state of the relay ({name}) does not fit its settings; "
                "replay the samples alone with --set file.as_recorded=false"
            )
        view[...] = values.view(view.dtype)
