"""Percentiles of a delay, in memory that does not grow."""

import math
from typing import NamedTuple

import numpy as np

_SHORTEST = 1e-6  # s
_BINS_PER_E = 100  # so each bin is 1% wide
_BINS = 21 * _BINS_PER_E  # up to about 20 minutes


class Latency(NamedTuple):
    """In milliseconds."""

    p50: float
    p99: float
    max: float


class Histogram:
    def __init__(self) -> None:
        self._counts = np.zeros(_BINS, np.int64)
        self._longest = 0.0

    def add(self, seconds: float) -> None:
        self._longest = max(self._longest, seconds)
        bin_ = int(_BINS_PER_E * math.log(max(seconds, _SHORTEST) / _SHORTEST))
        self._counts[min(bin_, _BINS - 1)] += 1

    def summary(self) -> Latency:
        reached = np.cumsum(self._counts)
        bins = np.searchsorted(reached, [0.5 * reached[-1], 0.99 * reached[-1]])
        p50, p99 = np.minimum(_SHORTEST * np.exp((bins + 1) / _BINS_PER_E), self._longest)
        return Latency(1e3 * float(p50), 1e3 * float(p99), 1e3 * self._longest)
