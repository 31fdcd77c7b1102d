"""Deciding from the transient monitor whether the signal is disturbed or steady.

Steady harmonics leave a steady residual, so a disturbance is a rise in the residual over that of
the last two cycles. A fault that grows too smoothly to show there shows as a rise in magnitude.
"""

import math
from typing import NamedTuple

import numpy as np

from signals.arrays import Codes, Floats
from signals.compiled import Fields, fields, kernel
from signals.memory import Kept, Memory, kept

BLIND, DISTURBED, CHANGING, STEADY = 0, 1, 2, 3

# Cycles from the first sample until the filter has settled and the window is full.
WARM_UP = 1.4
# How many cycles old the `earlier` magnitude is. Any fault is noticed in less.
LOOK_BACK = 3
# The proposed tolerance is SHARE of the magnitude plus NOISE_MARGIN times the residual's jitter.
SHARE = 0.04
NOISE_MARGIN = 5.0
JITTER_CYCLES = 30.0  # the time constant of the jitter's average
FIRST_JITTER = 0.2  # of the first residual, about what it would be if that were all noise
# Growth by this share within LOOK_BACK cycles is a disturbance, however smooth.
GROWTH = 0.2
# A channel that is blind while others see counts as last seen for this many cycles.
HELD_CYCLES = 60


class Watched(NamedTuple):
    condition: Codes
    unseen: Codes  # a bit for each channel that is not being measured
    largest: Floats  # the largest channel
    earlier: Floats  # the same, LOOK_BACK cycles before
    rise: Floats  # of the mean absolute residual, in the signal's unit
    proposed: Floats  # the tolerance that the monitor would choose


@kernel
def _watch(
    magnitude: Floats,
    residual: Floats,
    state: Fields,
    histories: Floats,
    blind_for: Floats,
    codes: Codes,
    out: Floats,
) -> None:
    s = state[0]
    condition, unseen = codes[0], codes[1]
    channels, count = magnitude.shape
    magnitudes, residuals, size = histories[0], histories[1], histories.shape[2]
    largest, earlier, rise, proposed = out[0], out[1], out[2], out[3]
    share = 1 / s.cycle
    for n in range(count):
        condition[n] = BLIND
        # The histories are rings; the slot about to be written holds the oldest value.
        slot = s.slot
        previous = slot - 1 if slot else size - 1
        one_ago = slot - s.cycle + (size if slot < s.cycle else 0)
        two_ago = one_ago - s.cycle + (size if one_ago < s.cycle else 0)
        now = cycle_ago = oldest = wobble = risen = 0.0
        blind, everything = 0, (1 << channels) - 1
        for c in range(channels):
            blind |= math.isnan(magnitude[c, n]) << c
        seeing, unseen[n] = blind != everything, everything if s.warming > 0 else blind
        for c in range(channels):
            level, left = magnitude[c, n], residual[c, n] * share
            if math.isnan(level):
                blind_for[c] += seeing
                held = blind_for[c] <= HELD_CYCLES * s.cycle
                level, left = magnitudes[c, previous] * held, residuals[c, previous]
            else:
                blind_for[c] = 0
            if s.warming > 0:
                magnitudes[c], residuals[c] = level, left
                s.jitter = max(s.jitter if c else 0.0, FIRST_JITTER * left)
            now = max(now, level)
            cycle_ago = max(cycle_ago, magnitudes[c, one_ago])
            oldest = max(oldest, magnitudes[c, slot])
            risen = max(risen, left - min(residuals[c, one_ago], residuals[c, two_ago]))
            wobble = max(wobble, abs(left - residuals[c, one_ago]))
            magnitudes[c, slot], residuals[c, slot] = level, left
        reference = max(min(now, oldest), s.floor)
        largest[n], earlier[n], rise[n] = now, oldest, risen
        proposed[n] = SHARE * reference + NOISE_MARGIN * s.jitter
        if not seeing:
            continue
        s.slot = slot + 1 if slot + 1 < size else 0
        if s.warming > 0:
            s.warming -= 1
            continue
        tolerance = s.tolerance if s.tolerance > 0 else proposed[n]
        if rise[n] > tolerance or now - oldest > GROWTH * reference + tolerance:
            condition[n] = DISTURBED
        elif abs(now - cycle_ago) > proposed[n]:
            condition[n] = CHANGING
        else:
            condition[n] = STEADY
        # Capped, so that one transient hardly counts and lasting noise is still learnt.
        s.jitter += (min(wobble, proposed[n] / 2) - s.jitter) * (share / JITTER_CYCLES)
        s.jitter = max(s.jitter, 1e-100)


class TransientMonitor:
    def __init__(self, channels: int, per_cycle: int) -> None:
        self._state = fields(
            cycle=per_cycle,
            warming=math.ceil(WARM_UP * per_cycle),
            slot=0,
            jitter=0.0,
            floor=0.0,
            tolerance=0.0,
        )
        self._histories = np.zeros((2, channels, LOOK_BACK * per_cycle))
        self._blind_for = np.zeros(channels)

    def memory(self) -> Memory:
        return {
            **kept(self._state, "warming jitter", slot=(0, self._histories.shape[2] - 1)),
            "histories": Kept(self._histories),
            "blind_for": Kept(self._blind_for),
        }

    def set_tolerance(self, tolerance: float | None, floor: float) -> None:
        """None takes the proposed tolerance, which treats a magnitude under `floor` as `floor`."""
        self._state["tolerance"] = tolerance or 0.0
        self._state["floor"] = floor

    def process(self, magnitude: Floats, residual: Floats) -> Watched:
        count = magnitude.shape[1]
        codes, out = np.empty((2, count), np.int8), np.empty((4, count))
        _watch(magnitude, residual, self._state, self._histories, self._blind_for, codes, out)
        return Watched(codes[0], codes[1], out[0], out[1], out[2], out[3])
