"""The shape of a rise in current: how evenly the phases share it, and its second harmonic.

A snapshot is the fundamental and the second harmonic of three phases; see `signals.snapshots`.
"""

import math

from signals.arrays import Complexes
from signals.compiled import kernel
from signals.snapshots import FIRST, SECOND

Three = tuple[float, float, float]

# A phase that has less than this share of the largest rise says nothing about its harmonic.
TELLING = 0.25
# A harmonic has gone when it is under this share of the level at which it restrains.
GONE = 1 / 3


@kernel
def size(z: complex) -> float:
    """abs(z), without its slow guard against overflow."""
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@kernel
def sizes(now: Complexes) -> Three:
    return size(now[FIRST, 0]), size(now[FIRST, 1]), size(now[FIRST, 2])


@kernel
def added(now: Complexes, before: Complexes) -> Three:
    """The current that has come on top, in each phase."""
    return (
        size(now[FIRST, 0] - before[FIRST, 0]),
        size(now[FIRST, 1] - before[FIRST, 1]),
        size(now[FIRST, 2] - before[FIRST, 2]),
    )


@kernel
def grown(now: Complexes, before: Complexes) -> Three:
    """By how much each phase is larger. Unlike `added`, it needs no common angle."""
    new, old = sizes(now), sizes(before)
    return new[0] - old[0], new[1] - old[1], new[2] - old[2]


@kernel
def evenness(rise: Three, load: Three) -> float:
    """The smallest phase's rise over the largest: as it is, or as shares of an unequal load."""
    if max(rise) <= 0:
        return 0.0
    even = min(rise) / max(rise)
    if min(load) > 0.15 * max(load):
        shares = rise[0] / load[0], rise[1] / load[1], rise[2] / load[2]
        even = max(even, min(shares) / max(shares))
    return even


@kernel
def harmonic_share(now: Complexes, before: Complexes, measured: int) -> tuple[float, int]:
    """The new second harmonic over the rise, in the measured phase that has the most; and which.

    Against the whole current a load would dilute it. One phase of an inrush can have very little,
    so the phase with the most speaks for all.
    """
    rise, share, phase = added(now, before), 0.0, 0
    for c in range(measured):
        if rise[c] > TELLING * max(rise):
            new = min(size(now[SECOND, c]), size(now[SECOND, c] - before[SECOND, c]))
            if new > share * rise[c]:
                share, phase = new / rise[c], c
    return share, phase


@kernel
def copy(source: Complexes, target: Complexes) -> None:
    for c in range(3):
        target[FIRST, c], target[SECOND, c] = source[FIRST, c], source[SECOND, c]
