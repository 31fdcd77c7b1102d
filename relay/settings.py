"""The relay's settings. Currents are RMS amperes on the same side of the CT as the input."""

import re
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from basics.declare import Section, setting
from relay.algorithms.settings import Algorithms
from relay.curve_settings import AdaptiveTime, Curve, current
from relay.element_settings import (
    BreakerFailure,
    Directional,
    Instantaneous,
    Opposite,
    Residual,
    SwitchOntoFault,
    Unbalance,
)
from relay.presets import PRESET_KEYS, PRESETS, PresetName
from relay.zones import Distance

DEFAULT_CUTOFF = 3.0  # × the nominal frequency
DEFAULT_OPEN_BELOW = 0.05  # × pickup.min
IDLE_SHARE = 0.25  # × pickup.min: a load under it may be no more than hum on an open line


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

    tolerance: float | None = current(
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
    min: float | None = current(
        "The lowest pickup.", unset="half the opening load; a trip line needs it set", example=2.0
    )
    max: float | None = current(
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
    open_below: float | None = current(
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
    algorithms: Algorithms = Algorithms()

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
        values["algorithms"]["code"] = self.algorithms.code
        for key in set(PRESET_KEYS) - set(self.overridden):
            section, _, name = key.partition(".")
            del values[section][name]
        return values

    @property
    def needs_voltages(self) -> bool:
        directional = self.directional.direction != "none"
        return directional or bool(self.distance.zones or self.switch_onto_fault.pickup)
