"""Three phases in blocks of about 1 ms: the work in each block, and the delay to the trip write."""

import statistics
import sys
import time

import numpy as np

from daq.clock import Clock, ManualClock, Pacer, favour_acquisition
from daq.loop.acquisition import Acquisition
from daq.loop.feed import Feed
from daq.loop.latency import Histogram
from daq.loop.trip_control import TripControl
from daq.outputs.base import TripOutput
from daq.sources.file import FileSource
from setups.settings import Settings
from signals.waveform import Waveform

RATE, ROUNDS, SECONDS = 3840.0, 10, 3
CHANGES = {"system.frequency": 60, "pickup.min": 2, "pickup.max": 12.5, "trip.line": "port0/line0"}
SETTINGS = Settings().changed(CHANGES)


class Unwired(TripOutput):
    def write(self, tripped: bool) -> None:
        pass


class TimedSource(FileSource):
    """Notes when each block is handed over."""

    handed_over = 0.0

    def read(self):
        block = super().read()
        self.handed_over = time.perf_counter()
        return block


def relay_round(clock: Clock, delays: Histogram, work: list[float]) -> None:
    instants = np.arange(SECONDS * RATE) / RATE
    angles = 2 * np.pi * (60 * instants - np.arange(3)[:, None] / 3)
    waveform = Waveform.whole(np.where(instants < 2, 4, 20) * np.cos(angles), RATE)
    source = TimedSource(waveform, SETTINGS, Pacer(clock))
    trip = TripControl(clock, lambda _: Unwired())
    run = Acquisition(source, SETTINGS, trip, clock=clock, feeds=[Feed(chunks=100)])
    run.arm()
    run.latency = delays
    favour_acquisition()
    while run.step():
        work.append(time.perf_counter() - source.handed_over)
    assert trip.level, "the relay should have tripped"


def sleeping_round(delays: Histogram) -> None:
    clock = Clock()
    pacer, at = Pacer(clock), 0.0
    while at < SECONDS:
        size, due = pacer.wait(at, RATE)
        delays.add(clock.now() - due)
        at += size / RATE


def main() -> int:
    relay, sleeper, work, work_after_sleep = Histogram(), Histogram(), [], []
    for _ in range(ROUNDS):  # in turns, so that both meet the same machine
        relay_round(ManualClock(), Histogram(), work)
        relay_round(Clock(), relay, work_after_sleep)
        sleeping_round(sleeper)
    median, ours, theirs = 1e6 * statistics.median(work), relay.summary(), sleeper.summary()
    print(f"work in a block, back to back: median {median:.0f} us (under 100 wanted)")
    print(f"the same after each sleep: median {1e6 * statistics.median(work_after_sleep):.0f} us")
    for name, delay in (("due to trip write", ours), ("loop that only sleeps", theirs)):
        print(
            f"{name}: median {delay.p50:.2f} ms, 99% {delay.p99:.2f} ms, longest {delay.max:.1f} ms"
        )
    print(f"difference at 99%: {ours.p99 - theirs.p99:.2f} ms (under 1 wanted)")
    return 0 if median < 100 and ours.p99 - theirs.p99 < 1 else 1


if __name__ == "__main__":
    sys.exit(main())
