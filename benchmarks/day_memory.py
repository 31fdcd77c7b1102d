"""Memory over a simulated day of live running, with a fault and a reclosure every minute."""

import sys

import psutil

from daq.clock import ManualClock, Pacer
from daq.loop.acquisition import Acquisition
from daq.loop.feed import Feed
from daq.loop.trip_control import TripControl
from daq.sources.generator import GeneratorSource
from setups.settings import Settings

CHANGES = {"system.frequency": 60, "pickup.min": 2, "pickup.max": 12.5}
CHANGES |= {"generator.samples_per_cycle": 16, "generator.load.noise": 0.02}


class InLongBlocks(GeneratorSource):
    block_time = 0.05


def main() -> int:
    settings, clock = Settings().changed(CHANGES), ManualClock()
    feed = Feed(chunks=1000)  # nobody takes from it, as when a window hangs
    source = InLongBlocks(settings, Pacer(clock))
    run = Acquisition(source, settings, TripControl(clock), clock=clock, feeds=[feed])
    memory, trips = [], 0
    for minute in range(24 * 60):
        for second, changes in ((50, {"faulted": True}), (55, {"faulted": False, "closed": True})):
            while run.relay.time < 60 * minute + second:
                assert run.step(), run.failure
            run.change({"generator": changes})
        trips += run.relay.tripped
        run.reset()
        if minute % 60 == 59:
            memory.append(psutil.Process().memory_info().rss / 1e6)
    print(f"{run.samples} samples, {trips} trips")
    print(f"after 1 h: {memory[0]:.1f} MB; after 24 h: {memory[-1]:.1f} MB")
    print(f"ratio: {max(memory) / memory[0]:.3f} (under 1.05 wanted)")
    return 0 if max(memory) < 1.05 * memory[0] and trips == 24 * 60 else 1


if __name__ == "__main__":
    sys.exit(main())
