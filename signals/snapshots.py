"""The fundamental and the second harmonic of three phases, four times a cycle.

They stand still while the signal is steady, so those of different times can be subtracted.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from signals.arrays import Complexes, Floats
from signals.compiled import Fields, fields, kernel
from signals.estimators.window import Estimates
from signals.memory import Memory, kept

PER_CYCLE = 4
FIRST, SECOND = 0, 1  # the harmonics, as rows of a snapshot


Rows = NDArray[np.int32]


class Snapshots(NamedTuple):
    row: Rows  # for each sample, which of `phasors` was taken at it, or -1
    # RMS, by snapshot, harmonic and phase; 0 where blind. Beside two phases, the third is minus
    # their sum, as on three wires. Beside one, the others are 0.
    phasors: Complexes


@kernel
def second_harmonic(windows: Floats, c: int, n: int, basis: Complexes) -> complex:
    """Of channel `c` in the window that ends on sample `n`."""
    size, real, imag = len(basis), 0.0, 0.0
    half = 0 if size % 2 else size // 2  # where it can, it uses that the basis repeats
    for i in range(size - half):
        x = windows[c, np.uint64(n + i)] + (windows[c, np.uint64(n + i + half)] if half else 0.0)
        real, imag = real + x * basis[i].real, imag + x * basis[i].imag
    return complex(real, imag)


def second_basis(per_cycle: int, gain: float) -> Complexes:
    """`gain` is the low-pass's at the second harmonic over that at the fundamental."""
    ages = 2 * np.pi / per_cycle * np.arange(per_cycle - 1, -1, -1)
    return np.asarray(math.sqrt(2) / per_cycle / gain * np.exp(2j * ages))


@kernel
def _snap(
    state: Fields, turns: Complexes, measured: tuple[Complexes, Floats], row: Rows, out: Complexes
) -> int:
    """`turns` has the rotation at each place in a cycle, and the second harmonic's basis."""
    s, (phasor, windows), size, count = state[0], measured, turns.shape[1], 0
    slot, basis = s.slot, turns[1]
    for n in range(len(row)):
        slot, row[n] = slot + 1 if slot + 1 < size else 0, -1
        still = turns[0, slot]
        if still == 0:
            continue
        for c in range(3):
            first = second = 0j
            if c < len(phasor) and not cmath.isnan(phasor[c, n]):
                first, second = phasor[c, n], second_harmonic(windows, c, n, basis)
            out[count, FIRST, c], out[count, SECOND, c] = first * still, second * still * still
        for order in range(2 * (len(phasor) == 2)):
            out[count, order, 2] = -out[count, order, 0] - out[count, order, 1]
        row[n], count = count, count + 1
    s.slot = slot
    return count


class Snapper:
    def __init__(self, per_cycle: int, gain: float) -> None:
        slots = np.arange(per_cycle)
        taken = slots * PER_CYCLE % per_cycle < PER_CYCLE
        turns = np.exp(-2j * np.pi * slots / per_cycle) * taken
        self._turns = np.array([turns, second_basis(per_cycle, gain)])
        self._state = fields(slot=0)

    def memory(self) -> Memory:
        return kept(self._state, "", slot=(0, self._turns.shape[1] - 1))

    def process(self, estimates: Estimates) -> Snapshots:
        count = estimates.phasor.shape[1]
        most = count // (self._turns.shape[1] // PER_CYCLE) + 1
        row, out = np.empty(count, np.int32), np.empty((most, 2, 3), np.complex128)
        _snap(self._state, self._turns, (estimates.phasor, estimates.windows), row, out)
        return Snapshots(row, out)
