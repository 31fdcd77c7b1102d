"""Adaptive time: a backup that follows the slowest device downstream by a constant margin."""

import math

import numpy as np

from basics.notation import brief
from relay.settings import RelaySettings
from signals.arrays import Floats

# The margin is checked between these multiples of the downstream pickup.
_CHECKED = (1.2, 20.0)


class BackupTime:
    def __init__(self, settings: RelaySettings) -> None:
        own = settings.adaptive_time
        self._margin, self._tapped = own.margin or 0.0, own.tapped_load
        self._relays = [(each.pickup or 1.0, each.characteristic) for each in own.relays]
        self._fuse = np.log(own.fuse).T if own.fuse else None
        # Below this current, in the downstream device, one of them never operates.
        self.least = max(
            [pickup for pickup, _ in self._relays] + [amps for amps, _ in own.fuse[:1]]
        )

    def at(self, current: Floats) -> Floats:
        """The slowest downstream time plus the margin; infinite where it does not operate."""
        through = np.fmax(current - self._tapped, 1e-300)
        slowest = np.zeros(through.shape)
        for pickup, curve in self._relays:
            slowest = np.maximum(slowest, curve.operate_times(through / pickup))
        if self._fuse is not None:  # straight between its points on log-log paper
            logs = np.interp(np.log(through), self._fuse[0], self._fuse[1], left=np.inf)
            slowest = np.maximum(slowest, np.exp(logs))
        return slowest + self._margin


def operate_times(settings: RelaySettings, currents: Floats, pickup: float) -> Floats:
    """Of the 51 with this pickup, adaptive time included."""
    own = settings.curve.characteristic.operate_times(currents / pickup)
    if settings.adaptive_time.margin is None:
        return own
    backup = np.maximum(BackupTime(settings).at(currents), settings.curve.min_time)
    return np.where(currents > pickup, np.minimum(own, backup), math.inf)


def margin_warnings(settings: RelaySettings) -> list[str]:
    """Where the relay's own curve, which adaptive time never slows, is inside the margin."""
    if settings.adaptive_time.margin is None or settings.pickup.max is None:
        return []
    backup, curve = BackupTime(settings), settings.curve.characteristic
    currents = settings.adaptive_time.tapped_load + backup.least * np.geomspace(*_CHECKED, 200)
    limits = {"max": settings.pickup.max}
    if settings.pickup.mode != "fixed" and settings.pickup.min:
        limits["min"] = settings.pickup.min
    for name, pickup in limits.items():
        early = currents[curve.operate_times(currents / pickup) < backup.at(currents) - 1e-6]
        if len(early):
            return [
                f"with its pickup at {name}, the relay's own curve is less than "
                f"{settings.adaptive_time.margin:g} s behind the device downstream between "
                f"{brief(early[0])} and {brief(early[-1])} A; raise curve.dial or pickup.{name}"
            ]
    return []
