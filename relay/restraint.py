"""Telling switching from a fault, while the pickup is frozen.

Each snapshot is held against the one from before the disturbance. In the kernels `rules` are the
pickup logic's settings, and `r` is the state here. Counts are in snapshots, four to a cycle.
"""

import numpy as np

from relay.rise import GONE, added, copy, evenness, grown, harmonic_share, size, sizes
from signals.arrays import Complexes
from signals.compiled import Fields, fields, kernel
from signals.memory import Memory, kept
from signals.monitor import LOOK_BACK
from signals.snapshots import PER_CYCLE, SECOND

FREE, INRUSH, BALANCED = 0, 1, 2

# A fault's first cycle has a second harmonic too, but one that changes as the window slides.
INRUSH_FOR, SAME_HARMONIC = 5, 0.5
BALANCED_FOR = PER_CYCLE
# A rise with no harmonic and less evenness than this is a fault, which ends a restraint this soon.
UNEVEN, FAULT_FOR = 0.45, 2 * PER_CYCLE
# After longer than a slow pole or a fuse takes, it stays a fault if it spreads to three phases,
# unless its current falls under this share.
LASTING, CLEARED = 6 * PER_CYCLE, 0.9
# An inrush falls as its harmonic fades. What has risen by this ratio once the harmonic is gone,
# within so many seconds, is a fault whose offset had saturated a CT.
RECOVERED, SATURATED_FOR = 1.02, 0.4
SETTLED = 0.1  # the most that a load moves in the look-back
# The adaptive trip waits for a verdict for this long at most.
DOUBT_FOR = 4 * PER_CYCLE

_KEPT = LOOK_BACK * PER_CYCLE
_COUNTS = "inrush_for even_for over_for fault_for"


def new_restraint() -> Fields:
    snapshot = np.zeros((2, 3), complex)
    return fields(
        past=np.zeros((_KEPT, 2, 3), complex),
        slot=0,  # of the oldest
        before=snapshot,  # what the rise is measured from
        load=snapshot,  # how the phases shared the last load
        **dict.fromkeys(_COUNTS.split(), 0),
        fault_peak=0.0,
        doubt=False,
        harmonic=False,  # some is left
        holding=FREE,
        withdrawn=0.0,  # the pickup that the restraint replaced
        first_sum=0.0,  # of the phases, when the restraint began
        held_for=0.0,
        calm_for=0.0,
    )


def restraint_memory(r: Fields) -> Memory:
    names = f"past before load {_COUNTS} fault_peak doubt harmonic withdrawn first_sum"
    names += " held_for calm_for"
    return kept(r, names, slot=(0, _KEPT - 1), holding=(FREE, BALANCED))


@kernel
def remember(r: Fields, now: Complexes) -> None:
    copy(now, r.past[r.slot])
    r.slot = r.slot + 1 if r.slot + 1 < _KEPT else 0


@kernel
def settle(r: Fields) -> None:
    """The pickup floats again, so what flows now is the load, and the past is forgotten."""
    for slot in range(1, _KEPT):
        copy(r.past[r.slot - 1], r.past[r.slot - 1 - slot])
    r.holding, r.doubt, r.even_for = FREE, False, 0


@kernel
def begin(rules: Fields, r: Fields, on_load: bool) -> None:
    """The pickup has frozen. Unless it is `on_load`, the whole current counts as the rise."""
    if on_load:
        copy(r.past[r.slot], r.load)
    for c in range(3):
        r.before[0, c], r.before[1, c] = r.load[0, c] * on_load, r.load[1, c] * on_load
    r.inrush_for = r.even_for = r.over_for = r.fault_for = 0
    r.fault_peak, r.doubt = 0.0, rules.for_inrush or rules.for_balanced


@kernel
def _count(rules: Fields, r: Fields, now: Complexes, over: bool) -> None:
    share, phase = harmonic_share(now, r.before, rules.phases)
    second, last = now[SECOND, phase], r.past[r.slot - 1, SECOND, phase]
    rich = share > rules.harmonic
    lasting = size(second - last) < SAME_HARMONIC * max(size(second), size(last))
    # Phasors tell a B-C fault from two equal loads; sizes still hold after a gap has turned them.
    by_phasor = evenness(added(now, r.before), sizes(r.load))
    by_size = evenness(grown(now, r.before), sizes(r.load))
    even = by_phasor > rules.evenness and by_size > min(UNEVEN, rules.evenness) / 2
    r.harmonic = share > GONE * rules.harmonic
    faulty = rules.phases > 1 and max(by_phasor, by_size) < min(UNEVEN, rules.evenness)
    if r.holding == INRUSH and r.held_for < SATURATED_FOR and not rules.for_balanced:
        faulty |= sum(sizes(now)) > RECOVERED * r.first_sum

    r.inrush_for = r.inrush_for + 1 if rich and lasting else 0
    r.even_for = r.even_for + 1 if even else 0
    r.fault_for = r.fault_for + 1 if over and faulty and not r.harmonic else 0
    r.over_for += over
    suspect = (rich and rules.for_inrush) or ((rich or even) and rules.for_balanced)
    r.doubt = suspect and r.over_for < DOUBT_FOR


@kernel
def _take_load(rules: Fields, r: Fields, now: Complexes, amperes: float) -> None:
    """While max is kept after an inrush, a fault is judged against the load that followed."""
    if max(added(now, r.past[r.slot])) < SETTLED * amperes:
        copy(r.past[r.slot], r.before)
        copy(r.past[r.slot], r.load)
        r.withdrawn = max(r.withdrawn, rules.factor * amperes)


@kernel
def judge(rules: Fields, r: Fields, now: Complexes, amperes: float, pickup: float) -> int:
    """What should hold the relay after this snapshot, for as long as its pickup stays frozen."""
    over = amperes > (r.withdrawn if r.holding else pickup)
    _count(rules, r, now, over)
    if r.holding:
        if not (r.harmonic or r.fault_for) and r.held_for >= SATURATED_FOR:
            _take_load(rules, r, now, amperes)
        r.harmonic &= over
        return FREE if r.fault_for >= FAULT_FOR else int(r.holding)
    r.first_sum = sum(sizes(now))
    if r.fault_for >= LASTING:
        r.fault_peak = max(r.fault_peak, amperes)
    if not over or pickup >= rules.high:
        return FREE
    if rules.for_inrush and r.inrush_for:
        return INRUSH if r.inrush_for >= INRUSH_FOR else FREE
    return BALANCED if rules.for_balanced and is_balanced(r, amperes) else FREE


@kernel
def is_balanced(r: Fields, amperes: float) -> bool:
    spread = r.fault_peak > 0 and amperes >= CLEARED * r.fault_peak
    return bool(r.even_for >= BALANCED_FOR and not spread)
