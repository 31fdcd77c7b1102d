"""Resampling to a whole number of samples in each measured cycle.

Between the two newest inputs the signal is taken as a straight line plus a sinusoid at the
measured frequency, fitted to the last four. That is exact for the fundamental at any input rate,
and waits for no later sample.
"""

import math
from typing import NamedTuple

import numpy as np

from signals.arrays import Floats
from signals.compiled import Fields, fields, kernel
from signals.frequency import ALLOWANCE, followed
from signals.memory import Kept, Memory, kept, times


class Resampled(NamedTuple):
    samples: Floats
    # Each lies between two inputs and is dated one input later, so never before what caused it.
    time: Floats
    step: Floats  # s from one to the next
    frequency: Floats


@kernel
def _sin_cos(angle: float) -> tuple[float, float]:
    """By their series, to 1e-9 up to the 1.2 radians of the slowest input. It is quicker."""
    square, sin, cos = angle * angle, 1.0, 1.0
    for k in range(12, 0, -2):
        sin = 1 - sin * (square * (1 / (k * (k + 1))))
        cos = 1 - cos * (square * (1 / (k * (k - 1))))
    return angle * sin, cos


@kernel
def _resample(
    samples: Floats, frequency: Floats, state: Fields, recent: Floats, out: Floats
) -> int:
    """`out` gets a row for each channel, then the time, the step and the frequency."""
    s = state[0]
    count = 0
    for n in range(samples.shape[1]):
        if frequency[n] != s.frequency:
            s.frequency = frequency[n]
            s.angle = 2 * math.pi * s.frequency / s.rate
            s.bend = 4 * math.sin(s.angle / 2) ** 2
            s.over_sin, s.over_bend = 1 / math.sin(s.angle), 1 / s.bend
            s.step = 1 / (s.frequency * s.per_cycle)
            s.stride = s.rate / (s.frequency * s.per_cycle)
        while s.ahead <= 1.0:
            u = s.ahead
            # How far a sinusoid departs from its chord, per unit of each end:
            # sin((1 − u) θ) / sin θ − (1 − u), and sin(u θ) / sin θ − u.
            sin, cos = _sin_cos(u * s.angle)
            ratio = sin * s.over_sin
            older = cos - (1 - s.bend / 2) * ratio - (1 - u)
            newer = ratio - u
            for c in range(samples.shape[0]):
                x0, x1, x2, x3 = samples[c, n], recent[c, 0], recent[c, 1], recent[c, 2]
                # Second differences remove the line and leave the sinusoid, times −bend.
                wave1 = (2 * x1 - x0 - x2) * s.over_bend
                wave2 = (2 * x2 - x1 - x3) * s.over_bend
                wave0 = (2 - s.bend) * wave1 - wave2
                out[c, count] = (1 - u) * x1 + u * x0 + older * wave1 + newer * wave0
            out[-3, count] = s.origin + (s.seen + u) / s.rate
            out[-2, count], out[-1, count] = s.step, s.frequency
            count += 1
            s.ahead += s.stride
        s.ahead -= 1.0
        s.seen += 1
        for c in range(samples.shape[0]):
            recent[c, 2], recent[c, 1], recent[c, 0] = recent[c, 1], recent[c, 0], samples[c, n]
    return count


class Resampler:
    def __init__(
        self, channels: int, rate: float, nominal: float, per_cycle: int, origin: float = 0.0
    ) -> None:
        self._most_per_input = ALLOWANCE * followed(nominal).highest * per_cycle / rate
        self._state = fields(
            origin=float(origin),
            rate=float(rate),
            per_cycle=per_cycle,
            frequency=0.0,
            **dict.fromkeys(("angle", "bend", "over_sin", "over_bend", "step", "stride"), 0.0),
            ahead=1.0,  # where the next output falls, in input samples after the newest
            seen=0,
        )
        self._recent = np.zeros((channels, 3))

    def memory(self) -> Memory:
        return {
            **kept(self._state, "seen", ahead=(0, 1e9)),
            **times(self._state, "origin"),
            "recent": Kept(self._recent),
        }

    def interrupt(self, missed: int) -> None:
        """This many input samples will never come."""
        self._state["seen"] += missed
        self._state["ahead"] = 1.0
        self._recent[:] = np.nan

    def process(self, samples: Floats, frequency: Floats) -> Resampled:
        most = math.ceil(samples.shape[1] * self._most_per_input) + 2
        out = np.empty((len(samples) + 3, most))
        count = _resample(samples, frequency, self._state, self._recent, out)
        return Resampled(out[:-3, :count].copy(), out[-3, :count], out[-2, :count], out[-1, :count])
