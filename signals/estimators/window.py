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
def _fit(x: Floats, basis: Floats, sums: Floats, residual: Floats) -> None:
    """Fit a cos + b sin to every window by least squares, which over a whole cycle is the DFT.

    From its second column on, `sums` gets the RMS phasor's two parts, the mean square and the mean.
    `residual` gets Phadke and Thorp's transient monitor. The inner loops run across windows, which
    lets the processor work on several at once, and take two samples of each.
    """
    size, count = basis.shape[1], len(residual)
    a, b, mean_square, mean = sums[0, 1:], sums[1, 1:], sums[2, 1:], sums[3, 1:]
    for n in range(count):
        a[n] = b[n] = mean_square[n] = mean[n] = residual[n] = 0.0
    for i in range(0, size, 2):
        j = min(i + 1, size - 1)
        u, v, first, second = x[i:], x[j:], 1 / size, (j - i) / size
        cos_u, sin_u, cos_v, sin_v = basis[0, i], basis[1, i], basis[0, j], basis[1, j]
        for n in range(count):
            one, two = u[n] * first, v[n] * second
            a[n] += one * cos_u + two * cos_v
            b[n] += one * sin_u + two * sin_v
            mean_square[n] += one * u[n] + two * v[n]
            mean[n] += one + two
    for i in range(0, size, 2):
        j = min(i + 1, size - 1)
        u, v, second = x[i:], x[j:], float(j - i)
        cos_u, sin_u, cos_v, sin_v = basis[0, i], basis[1, i], basis[0, j], basis[1, j]
        for n in range(count):
            one, two = u[n] - a[n] * cos_u - b[n] * sin_u, v[n] - a[n] * cos_v - b[n] * sin_v
            residual[n] += abs(one) + abs(two) * second


@kernel
def _magnitudes(rules: Fields, sums: Floats, count: int) -> None:
    """The mimic filter's phasor into rows 4 and 5, and the fundamental's magnitude into row 6.

    Only the offset is left in a cycle's mean m, so two means in a row give its size and its decay.
    Its share of the DFT is exactly √2 m (m − m') / (m − m' e^(jθ)). Taking that out is exact on a
    single offset but wild while a step crosses the window, so it may only trim the mimic's reading.
    """
    decay, scale, turn = rules.decay, rules.scale, rules.turn
    a, b, mean, real, imag, size = sums[0], sums[1], sums[3], sums[4], sums[5], sums[6]
    for n in range(count):
        # x[n] − decay x[n − 1], applied after the DFT, as both are linear.
        mimic = complex(a[n + 1] - decay * a[n], b[n + 1] - decay * b[n]) * scale
        real[n], imag[n] = mimic.real, mimic.imag
    for n in range(count):
        along, across = mean[n + 1] - mean[n] * turn.real, mean[n] * turn.imag
        share = math.sqrt(2) * mean[n + 1] * (mean[n + 1] - mean[n])
        share /= along * along + across * across + 1e-300
        exact = (a[n + 1] - share * along) ** 2 + (b[n + 1] - share * across) ** 2
        most = real[n] * real[n] + imag[n] * imag[n]
        exact = exact if exact > LEAST_OF_MIMIC**2 * most else LEAST_OF_MIMIC**2 * most
        size[n + 1] = math.sqrt(most if exact > most else exact)


@kernel
def _readings(mean_square: Floats, size: Floats, rms: Floats, fundamental: Floats) -> None:
    for n in range(len(rms)):
        whole, rise = math.sqrt(mean_square[n + 1]), (size[n + 1] - size[n]) / 2
        rise = rise if rise < MOST_WITHHELD * size[n + 1] else MOST_WITHHELD * size[n + 1]
        magnitude = size[n + 1] - (rise if rise > 0 else 0.0)
        # The mimic overshoots on an abrupt step; no fundamental exceeds its window's RMS.
        rms[n], fundamental[n] = whole, whole if magnitude > whole else magnitude


@kernel
def _estimate(
    settings: Fields,
    channels: Fields,
    given: tuple[Floats, Floats, Floats],
    out: Floats,
    phasor: Complexes,
) -> None:
    """`out` gets the RMS, the fundamental and the residual."""
    samples, basis, sums = given
    for c in range(phasor.shape[0]):
        own = channels[c]
        for first in range(0, phasor.shape[1], _TILE):
            tile, count = slice(first, first + _TILE), min(_TILE, phasor.shape[1] - first)
            # Column 0 is the window before the tile's first.
            sums[0, 0], sums[1, 0] = own.last.real, own.last.imag
            sums[3, 0], sums[6, 0] = own.average, own.magnitude
            _fit(samples[c, first:], basis, sums, out[2, c, tile])
            _magnitudes(settings[0], sums, count)
            _readings(sums[2], sums[6], out[0, c, tile], out[1, c, tile])
            for n in range(count):
                phasor[c, first + n] = complex(sums[4, n], sums[5, n])
            own.last = complex(sums[0, count], sums[1, count])
            own.average, own.magnitude = sums[3, count], sums[6, count]


class CycleWindow:
    """A window of one cycle that slides a sample at a time. It starts full of zeros."""

    def __init__(self, channels: int, per_cycle: int) -> None:
        step = 2 * math.pi / per_cycle
        ages = step * np.arange(per_cycle - 1, -1, -1)
        self._basis = math.sqrt(2) * np.array([np.cos(ages), np.sin(ages)])
        decay, turn = math.exp(-step / MIMIC_X_OVER_R), cmath.exp(1j * step)
        self._rules = fields(decay=decay, turn=turn, scale=1 / (1 - decay / turn))
        self._sums = np.empty((7, _TILE + 1))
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
        _estimate(self._rules, self._channels, (joined, self._basis, self._sums), out, phasor)
        return Estimates(out[0], out[1], phasor, out[2], joined)
