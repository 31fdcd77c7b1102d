"""Setting the relay up for an input: what the user left out is chosen here, and noted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from daq.playback import Playback, play_back, relay_for
from daq.scenario import Scenario, rehearse
from daq.settings import Settings
from recordings.circuits import (
    Circuit,
    find_circuits,
    listing,
    most_disturbed,
    named_circuit,
    overlooked,
)
from recordings.record import Record
from recordings.units import amperes_per
from relay.adaptive_time import margin_warnings
from relay.design import SLOWEST_PER_CYCLE, Design, check_rate
from relay.settings import LEAST_CURRENT, MOST_CURRENT
from signals.arrays import Floats
from signals.deskew import Deskew
from signals.errors import InputError, RecordError, SettingsError, about
from signals.survey import (
    HIGHEST,
    LOWEST,
    Opening,
    measure_frequency,
    nominal_frequency,
    opening_load,
)
from signals.waveform import Span, Waveform, on_grid, regrid

# The limits that are derived from the opening load, as multiples of it.
MIN_OF_LOAD, MAX_OF_LOAD = 0.5, 6.0
# With less than this the relay has hardly begun to measure.
FEWEST_CYCLES = 1.5
GENERATOR_FREQUENCY = 60.0
RECORDED_INPUTS = ("IA", "IB", "IC")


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

    @property
    def frequency(self) -> float:
        return self.settings.system.frequency or math.nan

    def choose(self, key: str, value: float, origin: str) -> None:
        self.settings = self.settings.changed({key: value})
        self.origins[key] = origin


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
            f"the first steady current is {opening.load:.4g} A at {opening.time:.3f} s, and was "
            "taken for the load; if it is a fault, set pickup.min and pickup.max"
        )
    pickup, load = setup.settings.pickup, f"the opening load of {opening.load:.4g} A"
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


def _circuit(record: Record, setup: Setup) -> Circuit:
    circuits = find_circuits(record)
    if names := setup.settings.file.channels:
        chosen = named_circuit(record, names)
    elif record.log:
        chosen = named_circuit(record, ",".join(RECORDED_INPUTS[: record.log.inputs]))
    elif circuits:
        chosen = most_disturbed(record, circuits)
        if len(circuits) > 1:
            setup.origins["file.channels"] = "the circuit whose current rises most"
    else:
        raise RecordError(
            f"no channel is clearly a phase current ({listing(record)}); name the currents with "
            "--channels and, for a shunt or clamp, give its amperes per volt with --scale"
        )
    if not names and not record.log and (missed := overlooked(record, chosen)):
        setup.warnings.append(
            f"{chosen.label} shows no fault, and {missed.label} rises sharply; if that is the "
            f"current to protect, give --channels {','.join(map(str, missed.numbers))}"
        )
    setup.channels, setup.circuit = tuple(c.name for c in chosen.channels), chosen.label
    setup.other_circuits = tuple(
        f"{other.label} (--channels {','.join(map(str, other.numbers))})"
        for other in circuits
        if not set(other.numbers) & set(chosen.numbers)
    )
    wanted, sides = setup.settings.file.side, {channel.side for channel in chosen.channels}
    if wanted and sides != {wanted}:
        raise RecordError(
            f"it gives no CT ratio for {chosen.label}, so they cannot be put on the {wanted} side; "
            "give it with --set file.ct_ratio=120, say, for 600/5"
        )
    if len(sides) > 1:
        raise RecordError(f"{chosen.label} are on different sides of their CTs; give --side")
    setup.side = sides.pop()
    return chosen


def _amperes(circuit: Circuit, setup: Setup) -> Floats:
    scale = setup.settings.file.scale
    foreign = [c for c in circuit.channels if c.unit and not amperes_per(c.unit)]
    if foreign and scale == 1:
        setup.warnings.append(
            f"{foreign[0].name} is in {foreign[0].unit}, and is taken as amperes; "
            "--scale gives the amperes for each unit"
        )
    sizes = {amperes_per(channel.unit) for channel in circuit.channels}
    if None in sizes and sizes - {None, 1.0}:
        raise RecordError(f"only some of {circuit.label} have a unit of current; give each its own")
    if setup.description == "PSCAD" and sizes == {None} and scale == 1:
        setup.warnings.append("its currents have no unit, and PSCAD works in kA; give --scale 1000")
    with np.errstate(over="ignore"):
        rows = np.array(
            [c.values * (scale * (amperes_per(c.unit) or 1.0)) for c in circuit.channels]
        )
    rows[~(np.abs(rows) < 1e15)] = np.nan
    if np.isnan(rows).all():
        raise RecordError(
            f"every sample of {circuit.label} is missing; choose others with --channels"
        )
    for channel, missing in zip(circuit.channels, np.isnan(rows).sum(axis=1), strict=True):
        if missing:
            setup.warnings.append(
                f"{missing:,} of the {rows.shape[1]:,} samples of {channel.name} are missing or "
                "out of range; the relay cannot see a fault in them"
            )
    return rows


def _deskewed(waveform: Waveform, circuit: Circuit, frequency: float) -> Waveform:
    """Skew between the phases changes no magnitude, but would show as a residual current."""
    skews = np.array([channel.skew for channel in circuit.channels])
    if not 0 < np.ptp(skews) < 1 / waveform.rate:
        return waveform
    spans = [
        Span(first, Deskew(skews - skews.min(), waveform.rate, frequency).process(samples))
        for first, samples in waveform.spans
    ]
    return replace(waveform, spans=tuple(spans))


def _check_playback(setup: Setup, waveform: Waveform) -> None:
    """Refuse before the run what would fail in the middle of it."""
    settings = setup.settings
    relay_for(settings, waveform.rate, waveform.channels, setup.playback)
    for time, changes in setup.playback.changes if setup.playback else ():
        with about(f"the change recorded at {time:.3f} s"):
            settings = settings.changed(changes)
            Design.of(settings, waveform.rate, waveform.channels)


def set_up_record(
    record: Record, settings: Settings, given: Mapping[str, Any] | None = None
) -> tuple[Setup, Waveform]:
    """Choose a record's currents, frequency and limits, and put the currents on an even grid.

    A recording brings its own settings, of which those `given` by key are replaced.
    """
    setup = Setup(str(record.path), settings, record.format, warnings=list(record.warnings))
    with about(record.path):
        circuit = _circuit(record, setup)
        times, amperes = record.timed, _amperes(circuit, setup)
        log, exact, names = record.log, None, tuple(name.upper() for name in setup.channels)
        if log and settings.file.scale == 1 and names == RECORDED_INPUTS[: log.inputs]:
            setup.settings, setup.playback = play_back(log, settings, given or {})
            exact = on_grid(times, amperes, log.rate)
        stated = record.frequency if LOWEST <= (record.frequency or 0) <= HIGHEST else None
        guess = setup.settings.system.frequency or stated or 50.0
        waveform = exact or regrid(times, amperes, guess, SLOWEST_PER_CYCLE * guess)
        measured = measure_frequency(waveform.spans[0].samples, waveform.rate)
        try:
            if waveform.rate < SLOWEST_PER_CYCLE * guess and (stated or not measured):
                check_rate(waveform.rate, guess)
            choose_frequency(setup, measured, record.frequency)
            if setup.frequency != guess:
                slowest = SLOWEST_PER_CYCLE * setup.frequency
                waveform = regrid(times, amperes, setup.frequency, slowest)
            check_rate(waveform.rate, setup.frequency)
        except InputError as error:
            plain = record.format.startswith(("text", "Excel", "MATLAB", "PlotXY"))
            unsure = plain and not settings.file.rate and (waveform.rate < 50 or not measured)
            hint = ", or if its times are not in seconds, --set file.time_unit=ms" if unsure else ""
            raise type(error)(f"{error}{hint}") from None
        cycles = waveform.length / waveform.rate * setup.frequency
        if cycles < FEWEST_CYCLES:
            raise RecordError(
                f"it is {cycles:.2g} cycles long, too short for the relay to measure; "
                f"give a record of {FEWEST_CYCLES:g} cycles or more"
            )
        setup.rate, waveform = waveform.rate, _deskewed(waveform, circuit, setup.frequency)
        if missing_limits(setup.settings):
            choose_limits(setup, opening_load(waveform, setup.frequency))
        Design.of(setup.settings, waveform.rate, waveform.channels)
        if setup.playback:
            _check_playback(setup, waveform)
    setup.warnings += margin_warnings(setup.settings)
    if gaps := waveform.gaps:
        spans = ", ".join(f"{start:.3f} to {end:.3f} s" for start, end in gaps[:6])
        more = f" and {len(gaps) - 6} more spans" if len(gaps) > 6 else ""
        setup.warnings.append(
            f"skipped {spans}{more}: "
            + (
                "no samples were recorded"
                if exact
                else "sampled too slowly there to carry a waveform"
            )
        )
    return setup, waveform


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
        for stage in stages:
            Design.of(setup.settings, stage.rate_at(setup.frequency), stage.phases)
    setup.warnings += margin_warnings(setup.settings)
    setup.rate = generator.rate_at(setup.frequency)
    return setup
