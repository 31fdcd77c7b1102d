"""What a one-cycle window holds: its RMS, its fundamental phasor, and what is left over."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from signals.arrays import Complexes, Floats
from signals.compiled import kernel
from signals.memory import Kept, Memory

# The mimic filter cancels a DC offset that decays with this X/R, and most of any other.
MIMIC_X_OVER_R = 12.0
_TILE = 256  # windows fitted at a time, so that their sums stay in the fastest cache


class Estimates(NamedTuple):
    """One column for each sample, from the window that ends on it. NaN where that has a hole."""

    rms: Floats
    fundamental: Floats  # the RMS magnitude of the phasor
    phasor: Complexes  # its angle is that of a cosine at the window's newest sample
    residual: Floats  # the transient monitor: Σ |x − fitted fundamental|


@kernel
def _fit(x: Floats, cos: Floats, sin: Floats, sums: Floats, residual: Floats) -> None:
    """Fit a cos + b sin to every window by least squares, which over a whole cycle is the DFT.

    `sums` gets a, b and the mean square; `residual` gets Phadke and Thorp's transient monitor.
    The inner loops run across windows, which lets the processor work on several at once.
    """
    size, count = len(cos), len(residual)
    a, b, mean_square = sums[0], sums[1], sums[2]
    for n in range(count):
        a[n] = b[n] = mean_square[n] = residual[n] = 0.0
    for i in range(size):
        own, along, across, share = x[i:], 2 * cos[i] / size, 2 * sin[i] / size, 1 / size
        for n in range(count):
            a[n] += own[n] * along
            b[n] += own[n] * across
            mean_square[n] += own[n] * own[n] * share
    for i in range(size):
        own, along, across = x[i:], cos[i], sin[i]
        for n in range(count):
            residual[n] += abs(own[n] - a[n] * along - b[n] * across)


@kernel
def _estimate(
    samples: Floats,
    cos: Floats,
    sin: Floats,
    decay: float,
    scale: complex,
    last: Complexes,
    out: Floats,
    phasor: Complexes,
) -> None:
    sums = np.empty((3, _TILE))
    for c in range(phasor.shape[0]):
        before = last[c]
        for first in range(0, phasor.shape[1], _TILE):
            tile = slice(first, first + _TILE)
            rms, fundamental, own = out[0, c, tile], out[1, c, tile], phasor[c, tile]
            _fit(samples[c, first:], cos, sin, sums, out[2, c, tile])
            for n in range(len(own)):
                plain = complex(sums[0, n] * math.sqrt(0.5), -sums[1, n] * math.sqrt(0.5))
                # The mimic filter x[n] − decay x[n − 1], applied after the DFT, as both are linear.
                mimic = own[n] = (plain - decay * before) * scale
                before, fundamental[n] = plain, mimic.real * mimic.real + mimic.imag * mimic.imag
            for n in range(len(own)):
                # The mimic overshoots on an abrupt step; no fundamental exceeds its window's RMS.
                whole, magnitude = math.sqrt(sums[2, n]), math.sqrt(fundamental[n])
                rms[n], fundamental[n] = whole, whole if magnitude > whole else magnitude
        last[c] = before


class CycleWindow:
    """A window of one cycle that slides a sample at a time. It starts full of zeros."""

    def __init__(self, channels: int, per_cycle: int) -> None:
        step = 2 * math.pi / per_cycle
        angles = step * np.arange(1 - per_cycle, 1)
        self._cos, self._sin = np.cos(angles), np.sin(angles)
        self._decay = math.exp(-step / MIMIC_X_OVER_R)
        self._scale = 1 / (1 - self._decay * cmath.exp(-1j * step))
        self._history = np.zeros((channels, per_cycle - 1))
        self._last = np.zeros(channels, np.complex128)

    def memory(self) -> Memory:
        return {"history": Kept(self._history), "last": Kept(self._last)}

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._history[:] = self._last[:] = np.nan

    def process(self, samples: Floats) -> Estimates:
        joined = np.concatenate((self._history, samples), axis=1)
        self._history[:] = joined[:, samples.shape[1] :]
        out, phasor = np.empty((3, *samples.shape)), np.empty(samples.shape, np.complex128)
        _estimate(joined, self._cos, self._sin, self._decay, self._scale, self._last, out, phasor)
        return Estimates(out[0], out[1], phasor, out[2])
