"""Evenly spaced samples, and how samples at any spacing become such."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from basics.errors import RecordError
from signals.arrays import Floats
from signals.long_arrays import counting, pieces

# An uneven record is never put on a grid finer than this many samples a cycle, or longer than this.
FINEST_PER_CYCLE = 2048
MOST_GRID_SAMPLES = 50_000_000


class Span(NamedTuple):
    first: int  # the number of its first sample, from 0
    samples: Floats


@dataclass(frozen=True)
class Waveform:
    """Samples at one rate, a row for each channel. Between spans there are none."""

    rate: float
    spans: tuple[Span, ...]
    length: int  # in samples, gaps included

    @classmethod
    def whole(cls, samples: Floats, rate: float) -> "Waveform":
        return cls(rate, (Span(0, samples),), samples.shape[1])

    @property
    def channels(self) -> int:
        return int(self.spans[0].samples.shape[0])

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """From when to when, in seconds, there are no samples."""
        ends = [0, *(span.first + span.samples.shape[1] for span in self.spans)]
        starts = [*(span.first for span in self.spans), self.length]
        return [(a / self.rate, b / self.rate) for a, b in zip(ends, starts, strict=True) if b > a]


def _last_digit(times: Floats) -> float:
    """The unit of the last decimal place to which these times were written; 0 if very fine."""
    for decimals in range(10):
        scaled = times * 10.0**decimals
        if np.all(np.abs(scaled - np.round(scaled)) < 1e-4):
            return 10.0**-decimals
    return 0.0


def even_rate(times: Floats) -> float | None:
    """The rate, if the times are evenly spaced but for their rounding."""
    count = len(times)
    index = counting(times) - (count - 1) / 2
    above, below = (sum(np.sum(piece) for piece in pieces(index * x)) for x in (times, index))
    step = float(above / below)
    stray = float(np.ptp([(piece.min(), piece.max()) for piece in pieces(times - index * step)]))
    if stray < 0.02 * step:
        return float(f"{1 / step:.10g}")
    steps = np.diff(times)
    usual = float(np.median(steps))
    regular = np.abs(steps - usual) < 0.01 * usual
    if regular.mean() > 0.97 and np.any(steps > 1.9 * usual):
        return None  # rows are missing from a regular table, which rounding could mimic
    if stray <= 1.2 * _last_digit(times[-max(8, count // 10) :]):
        return float(f"{1 / step:.10g}")
    return None


def _interpolated(times: Floats, values: Floats, at: Floats, frequency: float) -> Floats:
    """A cubic spline through the values. Near a missing one the result is missing too."""
    from scipy.interpolate import CubicSpline

    good = np.isfinite(values)
    if good.sum() < 4:
        return np.full(len(at), np.nan)
    out = np.asarray(CubicSpline(times[good], values[good])(at), np.float64)
    # Across a jump between two close samples a spline swings wildly. A sinusoid passes the larger
    # of two samples by the factor 1 / cos(ωΔt / 2) at most; twice that excess is allowed.
    known, y = times[good], values[good]
    after = np.searchsorted(known, at).clip(1, len(known) - 1)
    low, high = np.minimum(y[after - 1], y[after]), np.maximum(y[after - 1], y[after])
    half_angle = np.minimum(np.pi * frequency * (known[after] - known[after - 1]), 0.8)
    slack = 2 * np.maximum(-low, high) * (1 / np.cos(half_angle) - 1)
    out = out.clip(low - slack, high + slack)
    out[np.interp(at, times, good.astype(float)) <= 0.5] = np.nan
    return out


def on_grid(times: Floats, values: Floats, rate: float) -> Waveform | None:
    """The samples as they are, if but for gaps they were taken at this rate."""
    index = np.rint(times * rate)
    steps = index[1:] - index[:-1]
    if np.any(np.abs(times * rate - index) > 0.2) or np.any(steps < 1):
        return None
    bounds = pairwise([0, *np.flatnonzero(steps > 1) + 1, len(times)])
    spans = [Span(int(index[first]), values[:, first:end]) for first, end in bounds]
    return Waveform(rate, tuple(spans), int(index[-1]) + 1)


def regrid(times: Floats, values: Floats, frequency: float, slowest: float) -> Waveform:
    """Put samples on one even grid, leaving out spans sampled slower than `slowest` Hz.

    A record that is slow throughout comes back at its own rate, for the caller to refuse.
    """
    if rate := even_rate(times):
        return Waveform.whole(values, rate)
    distinct = np.diff(times, prepend=-np.inf) > 1e-6 / frequency
    times, values = times[distinct], values[:, distinct]
    steps = np.diff(times)
    fast = steps <= 1 / slowest
    edges = np.flatnonzero(np.diff(fast, prepend=False, append=False)).reshape(-1, 2)
    runs = [slice(a, b + 1) for a, b in edges if times[b] - times[a] >= 1 / frequency]
    if not runs:
        return Waveform.whole(values, min(1 / float(np.median(steps)), slowest * 0.999))
    rate = float(f"{1 / np.percentile(steps[fast], 2):.7g}")
    rate = min(rate, FINEST_PER_CYCLE * frequency)
    if sum(times[run][-1] - times[run][0] for run in runs) * rate > MOST_GRID_SAMPLES:
        raise RecordError(
            f"at its highest rate, {rate:g} Hz, the record would take over "
            f"{MOST_GRID_SAMPLES} samples; replay a shorter part of it"
        )
    spans = []
    for run in runs:
        first = math.ceil(times[run][0] * rate - 1e-6)
        grid = np.arange(first, math.floor(times[run][-1] * rate + 1e-6) + 1) / rate
        rows = [_interpolated(times[run], row[run], grid, frequency) for row in values]
        spans.append(Span(first, np.array(rows)))
    return Waveform(rate, tuple(spans), math.floor(times[-1] * rate + 1e-6) + 1)
