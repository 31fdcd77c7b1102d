"""What a one-cycle window holds: its RMS, its fundamental phasor, and what is left over."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from signals.arrays import Complexes, Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
from signals.memory import Kept, Memory, kept

# The mimic filter cancels a DC offset that decays with this X/R, and most of any other.
MIMIC_X_OVER_R = 12.0
# The reading with the offset found and removed may be this share of the mimic's, and no less.
LEAST_OF_MIMIC = 0.97
# Half of each sample's rise is withheld, up to this share of the reading. That evens out the one
# high sample that a slow input gives as a fault's first instant leaves the window.
MOST_WITHHELD = 0.004
_TILE = 256  # windows fitted at a time, so that their sums stay in the fastest cache


class Estimates(NamedTuple):
    """One column for each sample, from the window that ends on it. NaN where that has a hole."""

    rms: Floats
    fundamental: Floats  # the RMS magnitude of the phasor
    phasor: Complexes  # its angle is that of a cosine at the window's newest sample
    residual: Floats  # the transient monitor: Σ |x − fitted fundamental|
    windows: Floats  # the samples: a window of `size` that ends on sample n is [n : n + size]


@kernel
def _fit(x: Floats, cos: Floats, sin: Floats, sums: Floats, residual: Floats) -> None:
    """Fit a cos + b sin to every window by least squares, which over a whole cycle is the DFT.

    From its second column on, `sums` gets the RMS phasor's two parts, the mean square and the mean.
    `residual` gets Phadke and Thorp's transient monitor.
    The inner loops run across windows, which lets the processor work on several at once.
    """
    size, count = len(cos), len(residual)
    a, b, mean_square, mean = sums[0, 1:], sums[1, 1:], sums[2, 1:], sums[3, 1:]
    for n in range(count):
        a[n] = b[n] = mean_square[n] = mean[n] = residual[n] = 0.0
    for i in range(size):
        own, along, across, share = x[i:], cos[i] / size, sin[i] / size, 1 / size
        for n in range(count):
            a[n] += own[n] * along
            b[n] += own[n] * across
            mean_square[n] += own[n] * own[n] * share
            mean[n] += own[n] * share
    for i in range(size):
        own, along, across = x[i:], cos[i], sin[i]
        for n in range(count):
            residual[n] += abs(own[n] - a[n] * along - b[n] * across)


@kernel
def _without_offset(rules: Fields, plain: complex, mean: float, before: float) -> float:
    """The squared magnitude of a DFT phasor, less what a decaying offset puts into it.

    Only the offset is left in a cycle's mean m, so two means in a row give its size and its decay.
    Its share of the phasor is exactly √2 m (m − m') / (m − m' e^(jθ)).
    """
    real, imag = mean - before * rules.turn.real, before * rules.turn.imag
    size = math.sqrt(2) * mean * (mean - before) / (real * real + imag * imag + 1e-300)
    return float((plain.real - size * real) ** 2 + (plain.imag - size * imag) ** 2)


@kernel
def _estimate(
    settings: Fields,
    channels: Fields,
    samples: Floats,
    basis: Floats,
    out: Floats,
    phasor: Complexes,
) -> None:
    """`out` gets the RMS, the fundamental and the residual. `sums` ends in the magnitude."""
    rules, sums = settings[0], np.empty((5, _TILE + 1))
    for c in range(phasor.shape[0]):
        last = channels[c]
        for first in range(0, phasor.shape[1], _TILE):
            tile = slice(first, first + _TILE)
            rms, fundamental, own = out[0, c, tile], out[1, c, tile], phasor[c, tile]
            # Column 0 is the window before the tile's first.
            sums[0, 0], sums[1, 0], sums[3, 0] = last.last.real, last.last.imag, last.average
            sums[4, 0] = last.magnitude
            _fit(samples[c, first:], basis[0], basis[1], sums, out[2, c, tile])
            for n in range(len(own)):
                before, plain = (
                    complex(sums[0, n], sums[1, n]),
                    complex(sums[0, n + 1], sums[1, n + 1]),
                )
                # The mimic filter x[n] − decay x[n − 1], applied after the DFT, as both are linear.
                mimic = own[n] = (plain - rules.decay * before) * rules.scale
                most = mimic.real * mimic.real + mimic.imag * mimic.imag
                # Exact on a single offset, but wild while a step crosses the window.
                exact = _without_offset(rules, plain, sums[3, n + 1], sums[3, n])
                exact = exact if exact > LEAST_OF_MIMIC**2 * most else LEAST_OF_MIMIC**2 * most
                sums[4, n + 1] = math.sqrt(most if exact > most else exact)
            for n in range(len(own)):
                whole, magnitude = math.sqrt(sums[2, n + 1]), sums[4, n + 1]
                rise = (magnitude - sums[4, n]) / 2
                magnitude -= min(rise, MOST_WITHHELD * magnitude) if rise > 0 else 0.0
                # The mimic overshoots on an abrupt step; no fundamental exceeds its window's RMS.
                rms[n], fundamental[n] = whole, whole if magnitude > whole else magnitude
            last.last, last.average = (
                complex(sums[0, len(own)], sums[1, len(own)]),
                sums[3, len(own)],
            )

            last.magnitude = sums[4, len(own)]


class CycleWindow:
    """A window of one cycle that slides a sample at a time. It starts full of zeros."""

    def __init__(self, channels: int, per_cycle: int) -> None:
        step = 2 * math.pi / per_cycle
        ages = step * np.arange(per_cycle - 1, -1, -1)
        self._basis = math.sqrt(2) * np.array([np.cos(ages), np.sin(ages)])
        decay, turn = math.exp(-step / MIMIC_X_OVER_R), cmath.exp(1j * step)
        self._rules = fields(decay=decay, turn=turn, scale=1 / (1 - decay / turn))
        self._history = np.zeros((channels, per_cycle - 1))
        self._channels = fields_per_channel(
            channels, last=0j, average=0.0, magnitude=0.0
        )  # of the last window

    def memory(self) -> Memory:
        return {"history": Kept(self._history), **kept(self._channels, "last average magnitude")}

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._history[:] = self._channels["last"] = self._channels["average"] = np.nan

    def process(self, samples: Floats) -> Estimates:
        joined = np.concatenate((self._history, samples), axis=1)
        self._history[:] = joined[:, samples.shape[1] :]
        out, phasor = np.empty((3, *samples.shape)), np.empty(samples.shape, np.complex128)
        _estimate(self._rules, self._channels, joined, self._basis, out, phasor)
        return Estimates(out[0], out[1], phasor, out[2], joined)
