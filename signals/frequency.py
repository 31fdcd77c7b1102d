"""Following the power frequency, from the zero crossings of the strongest channel.

A fault shifts the phase, which looks like one or two wrong periods. So a period counts only while
the amplitude is steady, and the result is the median of the last few.
"""

import math

import numpy as np

from signals.arrays import Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
from signals.memory import Kept, Memory, kept

# The range followed, per unit of nominal. It lets a 50 Hz setting follow 60 Hz, and the reverse.
LOWEST, HIGHEST = 0.75, 1.25
PERIODS = 11  # two are measured each cycle
STEADY_AMPLITUDE = 0.1  # the most that a half wave's area may differ from a cycle earlier


@kernel
def _median(values: Floats) -> float:
    """The value that has as many below it as above it."""
    for candidate in values:
        below = above = 0
        for n in range(PERIODS):
            below += values[n] < candidate
            above += values[n] > candidate
        if 2 * max(below, above) < PERIODS:
            break
    return float(candidate)


@kernel
def _track(samples: Floats, state: Fields, channels: Fields, periods: Floats, out: Floats) -> None:
    shared = state[0]
    for n in range(samples.shape[1]):
        for c in range(samples.shape[0]):
            own = channels[c]
            x = samples[c, n]
            if math.isnan(x):
                own.z1 = own.z2 = own.y = own.area = own.area1 = own.area2 = 0.0
                continue
            # A band-pass at the nominal frequency takes out DC offset and harmonics.
            y = shared.b * x + own.z1
            own.z1 = own.z2 - shared.a1 * y
            own.z2 = -shared.b * x - shared.a2 * y
            if abs(y) < 1e-100:
                own.z1 = own.z2 = 0.0
            own.since += 1.0
            if (y > 0) != (own.y > 0):
                # The crossing lies this far back, on the sinusoid through the two samples.
                slope = abs(y) * shared.cos + abs(own.y)
                back = math.atan(abs(y) * shared.sin / slope) / shared.angle
                half = own.since - back
                period = half + own.half
                lead = channels[shared.leader]
                if own.area > 2 * lead.area1 or lead.since > 2 * shared.cycle:
                    shared.leader = c
                if (
                    c == shared.leader
                    and own.area > shared.floor
                    and abs(own.area - own.area2) < STEADY_AMPLITUDE * own.area
                    and LOWEST * period < shared.cycle < HIGHEST * period
                ):
                    periods[shared.slot] = period
                    shared.slot = (shared.slot + 1) % PERIODS
                    shared.frequency = shared.rate / _median(periods)
                own.since, own.half = back, half
                own.area2, own.area1, own.area = own.area1, own.area, 0.0
            own.area += abs(y)
            own.y = y
        out[n] = shared.frequency


class FrequencyTracker:
    """Gives the frequency at each sample. With no signal it keeps the last one measured."""

    def __init__(self, channels: int, rate: float, nominal: float) -> None:
        cycle = rate / nominal
        angle = 2 * math.pi / cycle
        gain = 1 / (1 + math.tan(angle / 2))  # of a resonator with Q = 1
        self._state = fields(
            b=1 - gain,
            a1=-2 * gain * math.cos(angle),
            a2=2 * gain - 1,
            angle=angle,
            cos=math.cos(angle),
            sin=math.sin(angle),
            rate=float(rate),
            cycle=float(cycle),
            frequency=float(nominal),
            floor=0.0,
            leader=0,
            slot=0,
        )
        self._channels = fields_per_channel(
            channels, z1=0.0, z2=0.0, y=0.0, since=0.0, half=0.0, area=0.0, area1=0.0, area2=0.0
        )
        self._periods = np.full(PERIODS, float(cycle))

    def ignore_below(self, rms: float) -> None:
        """A signal under this level is taken for noise. A half wave's area is √2 rms cycle / π."""
        self._state["floor"] = math.sqrt(2) * rms * self._state["cycle"] / math.pi

    def memory(self) -> Memory:
        cycle, rate = self._state[0]["cycle"], self._state[0]["rate"]
        shortest, longest = cycle / HIGHEST, cycle / LOWEST
        limits = {"leader": (0, len(self._channels) - 1), "slot": (0, PERIODS - 1)}
        return {
            **kept(self._state, "", frequency=(rate / longest, rate / shortest), **limits),
            **kept(self._channels, "z1 z2 y since half area area1 area2"),
            "periods": Kept(self._periods, (shortest, longest)),
        }

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        for name in ("z1", "z2", "y", "area", "area1", "area2"):
            self._channels[name] = 0.0

    def process(self, samples: Floats) -> Floats:
        out = np.empty(samples.shape[1])
        _track(samples, self._state, self._channels, self._periods, out)
        return out
