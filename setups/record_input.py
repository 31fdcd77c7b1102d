"""A record as the relay's input: its currents and voltages chosen, scaled and put on a grid."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from basics.errors import InputError, RecordError, about
from recordings.circuits import (
    Circuit,
    find_circuits,
    find_voltages,
    listing,
    most_disturbed,
    named_circuit,
    overlooked,
)
from recordings.log import RunLog
from recordings.record import Record
from recordings.units import amperes_per, volts_per
from relay.design import SLOWEST_PER_CYCLE, WITH_VOLTAGES, Design, check_rate
from setups.playback import play_back, relay_for
from setups.preparation import (
    Setup,
    choose_frequency,
    choose_limits,
    missing_limits,
    setting_warnings,
)
from setups.settings import Settings
from signals.arrays import Floats
from signals.deskew import Deskew
from signals.survey import (
    HIGHEST,
    LOWEST,
    measure_frequency,
    opening_load,
)
from signals.waveform import Span, Waveform, on_grid, regrid

# With less than this the relay has hardly begun to measure.
FEWEST_CYCLES = 1.5
# A phase that never has this share of the others' peak has no CT, or no conductor.
_ABSENT = 0.01


def _recorded_inputs(log: RunLog) -> tuple[str, ...]:
    letters = str(log.settings.get("system.phases") or "ABC")
    return tuple(f"I{letter}" for letter in letters[: log.inputs])


def _circuit(record: Record, setup: Setup) -> Circuit:
    circuits = find_circuits(record)
    if names := setup.settings.file.channels:
        chosen = named_circuit(record, names)
    elif record.log:
        chosen = named_circuit(record, ",".join(_recorded_inputs(record.log)))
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


def _name_phases(circuit: Circuit, amperes: Floats, setup: Setup) -> None:
    letters, given = circuit.letters, setup.settings.system.phases
    if letters and given and letters != given:
        setup.warnings.append(f"{circuit.label} are taken as {given}, as system.phases says")
    elif letters and not given and letters != "ABC"[: len(letters)]:
        setup.choose("system.phases", letters, "the channels' names")
    peaks = np.fmax.reduce(np.abs(amperes), axis=1)
    present = [
        n for n, peak in zip(circuit.numbers, peaks, strict=True) if peak > _ABSENT * peaks.max()
    ]
    if len(peaks) == 3 and len(present) == 2 and setup.settings.restraint.balanced:
        setup.warnings.append(
            f"{circuit.channels[int(peaks.argmin())].name} carries no current, so no rise is "
            f"balanced; if the circuit has two CTs, give --channels {present[0]},{present[1]}"
        )


def _to_secondary(amperes: Floats, setup: Setup) -> Floats:
    ratio = setup.settings.system.ct_ratio
    if ratio and setup.side == "primary":
        setup.side = "secondary"
        return amperes / ratio
    if ratio not in (None, 1) and not setup.side and not setup.playback:
        setup.warnings.append(
            "the settings are in secondary amperes, and the record is taken to be so too; if it "
            f"is in primary ones, give --side secondary --set file.ct_ratio={ratio:g}"
        )
    return amperes


def _voltages(record: Record, currents: Circuit, setup: Setup) -> tuple[Circuit, Floats]:
    options, found = setup.settings.file, find_voltages(record)
    if len(currents.channels) != 3 or not (options.voltages or found):
        raise RecordError(
            "the directional and distance elements need three currents and three voltages, and "
            f"it has {listing(record)}; name them with --channels and --set file.voltages=VA,VB,VC"
        )
    chosen = named_circuit(record, options.voltages) if options.voltages else found[0]
    if len(chosen.channels) != 3:
        raise RecordError(f"file.voltages names {len(chosen.channels)} channels; give three")
    setup.voltages = chosen.label
    if not options.voltages and found[1:]:
        others = ", ".join(",".join(map(str, other.numbers)) for other in found[1:6])
        setup.voltages += f" (the first set; file.voltages may name another: {others})"
    ratio, sides = setup.settings.system.vt_ratio, {channel.side for channel in chosen.channels}
    scale = options.voltage_scale
    if ratio and sides == {"primary"}:
        scale, sides = scale / ratio, {"secondary"}
    if setup.settings.distance.zones and setup.side and sides - {setup.side, ""}:
        setup.warnings.append(
            f"its voltages are not {setup.side} values as its currents are, so check the zones' "
            "ohms, or give system.vt_ratio"
        )
    with np.errstate(over="ignore"):
        return chosen, np.array(
            [c.values * scale * (volts_per(c.unit) or 1) for c in chosen.channels]
        )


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


def _currents_of(waveform: Waveform) -> Waveform:
    return replace(waveform, spans=tuple(Span(first, rows[:3]) for first, rows in waveform.spans))


def _check_playback(setup: Setup, waveform: Waveform) -> None:
    """Refuse before the run what would fail in the middle of it."""
    settings = setup.settings
    relay_for(settings, waveform.rate, waveform.channels, setup.playback)
    code, noted = settings.algorithms.code, settings.algorithms.origin
    if noted and (now := code.origin if code else "no code") != noted:
        setup.warnings.append(f"it was recorded with {noted}, and is replayed with {now}")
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
        if log and settings.file.scale == 1 and names == _recorded_inputs(log):
            setup.settings, setup.playback = play_back(log, settings, given or {})
        _name_phases(circuit, amperes, setup)
        amperes = _to_secondary(amperes, setup)
        if setup.settings.distance.x1 and not setup.settings.distance.zones:
            setup.warnings.append("no fault is located without a zone; set distance.zone1.reach")
        if setup.settings.needs_voltages or (
            log and setup.playback and log.inputs == WITH_VOLTAGES
        ):
            voltages, volts = _voltages(record, circuit, setup)
            amperes = np.vstack([amperes, volts])
            circuit = Circuit(
                circuit.numbers + voltages.numbers, circuit.channels + voltages.channels
            )
        if log and setup.playback:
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
            far = measured and abs(measured / setup.frequency - 1) > 0.25
            actual = measured if measured and far else setup.frequency
            choose_limits(setup, opening_load(_currents_of(waveform), actual))
        Design.of(setup.settings, waveform.rate, waveform.channels)
        if setup.playback:
            _check_playback(setup, waveform)
    setup.warnings += setting_warnings(setup.settings, waveform.channels)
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
