"""The relay's settings. Currents are RMS amperes on the same side of the CT as the input."""

import math
import re
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from relay.curves import SHAPES, Characteristic, Shape
from relay.presets import PRESET_KEYS, PRESETS, PresetName
from relay.zones import Distance
from signals.declare import Section, setting

LEAST_CURRENT, MOST_CURRENT = 1e-6, 1e7
DEFAULT_CUTOFF = 3.0  # × the nominal frequency
DEFAULT_OPEN_BELOW = 0.05  # × pickup.min
IDLE_SHARE = 0.25  # × pickup.min: a load under it may be no more than hum on an open line

CurveName = Literal[
    "iec-si", "iec-vi", "iec-ei", "iec-lti", "ieee-mi", "ieee-vi", "ieee-ei",
    "us-u1", "us-u2", "us-u3", "us-u4", "us-u5", "definite", "custom",
]  # fmt: skip


def _current(help: str, unset: str, example: float) -> float | None:
    declared: float | None = setting(
        None, help, unit="A", low=LEAST_CURRENT, high=MOST_CURRENT, unset=unset, example=example
    )
    return declared


class System(Section):
    """The power system."""

    frequency: float | None = setting(
        None,
        "Nominal frequency. The relay follows the real one within 25% of it, and from 50 or 60 Hz "
        "anywhere between 15 and 70.",
        unit="Hz",
        low=10,
        high=500,
        unset="the record's own, else measured from the signal",
        example=60,
    )
    ct_ratio: float | None = setting(
        None,
        "The settings are in secondary amperes, and a record in primary ones is divided by this.",
        low=1e-3,
        high=1e6,
        unset="the settings are on the input's own side",
        example=120,
    )
    vt_ratio: float | None = setting(
        None,
        "The same for a record's primary voltages.",
        low=1e-3,
        high=1e6,
        unset="the settings are on the input's own side",
        example=1000,
    )
    phases: str | None = setting(
        None,
        "The letters of the currents, in their order, such as AC for two CTs.",
        unset="from a record's channel names, else A, B, C",
        example="AC",
    )

    @field_validator("phases")
    @classmethod
    def _lettered(cls, given: str | None) -> str | None:
        letters = re.sub(r"[\s,]", "", given or "").upper()
        if len(set(letters)) < len(letters) or set(letters) - set("ABC"):
            raise ValueError(
                f"system.phases = {given!r} is not allowed; it must be up to three of the letters "
                "A, B and C, each once"
            )
        return letters or None


class Filter(Section):
    """The Butterworth low-pass ahead of all measuring."""

    order: int = setting(2, "Order. A higher one is sharper and slower.", low=1, high=8)
    cutoff: float | None = setting(
        None,
        "Cut-off frequency, above the nominal frequency and under half the input's rate.",
        unit="Hz",
        low=10,
        high=100_000,
        unset="3 x the nominal frequency",
        example=180,
    )


class Measurement(Section):
    """How the current is measured."""

    method: Literal["phasor", "rms"] = setting(
        "phasor", "phasor: the fundamental, without DC offset. rms: all that the filter passes."
    )
    samples_per_cycle: int = setting(16, "The relay's own samples in each cycle.", low=8, high=256)
    compensated: bool = setting(
        True, "Curve times count from a fault's inception, not from when the window has seen it."
    )


class Detector(Section):
    """The transient monitor, which freezes the pickup when a fault begins."""

    tolerance: float | None = _current(
        "The rise in the monitor's mean residual that counts as a disturbance.",
        unset="proposed by the relay, from the load and its noise",
        example=0.2,
    )


