"""A relay's possible settings: a row for each curve and pickup, a column for each current.

At each current its time is min(cap, max(floor, dial × g)). The cap is its 50's delay.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from basics.errors import SettingsError
from basics.notation import brief
from network.values import along_points
from relay.curves import SHAPES, Characteristic
from signals.arrays import Flags, Floats
from studies.coordination.case import MOST_STEPS, CaseRelay, Range

FINEST_DIAL = 1e-6  # the step of a dial that has none
LEAST_DIAL, LEAST_MULTIPLE = 0.001, 1.001
# A 50 stays this far above any current for which its relay is a backup: the most that it
# overreaches.
OVERREACH = 1.05
NEVER = 1e5  # s at a dial of 1, which the search takes for a relay that does not pick up
_SLACK = 1e-9
Indexes = NDArray[np.intp]


class Setting(NamedTuple):
    curve: str
    pickup: float  # secondary A
    dial: float
    instantaneous: float | None = None  # secondary A
    delay: float = 0.0

    def characteristic(self, relay: CaseRelay) -> Characteristic:
        return Characteristic(
            SHAPES[self.curve], self.dial, False, relay.flat_above or math.inf, relay.time_floor
        )

    def times(self, relay: CaseRelay, primary_amperes: Floats) -> Floats:
        """By the relay's own curve code."""
        if relay.points:
            return along_points(relay.points, primary_amperes, relay.kind in ("melting", "damage"))
        amperes = primary_amperes / relay.ct_ratio
        slow = self.characteristic(relay).operate_times(amperes / self.pickup)
        return np.where(
            amperes > (self.instantaneous or math.inf), np.minimum(slow, self.delay), slow
        )


def as_drawn(relay: CaseRelay) -> Setting:
    """Of an entry that is given by its points."""
    assert relay.points
    return Setting(relay.kind, relay.points[0][0], 1.0)


def pickup_limits(relay: CaseRelay, least_current: float) -> tuple[float, float]:
    """In secondary amperes: its own range, narrowed by its load and its smallest fault current."""
    allowed = relay.pickup or Range(min=0, max=1e7)
    low, high = (
        max(allowed.low, 1e-6),
        min(allowed.high, least_current / relay.ct_ratio / (1 + _SLACK)),
    )
    if relay.load is not None:
        low = max(low, relay.load_factor * relay.load / relay.ct_ratio)
        high = min(high, relay.fault_factor * least_current / relay.ct_ratio)
    elif relay.pickup is None:
        raise SettingsError("nothing bounds its pickup; give its pickup, or its load")
    first = allowed.least_from(low)
    if first is None or first > high * (1 + _SLACK / 2):
        raise SettingsError(
            f"its range of pickup is empty: none that it allows lies from {brief(low)} A, for its "
            f"load, to {brief(high)} A, for its smallest fault; widen pickup, load_factor or "
            "fault_factor"
        )
    return first, max(first, high)


def _pickups(relay: CaseRelay, least_current: float, grid: int) -> tuple[Floats, bool]:
    """And whether they are only a grid on a continuous range."""
    if relay.points:
        return np.ones(1), False
    if (own := relay.pickup) and own.low == own.high and own.low * relay.ct_ratio < least_current:
        return np.array([own.low]), False  # it is kept, and the review holds it against the load
    low, high = pickup_limits(relay, least_current)
    if relay.pickup and relay.pickup.values:
        return np.array(sorted({v for v in relay.pickup.values if low <= v <= high})), False
    if relay.pickup and relay.pickup.step and (high - low) / relay.pickup.step <= MOST_STEPS:
        count = math.floor((high - low) / relay.pickup.step + 1e-6) + 1
        listed = np.round(low + relay.pickup.step * np.arange(count), 9)
        return np.asarray(listed[listed * relay.ct_ratio < least_current], float), False
    if relay.pickup and relay.pickup.step:
        raise SettingsError(
            f"relay {relay.name}: its pickup has over {MOST_STEPS} steps; leave step out"
        )
    high = max(low, min(high, least_current / relay.ct_ratio / LEAST_MULTIPLE))
    return (np.geomspace(low, high, grid), True) if high > low else (np.array([low]), False)


