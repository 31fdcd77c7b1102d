"""The residual inverse-time element (51N), on the sum of three phases."""

import numpy as np

from relay.design import Design
from relay.elements.base import Element, Measured
from relay.events import Event
from relay.settings import RelaySettings
from relay.timer import Timer
from signals.estimators.window import CycleWindow
from signals.memory import Memory, nested


class Residual(Element):
    @classmethod
    def wanted(cls, settings: RelaySettings, design: Design) -> bool:
        return settings.residual.pickup is not None

    def __init__(self, design: Design) -> None:
        self.timers, self._per_cycle = [Timer("51N", "N")], 0

    def configure(self, settings: RelaySettings, design: Design) -> None:
        if design.per_cycle != self._per_cycle:
            self._per_cycle, self._window = design.per_cycle, CycleWindow(1, design.per_cycle)
        self._pickup, self._way = np.array([settings.residual.pickup], float), design.ahead
        self._rms = settings.measurement.method == "rms"
        self.timers[0].name = "67N" if design.ahead else "51N"
        self.timers[0].set_characteristic(settings.residual.characteristic, design.leads)

    def interrupt(self) -> None:
        self._window.interrupt()

    def memory(self) -> Memory:
        return super().memory() | nested(residual_window=self._window.memory())

    def process(self, measured: Measured) -> list[Event]:
        samples = measured.samples
        summed = self._window.process(samples[:1] + samples[1:2] + samples[2:3])
        amperes = summed.rms if self._rms else summed.fundamental
        return self.timers[0].process(measured.drive(amperes, self._pickup, self._way))
