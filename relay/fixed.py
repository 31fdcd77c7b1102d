"""The elements whose pickups do not move, and all that needs the voltages."""

from typing import NamedTuple

import numpy as np

from relay.curves import Characteristic
from relay.design import Design
from relay.direction import FORWARD, REVERSE, Compass, facing
from relay.distance import DistanceElement
from relay.element import Element
from relay.events import Event
from relay.settings import RelaySettings
from signals.arrays import Complexes, Floats
from signals.estimators import CycleWindow, Estimates
from signals.memory import Memory, nested

NO_IMPEDANCE = np.empty(0, complex)
_DIRECTIONAL_NAMES = {"50": "67-50", "51N": "67N"}


class Others(NamedTuple):
    events: list[Event]
    faced: Floats  # the current as the 51 may see it
    impedance: Complexes  # of the faulted loop; empty with no distance zone


def _wanted(settings: RelaySettings) -> dict[str, tuple[float | None, Characteristic]]:
    fast, opposite = settings.instantaneous, settings.opposite
    return {
        "50": (fast.pickup, fast.characteristic),
        "51N": (settings.residual.pickup, settings.residual.characteristic),
        "67R": (opposite.pickup, opposite.characteristic),
        "67R-50": (opposite.instantaneous, opposite.fast_characteristic),
    }


class FixedElements:
    def __init__(self) -> None:
        self._elements: dict[str, tuple[Element, Floats]] = {}
        self._compass: Compass | None = None
        self._distance: DistanceElement | None = None
        self._per_cycle = 0

    @property
    def elements(self) -> list[Element]:
        return [element for element, _ in self._elements.values()] + (
            self._distance.elements if self._distance else []
        )

    def configure(self, settings: RelaySettings, design: Design) -> None:
        """An element that stays on keeps its travel."""
        if design.per_cycle != self._per_cycle:
            self._per_cycle, self._compass, self._distance = design.per_cycle, None, None
            self._window = CycleWindow(1, design.per_cycle)
        self._rms = settings.measurement.method == "rms"
        self._ahead = {"none": 0, "forward": FORWARD, "reverse": REVERSE}[
            settings.directional.direction
        ]
        old, self._elements = self._elements, {}
        for key, (pickup, curve) in _wanted(settings).items():
            if pickup is not None:
                element = (
                    old[key][0]
                    if key in old
                    else Element(key, 1 if key == "51N" else design.phases, curve)
                )
                element.set_characteristic(curve)
                element.name = _DIRECTIONAL_NAMES.get(key, key) if self._ahead else key
                self._elements[key] = element, np.array([pickup], float)
        if "51N" not in old:
            self._window = CycleWindow(1, design.per_cycle)
        self._compass = (
            (self._compass or Compass(design.per_cycle)) if settings.needs_voltages else None
        )
        if self._compass:
            self._compass.configure(settings.directional.angle, design.open_below)
        self._distance = (
            (self._distance or DistanceElement(design.per_cycle))
            if settings.distance.zones
            else None
        )
        if self._distance:
            self._distance.configure(settings.distance, 4 * design.open_below)

    def interrupt(self) -> None:
        self._window.interrupt()

    def memory(self) -> Memory:
        stages = {key: element.memory() for key, (element, _) in self._elements.items()}
        for name, stage in (("compass", self._compass), ("distance", self._distance)):
            stages |= {name: stage.memory()} if stage else {}
        return nested(residual_window=self._window.memory(), **stages)

    def process(
        self, time: Floats, step: Floats, current: Floats, samples: Floats, estimates: Estimates
    ) -> Others:
        if not (self._elements or self._compass):
            return Others([], current, NO_IMPEDANCE)
        events: list[Event] = []
        bearing, impedance = None, NO_IMPEDANCE
        if self._compass:
            bearing, events = self._compass.process(time, estimates.phasor)
        if self._distance and bearing:
            found, impedance = self._distance.process(time, step, bearing)
            events += found

        def faced(amperes: Floats, way: int) -> Floats:
            return facing(amperes, bearing.direction, way) if bearing and way else amperes

        travel = np.empty(len(time))
        for key, (element, pickup) in self._elements.items():
            amperes = current
            if key == "51N":
                summed = self._window.process(samples[:1] + samples[1:2] + samples[2:3])
                amperes = summed.rms if self._rms else summed.fundamental
            amperes = faced(amperes, -self._ahead if key.startswith("67R") else self._ahead)
            events += element.process(time, step, amperes, pickup, range(len(time)), travel)
        return Others(events, faced(current, self._ahead), impedance)
