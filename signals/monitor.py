"""Deciding from the transient monitor whether the signal is disturbed or steady.

Steady harmonics leave a steady residual, so a disturbance is a rise in the residual over that of
the last two cycles. A fault that grows too smoothly to show there shows as a rise in magnitude.
"""

import math
from typing import NamedTuple

import numpy as np

from signals.arrays import Codes, Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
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
MOST_PER_CYCLE = 256
_LEVEL, _LEFT = 0, 1  # the rings of magnitudes and of residuals


class Watched(NamedTuple):
    condition: Codes
    unseen: Codes  # a bit for each channel that is not being measured
    largest: Floats  # the largest channel
    earlier: Floats  # the same, LOOK_BACK cycles before
    rise: Floats  # of the mean absolute residual, in the signal's unit
    proposed: Floats  # the tolerance that the monitor would choose


class _Reading(NamedTuple):
    """Of the channels at one sample, each the largest among them."""

    now: float
    cycle_ago: float
    oldest: float
    rise: float  # of the residual, over the lesser of one and two cycles ago
    wobble: float  # of the residual, since one cycle ago


@kernel
def _remember(rules: Fields, s: Fields, own: Fields, level: float, left: float) -> _Reading:
    """Put one channel's magnitude and mean residual in its rings, and read them back.

    The slot about to be written holds the oldest value.
    """
    slot, size = s.slot, LOOK_BACK * rules.cycle
    one_ago = slot - rules.cycle + (size if slot < rules.cycle else 0)
    two_ago = one_ago - rules.cycle + (size if one_ago < rules.cycle else 0)
    last, before = own.rings[_LEFT, one_ago], own.rings[_LEFT, two_ago]
    oldest, own.rings[_LEVEL, slot], own.rings[_LEFT, slot] = own.rings[_LEVEL, slot], level, left
    return _Reading(
        level, own.rings[_LEVEL, one_ago], oldest, left - min(last, before), abs(left - last)
    )


@kernel
def _last_seen(rules: Fields, s: Fields, own: Fields) -> tuple[float, float]:
    """What stands for a blind channel's magnitude and residual."""
    previous = (s.slot if s.slot else LOOK_BACK * rules.cycle) - 1
    held = own.blind_for <= HELD_CYCLES * rules.cycle
    return own.rings[_LEVEL, previous] * held, own.rings[_LEFT, previous]


@kernel
def _warm(rules: Fields, own: Fields, level: float, left: float) -> None:
    """Until the window is full, the past is taken to have been as the present."""
    for slot in range(LOOK_BACK * rules.cycle):
        own.rings[_LEVEL, slot], own.rings[_LEFT, slot] = level, left


@kernel
def _larger(a: _Reading, b: _Reading) -> _Reading:
    return _Reading(
        max(a.now, b.now),
        max(a.cycle_ago, b.cycle_ago),
        max(a.oldest, b.oldest),
        max(a.rise, b.rise),
        max(a.wobble, b.wobble),
    )


@kernel
def _reference(rules: Fields, seen: _Reading) -> float:
    return float(max(min(seen.now, seen.oldest), rules.floor))


@kernel
def _judge(rules: Fields, s: Fields, seen: _Reading, proposed: float) -> int:
    """The condition at this sample. It also learns the residual's jitter."""
    s.slot = s.slot + 1 if s.slot + 1 < LOOK_BACK * rules.cycle else 0
    if s.warming > 0:
        s.warming -= 1
        return BLIND
    # Capped, so that one transient hardly counts and lasting noise is still learnt.
    s.jitter += (min(seen.wobble, proposed / 2) - s.jitter) * rules.learning
    s.jitter = max(s.jitter, 1e-100)
    tolerance = rules.tolerance if rules.tolerance > 0 else proposed
    grown = seen.now - seen.oldest > GROWTH * _reference(rules, seen) + tolerance
    if seen.rise > tolerance or grown:
        return DISTURBED
    return CHANGING if abs(seen.now - seen.cycle_ago) > proposed else STEADY


@kernel
def _watch(
    settings: Fields,
    state: Fields,
    channels: Fields,
    measured: tuple[Floats, Floats],
    codes: Codes,
    out: Floats,
) -> None:
    """`codes` and `out` get the rows of a `Watched`."""
    rules, s, (magnitude, residual) = settings[0], state[0], measured
    everything, share = (1 << len(channels)) - 1, 1 / rules.cycle
    for n in range(magnitude.shape[1]):
        blind, seen = 0, _Reading(0.0, 0.0, 0.0, 0.0, 0.0)
        for c in range(len(channels)):
            blind |= math.isnan(magnitude[c, n]) << c
        for c in range(len(channels)):
            own, level, left = channels[c], magnitude[c, n], residual[c, n] * share
            own.blind_for = own.blind_for + (blind != everything) if blind >> c & 1 else 0.0
            if blind >> c & 1:
                level, left = _last_seen(rules, s, own)
            if s.warming > 0:
                _warm(rules, own, level, left)
                s.jitter = max(s.jitter if c else 0.0, FIRST_JITTER * left)
            seen = _larger(seen, _remember(rules, s, own, level, left))
        proposed = SHARE * _reference(rules, seen) + NOISE_MARGIN * s.jitter
        out[0, n], out[1, n], out[2, n], out[3, n] = seen.now, seen.oldest, seen.rise, proposed
        codes[1, n] = everything if s.warming > 0 else blind
        codes[0, n] = BLIND if blind == everything else _judge(rules, s, seen, proposed)


class TransientMonitor:
    def __init__(self, channels: int, per_cycle: int) -> None:
        self._rules = fields(
            cycle=per_cycle, learning=1 / per_cycle / JITTER_CYCLES, floor=0.0, tolerance=0.0
        )
        self._state = fields(warming=math.ceil(WARM_UP * per_cycle), slot=0, jitter=0.0)
        # Always of the greatest length, so that the kernel is compiled once.
        rings = np.zeros((2, LOOK_BACK * MOST_PER_CYCLE))
        self._channels = fields_per_channel(channels, rings=rings, blind_for=0.0)

    def memory(self) -> Memory:
        size = LOOK_BACK * self._rules[0].cycle
        return {
            **kept(self._state, "warming jitter", slot=(0, size - 1)),
            **kept(self._channels, "blind_for"),
            "histories": Kept(self._channels["rings"].swapaxes(0, 1)[..., :size]),
        }

    def set_tolerance(self, tolerance: float | None, floor: float) -> None:
        """None takes the proposed tolerance, which treats a magnitude under `floor` as `floor`."""
        self._rules["tolerance"], self._rules["floor"] = tolerance or 0.0, floor

    def process(self, magnitude: Floats, residual: Floats) -> Watched:
        count = magnitude.shape[1]
        codes, out = np.empty((2, count), np.int8), np.empty((4, count))
        _watch(self._rules, self._state, self._channels, (magnitude, residual), codes, out)
        return Watched(codes[0], codes[1], out[0], out[1], out[2], out[3])
