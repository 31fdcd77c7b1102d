"""The settings of the elements beside the 51. The distance zones' are in `zones`."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from basics.declare import Section, setting
from relay.curve_settings import Curve, current
from relay.curves import SHAPES, Characteristic


class Instantaneous(Section):
    """The instantaneous element (50)."""

    pickup: float | None = current("Its fixed pickup.", unset="the element is off", example=50)
    delay: float = setting(0.0, "A definite delay, from its start.", unit="s", low=0, high=100)
    saturation: bool = setting(
        True, "It reads the peaks of a wave that a saturated CT has cut, not only the fundamental."
    )
    restrained: bool = setting(
        False, "It holds while there is a second harmonic, which costs a fault up to 1.5 cycles."
    )
    unrestrained: float | None = current(
        "A high set, above which a restrained 50 trips at once.", unset="there is none", example=120
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.unrestrained and not self.restrained:
            raise ValueError(
                "instantaneous.unrestrained is the high set of a restrained 50; "
                "first set instantaneous.restrained = true"
            )
        if self.unrestrained and self.pickup and self.unrestrained <= self.pickup:
            raise ValueError(
                f"instantaneous.unrestrained = {self.unrestrained:g} A is not above the pickup, "
                f"{self.pickup:g} A, so nothing would be restrained; raise it"
            )
        return self

    @property
    def characteristic(self) -> Characteristic:
        return Characteristic(SHAPES["definite"], self.delay)


class Residual(Curve):
    """The residual inverse-time element (51N), on the sum of three phases."""

    _section: ClassVar[str] = "residual"

    pickup: float | None = current("Its fixed pickup.", unset="the element is off", example=1.0)


class Unbalance(Section):
    """The unbalance element (46), on the negative sequence that is new. It needs 2 or 3 phases."""

    enabled: bool = setting(False, "It is on.")
    share: float = setting(0.15, "Its pickup, as a share of the load.", low=0.02, high=2)
    least: float | None = current(
        "Its lowest pickup.", unset="share x pickup.min / pickup.factor", example=0.2
    )
    delay: float = setting(1.5, "Its definite delay.", unit="s", low=0.1, high=3600)
    memory: float = setting(
        30.0,
        "The time constant with which it learns the standing unbalance.",
        unit="s",
        low=1,
        high=3600,
    )
    broken_conductor: bool = setting(
        True, "It also trips for a phase that loses its current (46BC)."
    )
    broken: float = setting(0.2, "The I2 / I1 that marks a broken conductor.", low=0.05, high=0.95)
    broken_delay: float = setting(4.0, "The delay for that.", unit="s", low=0.1, high=3600)


class BreakerFailure(Section):
    """Breaker failure (50BF): an event and an alarm when the current outlasts a trip."""

    delay: float | None = setting(
        None,
        "How long it may: the breaker's own time, and two cycles for the reading to fall.",
        unit="s",
        low=0.02,
        high=100,
        unset="it is off",
        example=0.15,
    )
    current: float | None = current(
        "The least that counts as still flowing.", unset="pickup.open_below", example=0.5
    )


class SwitchOntoFault(Section):
    """Switch-onto-fault (SOTF), for a closure that leaves the 67 and 21 no voltage to work with."""

    pickup: float | None = current("Its pickup.", unset="it is off", example=20)
    voltage: float | None = setting(
        None,
        "The phase's voltage to ground must be under this; about 60% of the healthy one.",
        unit="V",
        low=1e-6,
        high=1e7,
        unset="it must be set with the pickup",
        example=40,
    )
    window: float = setting(0.3, "How long after a closure it acts.", unit="s", low=0.05, high=10)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.pickup and not self.voltage:
            raise ValueError(
                "switch_onto_fault.pickup needs its low-voltage check; "
                "first set switch_onto_fault.voltage, in volts to ground"
            )
        return self


class Directional(Section):
    """Directional overcurrent (67). It needs three voltages."""

    direction: Literal["none", "forward", "reverse"] = setting(
        "none", "The faults that the 51, 50, 51N and 46 act on. Forward is into the line."
    )
    angle: float = setting(
        45.0,
        "How far the current of a fault ahead lags its voltage, within 90.",
        unit="deg",
        low=0,
        high=90,
    )


class Opposite(Curve):
    """A second group of settings, with fixed pickups, for faults in the other direction."""

    _section: ClassVar[str] = "opposite"

    pickup: float | None = current("Its time element's pickup.", unset="it is off", example=5.0)
    instantaneous: float | None = current(
        "Its instantaneous pickup.", unset="it is off", example=50
    )
    delay: float = setting(0.0, "That element's delay.", unit="s", low=0, high=100)
