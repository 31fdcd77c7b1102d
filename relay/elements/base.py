"""What every element is given, and what the relay asks of it."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from relay.design import Design
from relay.direction import UNDECIDED, Bearing
from relay.events import Event
from relay.settings import RelaySettings
from relay.timer import Drive, Timer
from signals.arrays import Codes, Floats
from signals.estimators.window import Estimates
from signals.memory import Memory, nested
from signals.snapshots import Snapshots


class Measured(NamedTuple):
    """One block, a column for each relay sample."""

    time: Floats
    step: Floats
    current: Floats  # by the measuring method, a row for each phase
    samples: Floats  # filtered and resampled: the currents, then any voltages
    estimates: Estimates  # of the same rows
    snapshots: Snapshots
    unseen: Codes  # a bit for each phase that is not being measured
    bearing: Bearing | None  # where the settings need the voltages

    def facing(self, amperes: Floats, way: int) -> Floats:
        """What an element that looks this way sees: all, none, or while undecided nothing new."""
        if not (self.bearing and way):
            return amperes
        direction = self.bearing.direction
        return amperes * np.where(direction == UNDECIDED, np.nan, direction == way)

    def drive(self, amperes: Floats, pickup: Floats, way: int = 0) -> Drive:
        return Drive(self.time, self.step, self.facing(amperes, way), pickup)


class Element(ABC):
    """It exists while the settings want it, and keeps its state as they change."""

    conventional: ClassVar[bool] = True  # the conventional relay has it too
    timers: list[Timer]

    @classmethod
    @abstractmethod
    def wanted(cls, settings: RelaySettings, design: Design) -> bool: ...

    @abstractmethod
    def __init__(self, design: Design) -> None: ...

    @abstractmethod
    def configure(self, settings: RelaySettings, design: Design) -> None:
        """Called before the first block, and at each change of settings."""

    @abstractmethod
    def process(self, measured: Measured) -> list[Event]: ...

    def interrupt(self) -> None:  # noqa: B027
        """The next sample does not follow the last one."""

    def memory(self) -> Memory:
        return nested(**{timer.key: timer.memory() for timer in self.timers})
