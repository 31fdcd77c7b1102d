"""The time element for faults in the other direction (67R)."""

import numpy as np

from relay.design import Design
from relay.elements.base import Element, Measured
from relay.events import Event
from relay.settings import RelaySettings
from relay.timer import Timer


class Opposite(Element):
    @classmethod
    def wanted(cls, settings: RelaySettings, design: Design) -> bool:
        return settings.opposite.pickup is not None

    def __init__(self, design: Design) -> None:
        self.timers = [Timer("67R", design.letters)]

    def configure(self, settings: RelaySettings, design: Design) -> None:
        self._pickup, self._way = np.array([settings.opposite.pickup], float), -design.ahead
        self.timers[0].set_characteristic(settings.opposite.characteristic, design.leads)

    def process(self, measured: Measured) -> list[Event]:
        return self.timers[0].process(measured.drive(measured.current, self._pickup, self._way))
