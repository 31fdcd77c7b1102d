"""Whether a record's currents can be judged, and if not, what would help or why nothing can."""

import re

import numpy as np

from basics.errors import RecordError
from recordings.circuits import (
    Circuit,
    find_circuits,
    hertz_of,
    listing,
    most_disturbed,
    rising_most,
)
from recordings.phase_names import is_line_voltage
from recordings.record import Record
from recordings.units import volts_per
from relay.design import FEWEST_PER_CYCLE, SLOWEST_PER_CYCLE, check_rate
from setups.settings import Settings
from signals.nature import Nature, nature_of
from signals.survey import extent, nominal_frequency
from signals.waveform import Waveform

# With less than this the relay has hardly begun to measure.
FEWEST_CYCLES = 1.5
FOLLOWED, OFF_NOMINAL = (15.0, 70.0), 0.25  # Hz; share
_AIRCRAFT = 400.0  # Hz, the one system outside that range that is recognised unasked
_FLAGS = {"channels": "--channels ", "rate": "--rate ", "scale": "--scale "}
_LOOKED_AT = 40  # channels


def _quoted(text: str) -> str:
    """Double quotes suit every shell of Windows and Unix."""
    return text if re.fullmatch(r"[\w./:=,+-]+", text) else f'"{text}"'


def command(record: Record, settings: Settings, changes: dict[str, object]) -> str:
    """`vrelay replay` with the options that were given for reading the record, and these."""
    own = settings.file.model_dump(exclude_defaults=True)
    values = {f"file.{key}": value for key, value in own.items()}
    kept = ("system.frequency", "pickup.min", "pickup.max")
    values |= {key: settings.value(key) for key in kept if settings.value(key)} | changes
    words = ["vrelay replay", _quoted(str(record.path))]
    for key, value in values.items():
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
        if key == "file.rms":
            words += ["--rms"] * bool(value)
        elif flag := _FLAGS.get(key.removeprefix("file.")):
            words.append(flag + _quoted(text))
        else:
            words.append("--set " + _quoted(f"{key}={text.lower() if value is True else text}"))
    return " ".join(words)


def check_length(seconds: float, frequency: float | None) -> None:
    """With no frequency, against the highest that the relay follows."""
    cycles = seconds * (frequency or FOLLOWED[1])
    if cycles < FEWEST_CYCLES:
        length = f"{cycles:.2g} cycles" if frequency else f"{seconds * 1000:.3g} ms"
        raise RecordError(
            f"it is {length} long, too short for the relay to measure; give a record of "
            f"{FEWEST_CYCLES:g} cycles or more"
        )


def fundamental(waveform: Waveform, measured: float | None, nominal: float | None) -> float | None:
    """The measured frequency, unless that is noise, or a harmonic of what is there at 50 or 60."""

    def is_wave(hertz: float) -> bool:
        rows = ([span.samples[row] for span in waveform.spans] for row in range(waveform.channels))
        return any(nature_of(spans, waveform.rate / hertz) == "wave" for spans in rows)

    usual = [nominal] if nominal else [50.0, 60.0]
    if measured is None:
        return None
    if measured <= FOLLOWED[1]:  # the pulses of an inrush can mislead the measurement
        return next(filter(is_wave, [measured, *usual]), measured)
    lower = [hertz for hertz in usual if hertz < measured / 1.5]
    # In few samples a cycle, noise passes for a wave.
    fallback = measured if measured <= waveform.rate / SLOWEST_PER_CYCLE else None
    return next(filter(is_wave, lower), fallback)


