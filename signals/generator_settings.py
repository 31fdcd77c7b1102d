"""The generator's settings, and the timed steps of a scenario."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from basics.declare import Section, setting

HIGHEST_HARMONIC = 50
DEFAULT_PER_CYCLE = 32


def _amplitude(default: float) -> Any:
    return setting(default, "RMS value of the fundamental.", unit="A", low=0, high=1e7)


def _voltage(default: float) -> Any:
    words = "RMS voltage to ground, where the relay needs it. The current's angle is against it."
    return setting(default, words, unit="V", low=0, high=1e7)


class Load(Section):
    """The current while the breaker is closed and there is no fault."""

    amplitude: float = _amplitude(4.0)
    frequency: float | None = setting(
        None, "Frequency.", unit="Hz", low=1, high=1000, unset="the system's", example=59.5
    )
    angle: float = setting(0.0, "Phase shift; negative lags.", unit="deg", low=-360, high=360)
    voltage: float = _voltage(66.4)
    noise: float = setting(0.0, "RMS value of added white noise.", unit="A", low=0, high=1e7)
    dc: float = setting(
        0.0, "DC offset, from when it is switched on.", unit="A", low=-1e7, high=1e7
    )
    dc_decay: float | None = setting(
        None,
        "Time constant of the DC offset.",
        unit="s",
        low=1e-4,
        high=1000,
        unset="it is steady",
        example=0.05,
    )
    harmonics: dict[int, float] = setting(
        {}, "Harmonics by order, as shares of the fundamental.", example={3: 0.2, 5: 0.1}
    )

    @field_validator("harmonics")
    @classmethod
    def _in_range(cls, harmonics: dict[int, float]) -> dict[int, float]:
        for order, share in harmonics.items():
            if not (2 <= order <= HIGHEST_HARMONIC and 0 <= share <= 2):
                raise ValueError(
                    f"harmonics: {order} = {share:g} is not allowed; the order must be 2 to "
                    f"{HIGHEST_HARMONIC} and the share 0 to 2, so 0.2 for 20%"
                )
        return harmonics


class Fault(Load):
    """The fault's current, in the faulted phases."""

    kind: Literal["replacing", "to-earth", "between-phases", "arc", "open-conductor"] = setting(
        "replacing",
        "replacing takes the load's place. to-earth, between-phases and arc add to the load. "
        "open-conductor takes a phase from it.",
    )
    amplitude: float = _amplitude(10.0)
    frequency: float | None = setting(
        None, "Frequency.", unit="Hz", low=1, high=1000, unset="the load's", example=59.5
    )
    voltage: float = _voltage(25.0)
    phases: Literal["A", "B", "C", "AB", "BC", "CA", "ABC"] = setting("ABC", "The faulted phases.")
    x_over_r: float | None = setting(
        None,
        "X/R of the fault loop. The current then starts without a jump, with its natural offset.",
        low=0.1,
        high=500,
        unset="the current steps abruptly",
        example=10,
    )
    arc_voltage: float = setting(
        0.2, "An arc's voltage, as a share of the supply's peak.", low=0, high=0.8
    )
    burst: float | None = setting(
        None,
        "How long a pecking arc burns, on average.",
        unit="s",
        low=0.005,
        high=1000,
        unset="it does not go out",
        example=0.15,
    )
    pause: float = setting(0.08, "How long it then stays out.", unit="s", low=0.005, high=1000)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        counts = {"between-phases": (2,), "arc": (1,), "open-conductor": (1, 2)}.get(self.kind)
        if counts and len(self.phases) not in counts:
            raise ValueError(
                f"generator.fault.kind = {self.kind} cannot be on {self.phases}; "
                f"set generator.fault.phases to {'BC' if counts == (2,) else 'A'}, say"
            )
        return self


# For each kind, its first current as a multiple of its steady one, and its time in seconds.
_USUAL = {
    "cold-load": (2.5, 5.0),
    "motor": (6.0, 2.0),
    "drive": (1.0, 0.2),
    "transformer": (4.0, 0.1),
}


