"""How a relay's reading answers a few plain signals. Each is 1 per unit, at 32 samples a cycle."""

import math
import time
from typing import NamedTuple

import numpy as np

from relay.algorithms.running import CODE_BLOCK_TIME
from relay.core import Relay
from relay.settings import RelaySettings
from setups.assumed import assumed_settings
from signals.arrays import Floats

PER_CYCLE, AMPERES = 32, 10.0
_SHIFTS = 2 * np.pi / 3 * np.arange(3)[:, None]


def on_bench(settings: RelaySettings) -> RelaySettings:
    return assumed_settings(settings, 50.0)[0]


def relay_of(settings: RelaySettings) -> Relay:
    return Relay(settings, PER_CYCLE * (settings.system.frequency or 50.0))


def three_phases(cycles: float, amperes: Floats | float, angle: float = 0.3) -> Floats:
    turned = 2 * np.pi * np.arange(round(cycles * PER_CYCLE)) / PER_CYCLE
    return np.asarray(math.sqrt(2) * amperes * np.cos(turned + angle - _SHIFTS))


class Response(NamedTuple):
    cycles: Floats  # from the fault's inception
    reading: Floats  # per unit of its steady value


def step_response(settings: RelaySettings, x_over_r: float | None) -> Response:
    """To a fault from no current: fully offset, or with no X/R, with no offset."""
    lead = 25  # cycles, which fill the longest window
    turned = 2 * np.pi * np.maximum(np.arange((lead + 30) * PER_CYCLE) / PER_CYCLE - lead, 0)
    wave = np.cos(turned) - np.exp(-turned / x_over_r) if x_over_r else np.sin(turned)
    relay = relay_of(settings)
    trace = relay.process(math.sqrt(2) * AMPERES * wave * np.array([[1], [0], [0]])).trace
    return Response(trace.time * relay.rate / PER_CYCLE - lead, trace.current / AMPERES)


def overreach(settings: RelaySettings) -> float:
    """The worst on a fully offset fault, with X/R from 3 to 120."""
    return max(float(step_response(settings, x).reading.max()) for x in (3, 10, 40, 120)) - 1


def live_share(settings: RelaySettings) -> float:
    """The share of the time that a relay is busy, in the blocks that a user's code gets live."""
    size, frequency = settings.measurement.samples_per_cycle, settings.system.frequency or 50.0
    relay, spent = Relay(settings, size * frequency), []
    turned, block = (
        2 * np.pi * np.arange(100 * size) / size,
        math.ceil(CODE_BLOCK_TIME * relay.rate),
    )
    samples = math.sqrt(2) * (settings.pickup.min or 1) * np.cos(turned - _SHIFTS)
    for first in range(0, samples.shape[1], block):
        began = time.perf_counter()
        relay.process(samples[:, first : first + block])
        spent.append(time.perf_counter() - began)
        if first > 4 * size and sum(spent[1:]) > 1:
            break
    return float(np.median(spent[len(spent) // 2 :])) * relay.rate / block
