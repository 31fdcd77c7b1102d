"""A first look at a signal, before a relay is set: its frequency and its opening load."""

from typing import NamedTuple

import numpy as np

from signals.arrays import Complexes, Floats
from signals.long_arrays import cuts, derived, pieces
from signals.waveform import Waveform

LOWEST, HIGHEST = 10.0, 500.0  # Hz
# A cycle holds current, not noise, if its fundamental is this share of its AC RMS,
COHERENT = 0.75
# and this share of the record's largest.
AUDIBLE = 2e-4
# Successive cycles of a steady load differ by less than this.
STEADY = 0.1


class Opening(NamedTuple):
    time: float  # s
    load: float  # A, the most loaded phase


def _sliding_mean(x: Complexes, size: int) -> Complexes:
    sums = np.cumsum(np.concatenate(([0], x)))
    return np.asarray((sums[size:] - sums[:-size]) / size)


def _refined(x: Floats, rate: float, guess: float) -> float | None:
    """The frequency near `guess`, from how fast a phasor at `guess` turns, while it is steady."""
    for _ in range(3):
        size = round(rate / guess)
        if size < 3 or len(x) < 1.5 * size:
            return None
        turned = x * np.exp(-2j * np.pi * guess / rate * np.arange(len(x)))
        phasor = _sliding_mean(turned, size)
        mean, square = (_sliding_mean(y.astype(complex), size).real for y in (x, x * x))
        swing = np.sqrt(np.maximum(square - mean**2, 0))
        coherent = (np.sqrt(2) * abs(phasor) > COHERENT * swing) & (swing > AUDIBLE * swing.max())
        half = size // 2  # the phasor's ripple off frequency repeats every half cycle
        steady = coherent[half:] & coherent[:-half]
        steady &= abs(abs(phasor[half:]) - abs(phasor[:-half])) < STEADY * abs(phasor[half:])
        if steady.sum() < min(2 * size, len(steady) / 2):
            return None
        turn = np.angle(phasor[half:][steady] * phasor[:-half][steady].conj())
        guess += float(np.median(turn)) * rate / (2 * np.pi * half)
        if not LOWEST <= guess <= HIGHEST:
            return None
    return guess


def _tamed(samples: Floats) -> Floats:
    tamed = np.clip(samples, -1e15, 1e15)
    tamed[np.isnan(tamed)] = 0.0
    return tamed


def extent(samples: Floats) -> Floats:
    """The lowest and the highest of each row. A missing sample counts as zero."""
    ends = np.array([(x.min(axis=-1), x.max(axis=-1)) for x in map(_tamed, pieces(samples))])
    return np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])


def measure_frequency(samples: Floats, rate: float) -> float | None:
    """The frequency of the first seconds of signal; None if no sinusoid stands out."""
    swings = np.ptp(extent(samples), axis=0)
    x = derived(_tamed, samples[np.argmax(swings)])
    if len(x) < 8 or not swings.max():
        return None
    # From a little before the signal first grows large, in case the record opens on a dead line.
    grown = ((cut.start, np.abs(x[cut] - x[0]) >= 0.05 * swings.max()) for cut in cuts(len(x)))
    loud = next(first + int(np.argmax(large)) for first, large in grown if large.any())
    length = min(round(4 * rate) + 8, 2**21)
    x = np.asarray(x[max(loud - length // 2, 0) :][:length])
    if mains := _refined(x, rate, 55.0):
        return mains
    power = np.abs(np.fft.rfft(x - x.mean(), 2 * len(x)))
    hertz = np.fft.rfftfreq(2 * len(x), 1 / rate)
    band = (hertz >= LOWEST) & (hertz <= HIGHEST)
    return _refined(x, rate, float(hertz[band][np.argmax(power[band])])) if band.any() else None


def nominal_frequency(measured: float) -> float:
    """50 or 60 Hz where the measured frequency is near one; else itself, to a tenth."""
    if 44 <= measured <= 67:
        return 50.0 if measured < 54.9 else 60.0
    return round(measured, 1)


def _cycles(samples: Floats, rate: float, frequency: float) -> tuple[Floats, Floats]:
    """For each whole cycle, the largest channel's fundamental and its AC RMS."""
    size = round(rate / frequency)
    angle = 2 * np.pi * frequency / rate * np.arange(size)
    fitting = np.linalg.pinv(np.array([np.cos(angle), np.sin(angle), np.ones(size)]))
    found = []
    for piece in pieces(samples, size):
        count = piece.shape[1] // size
        cycles = _tamed(piece[:, : count * size]).reshape(len(samples), count, size)
        fit = cycles @ fitting
        fundamental = np.hypot(fit[..., 0], fit[..., 1]) / np.sqrt(2)
        largest = fundamental.argmax(axis=0), np.arange(count)
        found.append((fundamental[largest], cycles[largest].std(axis=1)))
    levels, whole = map(np.concatenate, zip(*found, strict=True))
    return levels, whole


def opening_load(waveform: Waveform, frequency: float) -> Opening | None:
    """The first current that is steady for two cycles; None if there is none."""
    surveyed = [_cycles(span.samples, waveform.rate, frequency) for span in waveform.spans]
    loudest = max(float(levels.max(initial=0)) for levels, _ in surveyed)
    cycle = round(waveform.rate / frequency)
    for span, (levels, whole) in zip(waveform.spans, surveyed, strict=True):
        live = (levels > COHERENT * whole) & (levels > AUDIBLE * loudest) & (levels > 1e-6)
        steady = live[:-1] & live[1:] & (np.abs(np.diff(levels)) < STEADY * levels[1:])
        if len(live) == 1 and len(surveyed) == 1:
            steady = live  # a record this short has no second cycle to compare
        if steady.any():
            at = int(np.argmax(steady))
            return Opening(
                (span.first + at * cycle) / waveform.rate, float(levels[at : at + 2].mean())
            )
    return None
