"""Setting the relay up for an input: what the user left out is chosen here, and noted."""

import math
from dataclasses import dataclass, field

from basics.errors import SettingsError, about
from basics.notation import brief
from relay.adaptive_time import margin_warnings
from relay.curve_settings import LEAST_CURRENT, MOST_CURRENT
from relay.design import NEED_TWO_PHASES, WITH_VOLTAGES, Design
from setups.playback import Playback
from setups.scenario import Scenario, rehearse
from setups.settings import Settings
from signals.survey import (
    HIGHEST,
    LOWEST,
    Opening,
    nominal_frequency,
)

# The limits that are derived from the opening load, as multiples of it.
MIN_OF_LOAD, MAX_OF_LOAD = 0.5, 6.0
GENERATOR_FREQUENCY = 60.0


@dataclass
class Setup:
    """Complete settings for one input, and where each chosen value came from."""

    name: str
    settings: Settings
    description: str = ""
    rate: float = 0.0
    channels: tuple[str, ...] = ()
    circuit: str = ""
    other_circuits: tuple[str, ...] = ()
    side: str = ""
    origins: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    playback: Playback | None = None
    relays: dict[str, Settings] = field(default_factory=dict)  # where there are several
    watched: str | None = None
    voltages: str = ""
    scales: tuple[float, ...] = ()  # amperes for each unit of a record's channels
    scale: str = ""  # that in words, where anything was applied

    @property
    def letters(self) -> str:
        """Of the currents."""
        return self.settings.system.phases or "ABC"[: len(self.channels)]

    @property
    def frequency(self) -> float:
        return self.settings.system.frequency or math.nan

    def choose(self, key: str, value: float | str, origin: str) -> None:
        self.settings = self.settings.changed({key: value})
        self.origins[key] = origin


def setting_warnings(settings: Settings, rows: int) -> list[str]:
    """What the settings cannot do on an input of so many rows, or do badly on any."""
    warnings = margin_warnings(settings)
    if rows == 1 and any(settings.value(key) for key in NEED_TWO_PHASES):
        warnings.append(
            "one phase cannot tell a balanced rise from a fault, so a large load step trips, and "
            "there is no unbalance element; give two or three phases"
        )
    return warnings


def missing_limits(settings: Settings) -> list[str]:
    needed = ["pickup.max"] if settings.pickup.mode == "fixed" else ["pickup.max", "pickup.min"]
    return [key for key in needed if settings.value(key) is None]


def choose_limits(setup: Setup, opening: Opening | None) -> None:
    """Fill in pickup.min and pickup.max, where they were left out, from the opening load."""
    missing = missing_limits(setup.settings)
    if not missing:
        return
    if opening is None:
        asks = " ".join(f"--set {key}=AMPERES" for key in reversed(missing))
        raise SettingsError(
            f"there is no steady load to derive the pickup limits from; give {asks}"
        )
    if opening.time > 2.5 / setup.frequency:
        setup.warnings.append(
            f"the first steady current is {brief(opening.load)} A at {opening.time:.3f} s, and was "
            "taken for the load; if it is a fault, set pickup.min and pickup.max"
        )
    pickup, load = setup.settings.pickup, f"the opening load of {brief(opening.load)} A"
    least = max(LEAST_CURRENT, 2 * (pickup.open_below or 0))
    if "pickup.max" in missing:
        high = min(
            max(float(f"{MAX_OF_LOAD * opening.load:.3g}"), pickup.min or least), MOST_CURRENT
        )
        setup.choose(
            "pickup.max", high, f"{MAX_OF_LOAD:g} × {load}" if high != pickup.min else "min"
        )
    if "pickup.min" in missing:
        high = setup.settings.pickup.max or math.inf
        low = min(max(float(f"{MIN_OF_LOAD * opening.load:.3g}"), least), high)
        setup.choose("pickup.min", low, f"{MIN_OF_LOAD:g} × {load}" if low < high else "max")


def choose_frequency(setup: Setup, measured: float | None, stated: float | None = None) -> None:
    """The setting, else the record's own unless its waveform contradicts it, else as measured."""
    given = setup.settings.system.frequency
    seen = nominal_frequency(measured) if measured else None
    if stated and not LOWEST <= stated <= HIGHEST:
        stated = None
    claimed = given or stated
    # Inrush and short faults bend the measurement, so only a clear disagreement counts.
    off = abs(measured / claimed - 1) if claimed and measured else 0.0
    on_another = bool(measured and seen in (50, 60) and abs(measured - (seen or 0)) < 1.2)
    contradicted = off > 0.25 or (off > 0.13 and on_another)
    if given:
        if contradicted:
            setup.warnings.append(
                f"system.frequency is {given:g} Hz but the waveform is at {measured:.1f} Hz; "
                "check the setting and the rate"
            )
    elif stated and not contradicted:
        setup.choose("system.frequency", stated, "the record's own")
    elif seen:
        setup.choose("system.frequency", seen, "measured from the signal")
        if contradicted:
            setup.warnings.append(
                f"the record says {stated:g} Hz but its waveform is at {measured:.1f} Hz, so "
                f"{seen:g} Hz is used; --set system.frequency settles it"
            )
        elif seen not in (50, 60):
            setup.warnings.append(
                f"the waveform is at {seen:g} Hz, not 50 or 60; check the rate and the time unit"
            )
    else:
        raise SettingsError(
            "its frequency is not stated and cannot be measured; give --set system.frequency=HZ"
        )


def set_up_generator(settings: Settings, scenario: Scenario | None = None) -> Setup:
    """Choose the frequency and the limits for the generator, and check every step against them."""
    generator = settings.generator
    setup = Setup(scenario.name if scenario else "generator", settings)
    setup.description = (scenario.title or "scenario") if scenario else "signal generator"
    setup.channels = ("IA", "IB", "IC")[: generator.phases]
    setup.circuit = ", ".join(setup.channels)
    if settings.system.frequency is None:
        made = generator.load.frequency or GENERATOR_FREQUENCY
        setup.choose("system.frequency", nominal_frequency(made), "the generator's")
    with about(setup.name):
        stages = rehearse(generator, scenario.steps if scenario else ())
        loads = [stage.load.amplitude for stage in stages if stage.load.amplitude]
        choose_limits(setup, Opening(0.0, loads[0]) if loads else None)
        rows = WITH_VOLTAGES if settings.needs_voltages else 3
        for stage in stages:
            Design.of(
                setup.settings, stage.rate_at(setup.frequency), rows if stage.phases == 3 else 1
            )
    setup.warnings += setting_warnings(setup.settings, generator.phases)
    setup.rate = generator.rate_at(setup.frequency)
    return setup