def _fast(relay: CaseRelay, currents: Floats, backing_up: float) -> tuple[float | None, float]:
    """The lowest pickup that stays clear of the currents that it backs up, with the least delay.

    No other does better: it is fastest as a primary, and is the same as a backup.
    """
    if not (fast := relay.instantaneous) or not len(currents):
        return None, 0.0
    delay = fast.delay.least_from(max(relay.time_floor, relay.min_time))
    allowed, unit = (
        fast.pickup or fast.share,
        1.0 if fast.pickup else currents.max() / relay.ct_ratio,
    )
    if delay is None or allowed is None:
        return None, 0.0
    if allowed.low == allowed.high:  # the user's own, which is kept
        return float(allowed.low * unit), delay
    load = relay.load_factor * (relay.load or 0)
    least = allowed.least_from(max(OVERREACH * backing_up, load) / relay.ct_ratio / unit)
    if least is None:
        return None, 0.0
    step = (relay.pickup and relay.pickup.step) if fast.share else None
    return float(
        round(math.ceil(least * unit / step - _SLACK) * step, 9) if step else least * unit
    ), delay


@dataclass(frozen=True)
class Choices:
    relay: CaseRelay
    currents: Floats  # primary A, one for each of its points
    curves: Indexes  # into relay.curves
    pickups: Floats
    # For a cell of a continuous range, g at its two ends; otherwise the same array twice.
    fastest: Floats
    slowest: Floats
    continuous: bool
    fast: tuple[float | None, float]
    caps: Floats
    needed: Flags  # the currents that it must pick up for

    @classmethod
    def of(
        cls, relay: CaseRelay, currents: Floats, needed: Flags, backing_up: float, grid: int
    ) -> "Choices":
        if relay.points:
            relay = relay.model_copy(update={"dial": Range(values=[1.0])})
        pickups, continuous = _pickups(relay, float(currents[needed].min(initial=math.inf)), grid)
        if not len(currents):
            pickups, continuous = pickups[:1], False
        fast = _fast(relay, currents, backing_up)
        caps = np.where(currents / relay.ct_ratio > (fast[0] or math.inf), fast[1], np.inf)
        none, rows = np.empty(0), np.empty(0, np.intp)
        empty = cls(relay, currents, rows, none, none, none, continuous, fast, caps, needed)
        count = len(relay.curves)
        return empty.at(np.repeat(np.arange(count), len(pickups)), np.tile(pickups, count))

    def at(self, curves: Indexes, pickups: Floats) -> "Choices":
        """With these rows in place of its own."""
        relay, g = self.relay, np.empty((len(pickups), len(self.currents)))
        for index, name in enumerate(relay.curves):
            rows = curves == index
            unit = Characteristic(SHAPES[name], 1.0, flat_above=relay.flat_above or math.inf)
            g[rows] = unit.operate_times(self.currents / relay.ct_ratio / pickups[rows, None])
        if relay.points:
            g[:] = np.minimum(as_drawn(relay).times(relay, self.currents), NEVER)
        g[:, ~self.needed] = np.minimum(g[:, ~self.needed], NEVER)
        return replace(self, curves=curves, pickups=pickups, fastest=g, slowest=g)

    def rows(self, which: Indexes) -> "Choices":
        g = self.fastest[which]
        return replace(
            self, curves=self.curves[which], pickups=self.pickups[which], fastest=g, slowest=g
        )

    def as_cells(self) -> "Choices":
        """Each row stands for all pickups up to the next, at its best both ways: for a proof."""
        if not self.continuous:
            return self
        last = np.append(self.curves[1:] != self.curves[:-1], True)
        return replace(self, slowest=self.fastest[np.arange(len(last)) + ~last])

    def dials(self, wanted: Floats) -> Floats:
        """The least that it allows, from each wanted one up; infinite where there is none."""
        allowed = self.relay.dial
        if allowed.values:
            listed = np.append(np.sort(allowed.values), np.inf)
            return np.asarray(
                listed[np.searchsorted(listed, np.maximum(wanted, LEAST_DIAL) - _SLACK)]
            )
        step, low = allowed.step or FINEST_DIAL, allowed.low
        dials = low + step * np.ceil((np.maximum(wanted, max(low, LEAST_DIAL)) - low) / step - 1e-6)
        return np.where(dials <= allowed.high + _SLACK, dials, np.inf)

    def setting(self, row: int, dial: float) -> Setting:
        if self.relay.points:
            return as_drawn(self.relay)
        return Setting(
            self.relay.curves[self.curves[row]],
            float(self.pickups[row]),
            round(dial, 9),
            *self.fast,
        )
