"""What the relay takes for the load: its recent peak, or its demand average.

Each is a sliding window cut into slices, so that its memory does not grow with its length.
"""

import numpy as np

from signals.compiled import Fields, fields, kernel
from signals.memory import Kept, Memory, kept

SLICES = 64


def new_window() -> Fields:
    """Row 0 of its slices holds values; row 1, for averages, their times."""
    return fields(newest=0, age=0.0, value=0.0, weight=0.0, slices=np.zeros((2, SLICES + 1)))


def window_memory(window: Fields) -> Memory:
    slices = {"slices": Kept(window["slices"][0])}
    return kept(window, "age value weight", newest=(0, SLICES)) | slices


@kernel
def forget(window: Fields) -> None:
    for index in range(SLICES + 1):
        window.slices[0, index] = window.slices[1, index] = 0.0
    window.age = window.value = window.weight = 0.0


@kernel
def _slide(window: Fields, step: float, length: float) -> bool:
    """Move on by `step` seconds. True if a slice has left the window."""
    window.age += step
    if window.age < length / SLICES:
        return False
    for _ in range(SLICES + 1):
        window.newest = (window.newest + 1) % (SLICES + 1)
        window.slices[0, window.newest] = window.slices[1, window.newest] = 0.0
        window.age -= length / SLICES
        if window.age < length / SLICES:
            return True
    window.age = 0.0
    return True


@kernel
def recent_peak(window: Fields, load: float, step: float, length: float) -> float:
    """The largest load of the last `length` seconds, this one included."""
    if _slide(window, step, length):
        window.value = 0.0
        for index in range(SLICES + 1):
            window.value = max(window.value, window.slices[0, index])
    window.slices[0, window.newest] = max(window.slices[0, window.newest], load)
    window.value = max(window.value, load)
    return float(window.value)


@kernel
def demand(window: Fields, load: float, step: float, length: float) -> float:
    """The mean load of the last `length` seconds, or of all there has been if that is less."""
    if _slide(window, step, length):
        window.value = window.weight = 0.0
        for index in range(SLICES + 1):
            window.value += window.slices[0, index]
            window.weight += window.slices[1, index]
    window.slices[0, window.newest] += load * step
    window.slices[1, window.newest] += step
    window.value += load * step
    window.weight += step
    return float(window.value / window.weight)