def no_current(record: Record, settings: Settings) -> RecordError:
    """Why no channel was taken, with the command that takes the likeliest if any could be."""
    said = f"no channel is clearly a phase current ({listing(record)})"
    if record.times is None:
        return RecordError(f"{said}; name the currents with --channels, and give --rate HZ")
    others = [i for i, channel in enumerate(record.channels) if not is_line_voltage(channel)]
    if not others:
        return RecordError(f"it holds only voltages ({listing(record)}); give a record of currents")
    check_length(record.timed[-1] * record.samples / (record.samples - 1), record.frequency)
    rate = 1 / max(float(np.median(np.diff(record.timed))), 1e-15)
    hertz = {index: hertz_of(record, index) for index in others[:_LOOKED_AT]}
    waves = [index for index, each in hertz.items() if FOLLOWED[0] <= each <= FOLLOWED[1]]
    if not waves:
        return RecordError(
            f"{said}, and none alternates at {FOLLOWED[0]:g} to {FOLLOWED[1]:g} Hz; give a record "
            "of a current's waveform, or name RMS currents with --channels and --rms"
        )
    check_rate(rate, nominal_frequency(hertz[waves[0]]))
    probed = [each for each in find_circuits(record, 1.0) if each.numbers[0] - 1 in waves]
    likeliest = most_disturbed(record, probed) if probed else rising_most(record, waves)
    chosen = [number - 1 for number in likeliest.numbers]
    changes: dict[str, object] = {"file.channels": ",".join(str(i + 1) for i in chosen)}
    probe = volts_per(record.channels[chosen[0]].unit) and settings.file.scale == 1
    changes |= {"file.scale": "1A/V"} if probe else {}
    names = ", ".join(record.channels[index].name for index in chosen)
    names += ", with the ratio of your own probe for 1A/V" * bool(probe)
    return RecordError(f"{said}; to take {names}, run: {command(record, settings, changes)}")


def check_frequency(
    record: Record, settings: Settings, measured: float | None, stated: float | None
) -> None:
    nominal = settings.system.frequency or stated or _AIRCRAFT
    if measured is None or FOLLOWED[0] * 0.98 <= measured <= FOLLOWED[1] * 1.02:
        return
    if abs(measured / nominal - 1) > OFF_NOMINAL:
        untimed = record.format.startswith(("text", "Excel", "MATLAB", "NumPy"))
        raise RecordError(
            f"its waveform is at {measured:.4g} Hz, and the relay follows {FOLLOWED[0]:g} to "
            f"{FOLLOWED[1]:g} Hz, or {OFF_NOMINAL:.0%} around its nominal frequency; check the "
            f"rate{' and the time unit' * untimed}, or if that is the system's frequency, run: "
            + command(record, settings, {"system.frequency": float(f"{measured:.3g}")})
        )


def _is_magnitude(values: np.ndarray) -> bool:
    return not np.any(values < 0)


def check_alternating(
    record: Record, settings: Settings, circuit: Circuit, waveform: Waveform, frequency: float
) -> list[str]:
    """Refuse currents in which the relay could not see a fault. Returns any warning."""
    rows = [[samples[row] for _, samples in waveform.spans] for row in range(len(circuit.channels))]
    natures: list[Nature] = [nature_of(spans, waveform.rate / frequency) for spans in rows]
    if set(natures) == {"nothing"}:
        return [f"there is no current in {circuit.label}, so the relay has nothing to judge"]
    # A dead phase may show its converter's offset, and matters only if that is large and moves.
    swings = [max(np.ptp(extent(span)) for span in spans) for spans in rows]
    levels = [
        channel
        for channel, nature, swing in zip(circuit.channels, natures, swings, strict=True)
        if nature == "level" and ("wave" not in natures or swing > 0.2 * max(swings))
    ]
    if "wave" in natures and not levels:
        return []
    names = ", ".join(channel.name for channel in levels) or circuit.label
    if levels and all(_is_magnitude(channel.values) for channel in circuit.channels):
        raise RecordError(
            f"there is no waveform in {names}, but RMS values or a direct current; to replay them "
            f"as RMS values, run: {command(record, settings, {'file.rms': True})}"
        )
    what = "a direct or slowly changing current" if levels else "noise or another frequency"
    raise RecordError(
        f"there is no alternating current of {FOLLOWED[0]:g} to {FOLLOWED[1]:g} Hz in {names}, but "
        f"{what}, which the relay cannot judge; check the rate, or choose other channels"
    )


def check_slow(record: Record, settings: Settings, circuit: Circuit, rate: float) -> None:
    """Samples too far apart for any waveform that the relay follows."""
    if rate >= SLOWEST_PER_CYCLE * FOLLOWED[0]:
        return
    said = f"the rate, {rate:.6g} Hz, is too low for the relay"
    said += f": it needs {FEWEST_PER_CYCLE} samples a cycle"
    if all(_is_magnitude(channel.values) for channel in circuit.channels):
        raise RecordError(
            f"{said}; if {circuit.label} are RMS values, run: "
            + command(record, settings, {"file.rms": True})
        )
    unsure = record.format.startswith(("text", "Excel", "MATLAB", "NumPy", "PlotXY"))
    hint = ", or if its times are not in seconds, --set file.time_unit=ms, us or ns"
    raise RecordError(f"{said}; give a faster record{hint * (unsure and not settings.file.rate)}")