class Pickup(Section):
    """The pickup: factor x load, kept between min and max."""

    mode: Literal["adaptive", "demand", "fixed"] = setting(
        "adaptive",
        "adaptive follows the present load, demand follows its average, fixed stays at max.",
    )
    factor: float = setting(1.5, "Pickup over load; 1.2 to 2 in practice.", low=1.05, high=10)
    min: float | None = _current(
        "The lowest pickup.", unset="half the opening load; a trip line needs it set", example=2.0
    )
    max: float | None = _current(
        "The highest pickup: what a conventional relay would be set to.",
        unset="six times the opening load; a trip line needs it set",
        example=12.5,
    )
    hold: float = setting(
        1.0, "How long the load must stay low before the pickup falls.", unit="s", low=0, high=3600
    )
    reclaim: float = setting(
        30.0, "How long the pre-fault pickup is remembered.", unit="s", low=0, high=3600
    )
    inrush: float = setting(
        0.3, "How long a reclosure after the relay's own trip gets max.", unit="s", low=0, high=60
    )
    open_below: float | None = _current(
        "The line counts as open when every phase is below this.", unset="5% of min", example=0.1
    )
    demand_interval: float = setting(
        60.0, "The time over which demand mode averages the load.", unit="s", low=0.1, high=3600
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min and self.max and self.min > self.max:
            raise ValueError(
                f"pickup.min = {self.min:g} A is above pickup.max = {self.max:g} A; "
                "lower min or raise max"
            )
        lowest = self.min or self.max
        if self.open_below and lowest and self.open_below > lowest / 2:
            raise ValueError(
                f"pickup.open_below = {self.open_below:g} A is more than half the lowest pickup, "
                f"{lowest:g} A, so a fault could pass for an open line; lower it"
            )
        return self


class Restraint(Section):
    """When a rise of current is switching, the pickup goes to max: the 51 is then conventional."""

    inrush: bool = setting(True, "Hold for a transformer's inrush, and the load that follows it.")
    harmonic: float = setting(
        0.15, "The second harmonic that marks an inrush, as a share of the rise.", low=0.05, high=1
    )
    balanced: bool = setting(False, "Take a balanced rise for load. It needs two or three phases.")
    evenness: float = setting(
        0.7,
        "A rise is balanced if its smallest phase has this share of its largest.",
        low=0.3,
        high=0.95,
    )


class Curve(Section):
    """The inverse-time element (51): t = dial x (a / (M^p - 1) + b), M = current / pickup."""

    _section: ClassVar[str] = "curve"

    name: CurveName = setting(
        "iec-si", "The curve. With definite, the dial is the time in seconds."
    )
    dial: float = setting(0.1, "Time dial, or time multiplier.", low=0.001, high=1000)
    reset: Literal["instant", "disk"] = setting(
        "instant", "Below pickup the travel drops to 0, or runs back like an induction disk."
    )
    reset_delay: float = setting(
        0.0,
        "How long the travel is kept after a drop-out, for a pecking arc.",
        unit="s",
        low=0,
        high=60,
    )
    a: float | None = setting(
        None, "A, for a custom curve.", unit="s", low=0, high=10_000, example=0.14
    )
    b: float | None = setting(
        None, "B, for a custom curve.", unit="s", low=0, high=1000, unset="0", example=0.0
    )
    p: float | None = setting(None, "p, for a custom curve.", low=0.001, high=8, example=0.02)
    tr: float | None = setting(
        None,
        "Reset time at dial 1 and no current, for a custom curve with disk reset.",
        unit="s",
        low=0.001,
        high=10_000,
        example=13.5,
    )
    flat_above: float | None = setting(
        None,
        "The multiple of pickup above which the time no longer falls.",
        low=1.1,
        high=1000,
        unset="never flat",
        example=20,
    )
    min_time: float = setting(0.0, "The shortest operate time.", unit="s", low=0, high=100)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        section = self._section
        if self.name != "custom":
            for key in ("a", "b", "p", "tr"):
                if getattr(self, key) is not None:
                    raise ValueError(
                        f"{section}.{key} has no effect on the {self.name} curve; "
                        f'remove it or set {section}.name = "custom"'
                    )
            return self
        for key in ("a", "p", "tr") if self.reset == "disk" else ("a", "p"):
            if getattr(self, key) is None:
                raise ValueError(f"a custom curve needs {section}.{key}; set it")
        if not self.a and not self.b:
            raise ValueError(f"{section}.a and {section}.b are both 0, which is no curve; set one")
        return self

    @property
    def characteristic(self) -> Characteristic:
        shape = SHAPES.get(self.name) or Shape(
            "custom curve", self.a or 0.0, self.b or 0.0, self.p or 1.0, self.tr or 1.0
        )
        flat_above = self.flat_above or math.inf
        return Characteristic(
            shape, self.dial, self.reset == "disk", flat_above, self.min_time, self.reset_delay
        )


class Instantaneous(Section):
    """The instantaneous element (50)."""

    pickup: float | None = _current("Its fixed pickup.", unset="the element is off", example=50)
    delay: float = setting(0.0, "A definite delay, from its start.", unit="s", low=0, high=100)
    saturation: bool = setting(
        True, "It reads the peaks of a wave that a saturated CT has cut, not only the fundamental."
    )
    restrained: bool = setting(
        False, "It holds while there is a second harmonic, which costs a fault up to 1.5 cycles."
    )
    unrestrained: float | None = _current(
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

    pickup: float | None = _current("Its fixed pickup.", unset="the element is off", example=1.0)


class Unbalance(Section):
    """The unbalance element (46), on the negative sequence that is new. It needs 2 or 3 phases."""

    enabled: bool = setting(False, "It is on.")
    share: float = setting(0.15, "Its pickup, as a share of the load.", low=0.02, high=2)
    least: float | None = _current(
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
    current: float | None = _current(
        "The least that counts as still flowing.", unset="pickup.open_below", example=0.5
    )


class SwitchOntoFault(Section):
    """Switch-onto-fault (SOTF), for a closure that leaves the 67 and 21 no voltage to work with."""

    pickup: float | None = _current("Its pickup.", unset="it is off", example=20)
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

    pickup: float | None = _current("Its time element's pickup.", unset="it is off", example=5.0)
    instantaneous: float | None = _current(
        "Its instantaneous pickup.", unset="it is off", example=50
    )
    delay: float = setting(0.0, "That element's delay.", unit="s", low=0, high=100)


class Downstream(Curve):
    """The relay downstream, for adaptive time."""

    _section: ClassVar[str] = "adaptive_time.relay"

    pickup: float | None = _current(
        "Its pickup, or an adaptive relay's max, in this relay's amperes.",
        unset="there is none",
        example=5.0,
    )


class AdaptiveTime(Section):
    """Adaptive time: the 51 trips a margin after the slowest device downstream, if sooner."""

    margin: float | None = setting(
        None,
        "The margin to keep.",
        unit="s",
        low=0,
        high=10,
        unset="adaptive time is off",
        example=0.3,
    )
    tapped_load: float = setting(
        0.0, "The most load that is fed between the two.", unit="A", low=0, high=MOST_CURRENT
    )
    fuse: tuple[tuple[float, float], ...] = setting(
        (),
        "A fuse downstream: points of its total clearing curve, each [amperes, seconds].",
        example=((8, 100), (16, 1), (80, 0.03)),
    )
    other_relays: tuple[Downstream, ...] = setting(
        (),
        "More relays downstream, each with the keys of [adaptive_time.relay].",
        example=({"dial": 0.2, "pickup": 4},),
    )
    relay: Downstream = Downstream()

    @field_validator("fuse", mode="before")
    @classmethod
    def _paired(cls, given: Any) -> Any:
        """Typed on one line, the points are just numbers in turn."""
        given = re.findall(r"[^\s,;\[\]()]+", given) if isinstance(given, str) else given
        if isinstance(given, list | tuple) and not any(isinstance(x, list | tuple) for x in given):
            return [given[at : at + 2] for at in range(0, len(given), 2)]
        return given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        falling = all(a < c and b >= d for (a, b), (c, d) in pairwise(self.fuse))
        if self.fuse and not (len(self.fuse) > 1 and falling and min(map(min, self.fuse)) > 0):
            raise ValueError(
                "adaptive_time.fuse is no fuse's curve; give two points or more, as [amperes, "
                "seconds], with the current rising and the time falling"
            )
        if any(other.pickup is None for other in self.other_relays):
            raise ValueError("one of adaptive_time.other_relays has no pickup; give it")
        if self.margin is not None and not (self.relays or self.fuse):
            raise ValueError(
                "adaptive_time.margin needs a device to follow; "
                "first set adaptive_time.relay.pickup or adaptive_time.fuse"
            )
        return self

    @property
    def relays(self) -> list[Downstream]:
        return [each for each in (self.relay, *self.other_relays) if each.pickup]


class RelaySettings(Section):
    """Everything that decides what the relay does."""

    preset: PresetName = setting(
        "bench",
        "What a rise of current is taken for. bench trips on a balanced one, feeder takes it for "
        "load, paper is the paper's relay. It only changes the defaults of other settings.",
    )
    system: System = System()
    filter: Filter = Filter()
    measurement: Measurement = Measurement()
    detector: Detector = Detector()
    pickup: Pickup = Pickup()
    restraint: Restraint = Restraint()
    curve: Curve = Curve()
    adaptive_time: AdaptiveTime = AdaptiveTime()
    instantaneous: Instantaneous = Instantaneous()
    residual: Residual = Residual()
    unbalance: Unbalance = Unbalance()
    breaker_failure: BreakerFailure = BreakerFailure()
    directional: Directional = Directional()
    opposite: Opposite = Opposite()
    distance: Distance = Distance()
    switch_onto_fault: SwitchOntoFault = SwitchOntoFault()

    @model_validator(mode="after")
    def _with_preset(self) -> Self:
        """Fill in the preset's keys that were not given, and leave them marked as not given."""
        for key in set(PRESET_KEYS) - set(self.overridden):
            section, _, name = key.partition(".")
            if self.value(key) != self.preset_default(key):
                filled = self.value(section).model_copy(update={name: self.preset_default(key)})
                filled.model_fields_set.discard(name)
                self.__dict__[section] = filled
        return self

    def preset_default(self, key: str) -> Any:
        return PRESETS[self.preset].defaults.get(key, self.declarations()[key].default)

    @property
    def overridden(self) -> list[str]:
        """The keys that a preset sets, and that have been given a value of their own."""
        parts = ((key, *key.split(".")) for key in PRESET_KEYS)
        return [key for key, section, name in parts if name in self.value(section).model_fields_set]

    def given(self) -> dict[str, Any]:
        values = super().given()
        for key in set(PRESET_KEYS) - set(self.overridden):
            section, _, name = key.partition(".")
            del values[section][name]
        return values

    @property
    def needs_voltages(self) -> bool:
        directional = self.directional.direction != "none"
        return directional or bool(self.distance.zones or self.switch_onto_fault.pickup)