class Switching(Section):
    """What `switched` connects beside the load. It starts again each time the breaker closes."""

    kind: Literal["load", "cold-load", "motor", "drive", "transformer"] = setting(
        "transformer",
        "An RL load, one that starts high, a motor, a six-pulse drive, or a transformer.",
    )
    amplitude: float = setting(1.5, "Its steady RMS current.", unit="A", low=0, high=1e7)
    surge: float | None = setting(
        None,
        "The RMS current of a cold load at first, a locked motor, or a wholly saturated core.",
        unit="A",
        low=0,
        high=1e7,
        unset="2.5, 6 and 4 x the amplitude",
        example=9,
    )
    time: float | None = setting(
        None,
        "A cold load's time constant, a motor's run-up, a drive's ramp, or a core's L / R.",
        unit="s",
        low=0.005,
        high=10_000,
        unset="5, 2, 0.2 and 0.1 s",
        example=2,
    )
    angle: float = setting(
        -25.0, "Its steady current's angle; a motor has its own.", unit="deg", low=-89, high=89
    )
    phases: Literal["A", "B", "C", "ABC"] = setting("ABC", "The phases that it is on.")
    remanence: float = setting(
        0.6, "The flux left in a core: this in A's limb, the opposite in C's.", low=-0.9, high=0.9
    )
    winding: Literal["star", "delta"] = setting(
        "star", "A transformer's primary; a star is earthed."
    )

    @property
    def first_current(self) -> float:
        usual = _USUAL.get(self.kind, (1.0, 1.0))[0] * self.amplitude
        return usual if self.surge is None else self.surge

    @property
    def duration(self) -> float:
        return self.time or _USUAL.get(self.kind, (1.0, 1.0))[1]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (
            self.kind == "motor"
            and not 0 < 2 * self.amplitude <= self.first_current <= 50 * self.amplitude
        ):
            raise ValueError(
                "a motor's generator.switching.surge is 2 to 50 times its amplitude, which must be "
                "above 0; set both"
            )
        if self.winding == "delta" and self.phases != "ABC":
            raise ValueError(
                "a delta winding is on three phases; set generator.switching.phases = ABC"
            )
        return self


class Ct(Section):
    """The current transformers, through which the relay sees the generator's currents."""

    volts: float | None = setting(
        None,
        "Their saturation voltage, RMS.",
        unit="V",
        low=0.1,
        high=1e5,
        unset="they are ideal",
        example=50,
    )
    burden: float = setting(1.0, "The resistance of their loop.", unit="ohm", low=0.001, high=1000)
    remanence: float = setting(
        0.0, "The flux left in them, as a share of the saturation flux.", low=-0.9, high=0.9
    )


class GeneratorSettings(Section):
    """The signal generator, with its fault switch and its breaker."""

    phases: Literal[1, 3] = setting(3, "How many phases it makes.")
    rate: float | None = setting(
        None,
        "Sampling rate. Give this or samples_per_cycle.",
        unit="Hz",
        low=1,
        high=1e6,
        unset="from samples_per_cycle",
        example=1920,
    )
    samples_per_cycle: float | None = setting(
        None,
        "Sampling rate, in samples a nominal cycle.",
        low=1,
        high=2000,
        unset=f"{DEFAULT_PER_CYCLE}",
        example=DEFAULT_PER_CYCLE,
    )
    closed: bool = setting(True, "The breaker is closed. The relay's trip opens it.")
    faulted: bool = setting(False, "The fault switch is on.")
    switched: bool = setting(False, "What [generator.switching] describes is switched on.")
    shares: tuple[float, ...] = setting(
        (),
        "The load of A, B and C, as shares of its amplitude.",
        unset="it is balanced",
        example=(1, 0.7, 0.4),
    )
    breaker_delay: float = setting(
        0.05, "From a trip until the poles may part, at a current zero.", unit="s", low=0, high=3600
    )
    seed: int = setting(0, "Seed of the noise.", low=0, high=1e9)
    load: Load = Load()
    fault: Fault = Fault()
    switching: Switching = Switching()
    ct: Ct = Ct()

    @field_validator("shares", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return re.findall(r"[^\s,;]+", given) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.rate and self.samples_per_cycle:
            raise ValueError(
                "generator.rate and generator.samples_per_cycle are both set; remove one"
            )
        if self.phases == 1 and "A" not in self.fault.phases:
            raise ValueError(
                f"generator.fault.phases = {self.fault.phases} leaves out A, the only phase; add it"
            )
        if self.phases == 1 and self.fault.kind == "between-phases":
            raise ValueError("a fault between phases needs generator.phases = 3; set that")
        if self.shares and not (
            len(self.shares) == 3 and 0 <= min(self.shares) <= max(self.shares) <= 10
        ):
            raise ValueError(
                "generator.shares must be three numbers, each 0 to 10, as [1, 0.7, 0.4]"
            )
        return self

    def rate_at(self, nominal: float) -> float:
        return self.rate or (self.samples_per_cycle or DEFAULT_PER_CYCLE) * nominal


@dataclass(frozen=True)
class Step:
    """At `at` seconds the generator's settings change, over `ramp` seconds if that is above 0."""

    at: float
    changes: Mapping[str, Any]
    ramp: float = 0.0
