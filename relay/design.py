"""Settings made definite for one input: defaults filled in, and checked against its rate."""

import math
from dataclasses import dataclass

from relay.settings import DEFAULT_CUTOFF, DEFAULT_OPEN_BELOW, RelaySettings
from signals.errors import InputError, SettingsError

# Fewer samples a cycle leave no room between the fundamental and the filter's cut-off.
FEWEST_PER_CYCLE = 8
# The same with an allowance, as a board or a recorder that tracks frequency runs slightly off.
SLOWEST_PER_CYCLE = FEWEST_PER_CYCLE * 0.98
HIGHEST_RATE = 10e6
WITH_VOLTAGES = 6  # rows of input: three currents, then three phase-to-ground voltages


def check_rate(rate: float, frequency: float) -> None:
    if not (math.isfinite(rate) and 0 < rate <= HIGHEST_RATE):
        raise InputError(
            f"the rate is {rate:g} Hz; it must be above 0 and at most {HIGHEST_RATE:,.0f} Hz"
        )
    if rate < SLOWEST_PER_CYCLE * frequency:
        raise InputError(
            f"the rate, {rate:.6g} Hz, is too low for the relay: {rate / frequency:.3g} samples a "
            f"cycle at {frequency:g} Hz, and it needs {FEWEST_PER_CYCLE}; "
            f"use an input of {FEWEST_PER_CYCLE * frequency:g} Hz or more"
        )


@dataclass(frozen=True)
class Design:
    phases: int
    frequency: float
    cutoff: float
    order: int
    per_cycle: int
    low: float
    high: float
    open_below: float

    @classmethod
    def of(cls, settings: RelaySettings, rate: float, phases: int) -> "Design":
        frequency, pickup = settings.system.frequency, settings.pickup
        fixed = pickup.mode == "fixed"
        if frequency is None:
            raise SettingsError("the relay needs system.frequency; set it to 50 or 60")
        if pickup.max is None or (pickup.min is None and not fixed):
            needed = "pickup.max" if fixed else "pickup.min and pickup.max"
            raise SettingsError(f"the relay needs {needed}, in amperes")
        if phases not in (1, 2, 3, WITH_VOLTAGES):
            raise InputError(
                f"the relay takes 1 to 3 phases, or 6 rows with the voltages, not {phases}"
            )
        if settings.needs_voltages and phases != WITH_VOLTAGES:
            raise SettingsError(
                "the directional and distance elements need three currents and three voltages, "
                "and the input has no voltages; give them, or turn those elements off"
            )
        if (
            settings.opposite.pickup or settings.opposite.instantaneous
        ) and settings.directional.direction == "none":
            raise SettingsError(
                "[opposite] is for the other direction; first set directional.direction"
            )
        phases = min(phases, 3)
        if settings.residual.pickup is not None and phases != 3:
            raise SettingsError(
                f"the residual element (51N) needs three phases and the input has {phases}; "
                "give three, or remove residual.pickup"
            )
        check_rate(rate, frequency)
        cutoff = settings.filter.cutoff or DEFAULT_CUTOFF * frequency
        if not frequency < cutoff < rate / 2:
            raise SettingsError(
                f"filter.cutoff = {cutoff:g} Hz is not allowed; it must be above the frequency, "
                f"{frequency:g} Hz, and under half the input's rate, {rate / 2:g} Hz"
            )
        least = pickup.min or pickup.max
        return cls(
            phases,
            frequency,
            cutoff,
            settings.filter.order,
            settings.measurement.samples_per_cycle,
            low=pickup.max if fixed else least,
            high=pickup.max,
            open_below=pickup.open_below or DEFAULT_OPEN_BELOW * least,
        )

    @property
    def front_end(self) -> tuple[float, float, int, int]:
        """What cannot change without restarting the measuring."""
        return self.frequency, self.cutoff, self.order, self.per_cycle
