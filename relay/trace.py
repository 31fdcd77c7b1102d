"""The relay's readings, sample by sample."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from signals.arrays import Codes, Complexes, Floats


class Trace(NamedTuple):
    """What the relay decides from, one value for each relay sample."""

    time: Floats  # s
    current: Floats  # A, the largest phase
    pickup: Floats  # A
    state: Codes  # a `State`
    travel: Floats  # of the 51, 0 to 1, the phase furthest on
    conventional_travel: Floats  # of a 51 fixed at pickup.max


class Detail(NamedTuple):
    """The measuring behind a trace. Per-phase readings are NaN while that phase is blind."""

    frequency: Floats  # Hz
    rise: Floats  # A, the transient monitor
    proposed_tolerance: Floats  # A
    current: Floats  # A, a row for each phase
    filtered: Floats  # A, the instantaneous values measured, a row for each phase
    phasor: Complexes  # A, a row for each phase
    impedance: Complexes  # ohms of the faulted loop; empty with no distance zone
    shown: Floats = np.empty((0, 0))  # a row for each value that the user's elements show


Readings = TypeVar("Readings", Trace, Detail)


def joined(parts: Sequence[Readings]) -> Readings:
    """Readings of successive blocks as one."""
    # The user's elements, and so the rows that they show, may have changed on the way.
    columns = (
        [each for each in own if each.shape[:-1] == own[-1].shape[:-1]]
        for own in zip(*parts, strict=True)
    )
    return type(parts[0])(*(np.concatenate(column, axis=-1) for column in columns))
