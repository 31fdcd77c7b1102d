"""The time that a live relay has to spare with a plain NumPy estimator, at 16 samples a cycle."""

import sys
import time

import numpy as np

import vrelay
from daq.clock import Clock, Pacer, favour_acquisition
from daq.loop.acquisition import Acquisition
from daq.loop.feed import Feed
from daq.loop.trip_control import TripControl
from daq.sources.file import FileSource
from signals.waveform import Waveform
from vrelay.arguments import layered, with_code

RATE, SECONDS = 960.0, 20
SETTINGS = {"system.frequency": 60, "pickup.min": 2, "pickup.max": 12.5}


class HalfCycle(vrelay.Estimator):
    cycles = 0.5

    def estimate(self, windows):
        n = np.arange(1 - windows.shape[1], 1)
        return windows @ np.exp(-2j * np.pi * n / self.per_cycle) * np.sqrt(2) / len(n)


class TimedClock(Clock):
    slept = 0.0

    def sleep_until(self, deadline):
        began = time.perf_counter()
        super().sleep_until(deadline)
        self.slept += time.perf_counter() - began


def spare(code):
    """The share of a real-time run that its loop spends waiting for samples."""
    settings, clock = layered(with_code(SETTINGS, code)), TimedClock()
    angles = 2 * np.pi * (60 * np.arange(SECONDS * RATE) / RATE - np.arange(3)[:, None] / 3)
    source = FileSource(Waveform.whole(4 * np.cos(angles), RATE), settings, Pacer(clock))
    run = Acquisition(source, settings, TripControl(clock), clock=clock, feeds=[Feed(chunks=100)])
    favour_acquisition()
    began = time.perf_counter()
    run.run()
    assert run.status == "finished" and run.watch.healthy
    return clock.slept / (time.perf_counter() - began)


if __name__ == "__main__":
    built_in, own = spare(None), spare(HalfCycle)
    print(f"built in, in blocks of 1 ms:        {built_in:.1%} to spare")
    print(f"NumPy estimator, in blocks of 8 ms: {own:.1%} to spare (at least 90% wanted)")
    sys.exit(own < 0.9)
