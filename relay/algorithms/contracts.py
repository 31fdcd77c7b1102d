"""The contracts for deciding. Those for measuring are in `signals.contracts`."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from basics.algorithm import Algorithm
from signals.arrays import Complexes, Floats


class PickupLaw(Algorithm):
    method: ClassVar[str] = "pickup"

    def pickup(self, load: Floats) -> Any:
        """A pickup for each load, in amperes. The relay clamps, holds and freezes it."""
        raise NotImplementedError


class Now(NamedTuple):
    """One relay sample. Each array has a value for each phase."""

    time: float  # s
    step: float  # s since the last
    samples: Floats  # A, filtered and instantaneous
    phasors: Complexes  # A RMS
    currents: Floats  # A RMS, as the 51 sees them
    pickup: float  # A, the 51's
    frequency: float  # Hz
    voltages: Complexes | None  # V RMS, where they are measured


class Element(Algorithm):
    """It may keep state in `self`. It is not stepped while a phase is blind."""

    method: ClassVar[str] = "step"
    name = ""  # in events; by default, that of its class
    shown: ClassVar[Sequence[str]] = ()  # attributes with numbers, for the panel and the trace

    def step(self, now: Now) -> Any:
        """True trips."""
        raise NotImplementedError
