"""Test waveforms written straight from their equations, without the product's generator."""

import re
from dataclasses import dataclass

import numpy as np

from relay.core import Relay
from relay.settings import RelaySettings
from relay.trace import Detail, Trace

# Nominal frequency and input rate: the relay's own rate, a board's coerced one, field recorders',
# and the slowest allowed.
INPUTS = [
    (60, 960), (60, 960.0154), (60, 1000), (60, 2000), (60, 7680), (60, 480),
    (50, 800), (50, 1000), (50, 3200), (50, 10_000), (50, 600),
]  # fmt: skip

# A, B, p and tr of IEC 60255-151, IEEE C37.112 and the US curves.
CURVES = {
    "iec-si": (0.14, 0, 0.02, 13.5),
    "iec-vi": (13.5, 0, 1, 47.3),
    "iec-ei": (80, 0, 2, 80),
    "iec-lti": (120, 0, 1, 120),
    "ieee-mi": (0.0515, 0.114, 0.02, 4.85),
    "ieee-vi": (19.61, 0.491, 2, 21.6),
    "ieee-ei": (28.2, 0.1217, 2, 29.1),
    "us-u1": (0.0104, 0.0226, 0.02, 1.08),
    "us-u2": (5.95, 0.18, 2, 5.95),
    "us-u3": (3.88, 0.0963, 2, 3.88),
    "us-u4": (5.67, 0.0352, 2, 5.67),
    "us-u5": (0.00342, 0.00262, 0.02, 0.323),
    "definite": (0, 1, 1, 1),
}


def curve_time(multiple, name="iec-si", dial=0.1):
    a, b, p, _ = CURVES[name]
    return dial * (a / (multiple**p - 1) + b)


def relay_settings(frequency=60, **changes):
    """Factor 1.5, min 2 A, max 12.5 A, hold 1 s, iec-si, dial 0.1; `pickup_max=5` changes one."""
    values = {"system.frequency": frequency, "pickup.min": 2, "pickup.max": 12.5}
    dotted = r"^(adaptive_time|[a-z]+)_(?!.*\.)"
    values |= {re.sub(dotted, r"\1.", key): value for key, value in changes.items()}
    return RelaySettings().changed(values)


def steps(time, *levels):
    """An envelope from (from when, amperes) pairs."""
    envelope = np.zeros_like(time)
    for start, amperes in levels:
        envelope[time >= start] = amperes
    return envelope


def wave(time, envelope, frequency, phases=1, angle=0.3, harmonics=None):
    theta = 2 * np.pi * frequency * time + angle - 2 * np.pi / 3 * np.arange(phases)[:, None]
    shape = np.cos(theta)
    for order, share in (harmonics or {}).items():
        shape += share * np.cos(order * theta + 0.7 * order)
    return np.sqrt(2) * envelope * shape


def offset_fault(time, start, amperes, frequency, x_over_r, angle=0.0):
    """The current of an RL circuit switched on at `start`. At angle 0 it is fully offset."""
    theta = 2 * np.pi * frequency * np.maximum(time - start, 0)
    return (
        np.sqrt(2) * amperes * (np.cos(theta + angle) - np.cos(angle) * np.exp(-theta / x_over_r))
    )


@dataclass
class Run:
    events: list
    trace: Trace
    detail: Detail
    conventional_events: list

    def times(self, kind, element=None):
        return [e.time for e in self.events if e.kind == kind and element in (None, e.element)]

    def during(self, column, start, stop=np.inf):
        values = getattr(self.trace, column)[(self.trace.time >= start) & (self.trace.time < stop)]
        assert len(values)
        return values


@dataclass
class Bench:
    frequency: float
    rate: float
    phases: int = 1

    @property
    def cycle(self):
        return 1 / self.frequency

    def time(self, duration):
        return np.arange(round(duration * self.rate)) / self.rate

    def wave(self, time, envelope, **options):
        return wave(time, envelope, self.frequency, self.phases, **options)

    def steps(self, duration, *levels, **options):
        time = self.time(duration)
        return self.wave(time, steps(time, *levels), **options)

    def relay(self, **changes):
        return Relay(relay_settings(self.frequency, **changes), self.rate, self.phases)

    def run(self, samples, **changes):
        return Run(*self.relay(**changes).process(samples))
