"""A record as the relay's input: its currents and voltages chosen, scaled and put on a grid."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from basics.errors import RecordError, SettingsError, about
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
from recordings.magnitudes import sinusoids
from recordings.record import Record
from recordings.scale import factors, parse_scale, scale_words
from recordings.units import volts_per
from relay.design import SLOWEST_PER_CYCLE, WITH_VOLTAGES, Design, check_rate
from setups import record_advice as advice
from setups.playback import play_back, relay_for
from setups.preparation import (
    GENERATOR_FREQUENCY,
    Setup,
    choose_frequency,
    choose_limits,
    missing_limits,
    setting_warnings,
)
from setups.settings import Settings
from signals.arrays import Floats
from signals.deskew import Deskew
from signals.long_arrays import derived, like, pieces
from signals.survey import (
    HIGHEST,
    LOWEST,
    extent,
    measure_frequency,
    opening_load,
)
from signals.waveform import Span, Waveform, on_grid, regrid

# A phase that never has this share of the others' peak has no CT, or no conductor.
_ABSENT = 0.01


def _recorded_inputs(log: RunLog) -> tuple[str, ...]:
    letters = str(log.settings.get("system.phases") or "ABC")
    return tuple(f"I{letter}" for letter in letters[: log.inputs])


def _circuit(record: Record, setup: Setup) -> Circuit:
    options = setup.settings.file
    scale = None if options.scale == 1 else parse_scale(options.scale).amperes
    circuits = find_circuits(record, scale, options.rms)
    if names := options.channels:
        chosen = named_circuit(record, names)
    elif record.log:
        chosen = named_circuit(record, ",".join(_recorded_inputs(record.log)))
    elif circuits:
        chosen = most_disturbed(record, circuits)
        if len(circuits) > 1:
            setup.origins["file.channels"] = "the circuit whose current rises most"
    else:
        raise advice.no_current(record, setup.settings)
    if not names and not record.log and (missed := overlooked(record, chosen)):
        setup.warnings.append(
            f"{chosen.label} shows no fault, and {missed.label} rises sharply; if that is the "
            f"current to protect, give --channels {','.join(map(str, missed.numbers))}"
        )
    setup.warnings += filter(None, [chosen.note])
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
    sizes, warnings = factors(circuit.channels, scale)
    setup.warnings += warnings
    setup.scales, setup.scale = tuple(sizes), scale_words(circuit.channels, sizes)
    unitless = not any(channel.unit for channel in circuit.channels)
    if setup.description == "PSCAD" and unitless and scale == 1:
        setup.warnings.append("its currents have no unit, and PSCAD works in kA; give --scale 1000")

    def scaled(*columns: Floats) -> Floats:
        with np.errstate(over="ignore"):
            rows: Floats = np.array(columns) * np.array(sizes)[:, None]
        rows[~(np.abs(rows) < 1e15)] = np.nan
        return rows

    rows = derived(scaled, *(channel.values for channel in circuit.channels))
    absent = np.sum([np.isnan(piece).sum(axis=1) for piece in pieces(rows)], axis=0)
    if np.all(absent == rows.shape[1]):
        raise RecordError(
            f"every sample of {circuit.label} is missing; choose others with --channels"
        )
    for channel, missing in zip(circuit.channels, absent, strict=True):
        if missing:
            setup.warnings.append(
                f"{missing} of the {rows.shape[1]} samples of {channel.name} are missing or "
                "out of range; the relay cannot see a fault in them"
            )
    return rows


def _name_phases(circuit: Circuit, amperes: Floats, setup: Setup) -> None:
    letters, given = circuit.letters, setup.settings.system.phases
    if letters and given and letters != given:
        setup.warnings.append(f"{circuit.label} are taken as {given}, as system.phases says")
    elif letters and not given and letters != "ABC"[: len(letters)]:
        setup.choose("system.phases", letters, "the channels' names")
    peaks = np.fmax.reduce([np.fmax.reduce(np.abs(piece), axis=1) for piece in pieces(amperes)])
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


def _voltages(record: Record, currents: Circuit, setup: Setup) -> tuple[Circuit, list[Floats]]:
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
        return chosen, [c.values * scale * (volts_per(c.unit) or 1) for c in chosen.channels]


def _deskewed(waveform: Waveform, circuit: Circuit, frequency: float) -> Waveform:
    """Skew between the phases changes no magnitude, but would show as a residual current."""
    skews = np.array([channel.skew for channel in circuit.channels])
    if not 0 < np.ptp(skews) < 1 / waveform.rate:
        return waveform

    def deskewed(samples: Floats) -> Floats:
        def read(first: int, end: int) -> Floats:
            deskew, earlier = (
                Deskew(skews - skews.min(), waveform.rate, frequency),
                max(first - 1, 0),
            )
            made = deskew.process(np.asarray(samples[:, earlier : max(end, 1)]))
            return made[:, first - earlier : end - earlier]

        return like(samples, read)

    spans = [Span(first, deskewed(samples)) for first, samples in waveform.spans]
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


def _from_rms(
    record: Record, circuit: Circuit, amperes: Floats, setup: Setup
) -> tuple[Floats, Floats]:
    if setup.settings.needs_voltages:
        raise RecordError("the directional and distance elements need waveforms; leave out --rms")
    if not setup.settings.system.frequency:
        stated = record.frequency if LOWEST <= (record.frequency or 0) <= HIGHEST else None
        origin = "the record's own" if stated else "assumed"
        setup.choose("system.frequency", stated or GENERATOR_FREQUENCY, origin)
    times, amperes, how = sinusoids(
        record.in_memory(), circuit, np.asarray(amperes), setup.frequency
    )
    setup.scale = "\n".join(filter(None, (setup.scale, how)))
    return times, amperes


def _waveform(
    record: Record,
    currents: Circuit,
    times: Floats,
    rows: Floats,
    exact: Waveform | None,
    setup: Setup,
) -> tuple[Waveform, float]:
    """The rows on an even grid, and their frequency. Refuses what the relay cannot judge."""
    given = setup.settings
    stated = record.frequency if LOWEST <= (record.frequency or 0) <= HIGHEST else None
    nominal = given.system.frequency or stated
    guess = nominal or 50.0
    waveform = exact or regrid(times, rows, guess, SLOWEST_PER_CYCLE * guess)
    measured = measure_frequency(waveform.spans[0].samples, waveform.rate)
    measured = advice.fundamental(waveform, measured, nominal)
    if waveform.rate < SLOWEST_PER_CYCLE * guess and not exact:
        advice.check_slow(record, given, currents, waveform.rate)
    advice.check_length(waveform.length / waveform.rate, nominal or measured)
    if not setup.playback:  # a recording shows what the relay was given, whatever that was
        setup.warnings += advice.check_alternating(
            record, given, currents, waveform, measured or guess
        )
        advice.check_frequency(record, given, measured, stated)
    if waveform.rate < SLOWEST_PER_CYCLE * guess and (stated or not measured):
        check_rate(waveform.rate, guess)
    if not (nominal or measured):
        raise SettingsError(
            "its frequency is not stated and cannot be measured; give it, as in: "
            + advice.command(record, given, {"system.frequency": guess})
        )
    choose_frequency(setup, measured, record.frequency)
    if setup.frequency != guess:
        waveform = regrid(times, rows, setup.frequency, SLOWEST_PER_CYCLE * setup.frequency)
    check_rate(waveform.rate, setup.frequency)
    advice.check_length(waveform.length / waveform.rate, setup.frequency)
    far = measured and abs(measured / setup.frequency - 1) > advice.OFF_NOMINAL
    return waveform, measured if measured and far else setup.frequency


def _limits(record: Record, currents: Waveform, frequency: float, setup: Setup) -> None:
    opening, missing = opening_load(currents, frequency), missing_limits(setup.settings)
    if opening is None:
        peak = max(np.abs(extent(span.samples)).max() for span in currents.spans) or 10.0
        high = setup.settings.pickup.max or max(
            float(f"{peak / 2:.2g}"), setup.settings.pickup.min or 0.01
        )
        examples = {"pickup.min": float(f"{high / 10:.2g}"), "pickup.max": high}
        raise SettingsError(
            "there is no steady load to derive the pickup limits from; give them in amperes, as "
            f"in: {advice.command(record, setup.settings, {k: examples[k] for k in missing[::-1]})}"
        )
    choose_limits(setup, opening)


def set_up_record(
    record: Record, settings: Settings, given: Mapping[str, Any] | None = None
) -> tuple[Setup, Waveform]:
    """Choose a record's currents, frequency and limits, and put the currents on an even grid.

    A recording brings its own settings, of which those `given` by key are replaced.
    """
    setup = Setup(str(record.path), settings, record.format, warnings=list(record.warnings))
    with about(record.path):
        circuit = currents = _circuit(record, setup)
        times, amperes = record.timed, _amperes(circuit, setup)
        log, exact, names = record.log, None, tuple(name.upper() for name in setup.channels)
        if settings.file.rms:
            times, amperes = _from_rms(record, circuit, amperes, setup)
        elif log and settings.file.scale == 1 and names == _recorded_inputs(log):
            setup.settings, setup.playback = play_back(log, settings, given or {})
        _name_phases(circuit, amperes, setup)
        amperes = _to_secondary(amperes, setup)
        if setup.settings.distance.x1 and not setup.settings.distance.zones:
            setup.warnings.append("no fault is located without a zone; set distance.zone1.reach")
        if setup.settings.needs_voltages or (
            log and setup.playback and log.inputs == WITH_VOLTAGES
        ):
            voltages, volts = _voltages(record, circuit, setup)
            amperes = derived(lambda *rows: np.vstack(rows), amperes, *volts)
            circuit = Circuit(
                circuit.numbers + voltages.numbers, circuit.channels + voltages.channels
            )
        if log and setup.playback:
            exact = on_grid(times, amperes, log.rate)
        waveform, actual = _waveform(record, currents, times, amperes, exact, setup)
        setup.rate, waveform = waveform.rate, _deskewed(waveform, circuit, setup.frequency)
        if missing_limits(setup.settings):
            _limits(record, _currents_of(waveform), actual, setup)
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
