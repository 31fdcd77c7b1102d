"""The generator's settings, and the timed steps of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from signals.declare import Section, setting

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
    """The current that takes the load's place, in the faulted phases."""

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
    breaker_delay: float = setting(
        0.05, "From a trip until the poles may part, at a current zero.", unit="s", low=0, high=3600
    )
    seed: int = setting(0, "Seed of the noise.", low=0, high=1e9)
    load: Load = Load()
    fault: Fault = Fault()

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
        return self

    def rate_at(self, nominal: float) -> float:
        return self.rate or (self.samples_per_cycle or DEFAULT_PER_CYCLE) * nominal


@dataclass(frozen=True)
class Step:
    """At `at` seconds the generator's settings change, over `ramp` seconds if that is above 0."""

    at: float
    changes: Mapping[str, Any]
    ramp: float = 0.0
