"""Finding the phase currents among a record's channels."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from basics.errors import RecordError
from recordings.phase_names import (
    OTHER,
    RESIDUAL,
    by_name,
    named_currents,
    paired,
    paired_by_digit,
    probes,
    stated_phase,
    three_phase_sets,
    two_phase_sets,
)
from recordings.record import Channel, Record, swing
from recordings.units import amperes_per, volts_per
from signals.arrays import Floats
from signals.long_arrays import pieces
from signals.nature import nature_of
from signals.phasing import Phasing
from signals.survey import measure_frequency

# What a line relay records of the far end is not the current through its own breaker.
_REMOTE = re.compile(r"^I[ABC]R$|remot|对侧", re.I)
_ONE_PHASE = re.compile(r"i[ _]?([abc])", re.I)
# A later circuit is preferred only if its current rises this much more, so a copy or sum is not.
_CLEARLY_MORE = 1.05
_NO_LOAD = 1000  # growth
_MOST_PROBES = 40
_MOST_COMPARED = 300  # channels, by their waveforms


@dataclass(frozen=True)
class Circuit:
    """One to three channels that are the phases of one line."""

    numbers: tuple[int, ...]  # in the record, from 1
    channels: tuple[Channel, ...]
    note: str = ""  # where the waveforms, not the names, decided or disagree

    @property
    def label(self) -> str:
        """The channels' names, with a long common beginning written once."""
        names = [channel.name for channel in self.channels]
        alike = [len(set(chars)) == 1 for chars in zip(*names, strict=False)]
        common = [*alike, False].index(False)
        if common < 8 or any(len(name) == common for name in names):
            return ", ".join(names)
        return names[0] + "".join(f"/{name[common:]}" for name in names[1:])

    @property
    def letters(self) -> str | None:
        """The phases of one or two channels, where the file or their names tell them."""
        phases = [stated_phase(channel) for channel in self.channels]
        if len(phases) == 2:
            phases = [*(paired(*self.channels) or phases)]
        elif phases == [None] and (named := _ONE_PHASE.fullmatch(self.channels[0].name)):
            phases = ["abc".index(named[1].lower())]
        known = "".join("ABC"[phase] for phase in phases if phase is not None)
        return known if len(set(known)) == len(phases) < 3 else None


def _circuit(record: Record, indexes: Sequence[int]) -> Circuit:
    return Circuit(tuple(i + 1 for i in indexes), tuple(record.channels[i] for i in indexes))


def _alternates(channel: Channel) -> bool:
    """False for the magnitudes that relays record beside their waveforms."""
    return all(any(np.any(sign * x > 0) for x in pieces(channel.values)) for sign in (-1, 1))


def _size(channel: Channel, per_volt: float = 1.0) -> float:
    return amperes_per(channel.unit) or (volts_per(channel.unit) or 1.0) * per_volt


def _phasing(record: Record, indexes: Sequence[int], per_volt: float = 1.0) -> Phasing:
    channels = [record.channels[index] for index in indexes]
    return Phasing(
        _times(record), [c.values for c in channels], [_size(c, per_volt) for c in channels]
    )


def _times(record: Record) -> Floats:
    """With none, 64 samples stand for 40 ms."""
    return np.arange(record.samples) / 1600 if record.times is None else record.times


def _is_time(record: Record, index: int) -> bool:
    """Each of several matrices may bring the time as its first column."""
    steps = np.diff(record.channels[index].values[:200])
    return bool(
        np.all(steps > 0) and np.allclose(steps, np.diff(_times(record)[:200]), atol=0, rtol=0.01)
    )


def hertz_of(record: Record, index: int) -> float:
    """The frequency of a channel that alternates, or 0, taking its samples for evenly spaced."""
    values = np.clip(record.channels[index].values, -1e15, 1e15)
    rate = 1 / max(float(np.median(np.diff(_times(record)))), 1e-15)
    hertz = measure_frequency(values[None], rate)
    return hertz if hertz and nature_of([values], rate / hertz) == "wave" else 0.0


def waveform_sets(record: Record, indexes: Sequence[int], per_volt: float = 1.0) -> list[list[int]]:
    """The threes among these channels that are 120° apart."""
    indexes = indexes[:_MOST_COMPARED]
    found = (
        _phasing(record, indexes, per_volt).sets(range(len(indexes))) if len(indexes) > 2 else []
    )
    return [[indexes[at] for at in triple] for triple in found]


def _is_doubtful(record: Record, triple: list[int]) -> bool:
    """Phase letters are believed until two run together. Numbers may count anything."""
    if not all(_alternates(record.channels[index]) for index in triple):
        return False
    phasing = _phasing(record, triple)
    stated = {stated_phase(record.channels[index]) for index in triple}
    numbered = paired_by_digit(record, triple) and stated != {0, 1, 2}
    return phasing.misfit(range(3)) is None and (numbered or phasing.in_step(range(3)))


def _checked(record: Record, named: list[list[int]], loose: list[int]) -> list[Circuit]:
    """The sets that names suggest, except where the waveforms make other sets of their channels."""
    wrong = [triple for triple in named[:_MOST_COMPARED] if _is_doubtful(record, triple)]
    found = waveform_sets(record, sorted([*loose, *(i for triple in wrong for i in triple)]))
    taken = {index for triple in found for index in triple}
    circuits = []
    for triple in found:
        rival = next((_circuit(record, t).label for t in wrong if set(t) & set(triple)), None)
        circuit = _circuit(record, triple)
        note = f"{circuit.label} were taken together because their waveforms are 120° apart"
        note += f"; {rival}, which the names suggest, are not" if rival else ""
        circuits.append(replace(circuit, note=note))
    for triple in (each for each in named if not taken.intersection(each)):
        circuit = _circuit(record, triple)
        note = (
            f"{circuit.label} are named like three phases but are not 120° apart; check for a "
            "reversed CT, or choose others with --channels"
        )
        odd = _phasing(record, triple).miswired(range(3))
        circuits.append(replace(circuit, note=note) if odd else circuit)
    broken = [index for triple in wrong if taken.intersection(triple) for index in triple]
    circuits += [_circuit(record, [index]) for index in broken if index not in taken]
    return sorted(circuits, key=lambda circuit: min(circuit.numbers))


def _unlabelled(record: Record, columns: list[int]) -> list[Circuit]:
    """They could as well be voltages, so only plain phase letters or the waveforms will do."""
    if len(columns) == 2:
        pairs = [p for p in two_phase_sets(record, columns) if not paired_by_digit(record, p)]
        return [_circuit(record, pair) for pair in pairs]
    named = list(by_name(record, columns, "abc"))
    if len(named) == 1:
        return _checked(record, named, [i for i in columns if i not in named[0]])[:1]
    return _rising(record, _checked(record, [], columns))


def _rising(record: Record, circuits: list[Circuit]) -> list[Circuit]:
    """Of what may as well be voltages. A fault raises a current more than any voltage."""
    growths = [_growth(circuit.channels, _opening(record)) for circuit in circuits]
    return [
        replace(c, note=c.note or f"nothing rises more than {c.label}, taken for the current")
        if len(circuits) > 1
        else c
        for c, growth in zip(circuits, growths, strict=True)
        if growth >= max(growths) / 1.2
    ]


def _probed(record: Record, inputs: list[int], per_volt: float) -> list[Circuit]:
    """A scope's channels. Their numbers and letters say nothing of what they were clipped to."""
    waves = [index for index in inputs[:_MOST_PROBES] if hertz_of(record, index)] or inputs[:3]
    sets = waveform_sets(record, waves, per_volt)
    sets += [[index] for index in waves if not any(index in each for each in sets)]
    return _rising(record, [_circuit(record, indexes) for indexes in sets])


def rising_most(record: Record, indexes: list[int]) -> Circuit:
    return most_disturbed(record, _probed(record, indexes, 1.0))


def find_circuits(record: Record, scale: float | None = None, rms: bool = False) -> list[Circuit]:
    """Every set of three or two phase currents or, where there is none, every single current.

    With a scale, probes' volts may be currents. With `rms`, magnitudes go before waveforms.
    """
    currents, certain = named_currents(record)
    currents = [index for index in currents if not _is_time(record, index)]
    if scale and (volts := probes(record)) and not (certain and len(currents) > 2):
        found = _probed(record, sorted(volts + currents * certain), scale)
        if not (certain and currents) or len(found[0].numbers) == 3:
            return found
    if not certain and len(currents) not in (1, 3):
        return _unlabelled(record, currents)

    def is_wanted(index: int) -> bool:
        return _alternates(record.channels[index]) != rms

    named = three_phase_sets(record, list(currents))
    phases = [i for i in currents if not RESIDUAL.search(record.channels[i].name)] or currents
    loose = [i for i in phases if is_wanted(i) and not any(i in each for each in named)]
    pairs = two_phase_sets(record, loose)
    circuits = _checked(record, named, [i for i in loose if not any(i in p for p in pairs)])
    circuits += [_circuit(record, pair) for pair in pairs]
    if not circuits:  # the other phases may have been taken for voltages, as U and V are
        bare = [i for i, channel in enumerate(record.channels) if not channel.unit or i in phases]
        circuits = [
            c for c in _checked(record, [], bare) if any(n - 1 in phases for n in c.numbers)
        ]
    if not circuits:
        phases = list(filter(is_wanted, phases)) or phases
        unstated = all(stated_phase(record.channels[i]) is None for i in phases)
        sets = [phases] if len(phases) == 3 and unstated else [[i] for i in phases]
        circuits = [_circuit(record, indexes) for indexes in sets]
    return [c for c in circuits if any(is_wanted(n - 1) for n in c.numbers)] or circuits


def find_voltages(record: Record) -> list[Circuit]:
    """Every three-phase set of voltages that has a waveform."""
    free = [
        index
        for index, channel in enumerate(record.channels)
        if (
            volts_per(channel.unit)
            or (not channel.unit and re.search(r"(^|\.)[uv]", channel.name, re.I))
        )
        and _alternates(channel)
    ]
    return [_circuit(record, indexes) for indexes in three_phase_sets(record, free)]


def _opening(record: Record) -> int:
    return 64 if record.times is None else int(np.searchsorted(record.times, 0.04))


def _growth(channels: Sequence[Channel], opening: int) -> float:
    """The largest swing, over the largest at the start."""
    whole, first = max(c.swing for c in channels), max(swing(c.values[:opening]) for c in channels)
    return whole / first if first else math.inf if whole else 1.0


def overlooked(record: Record, chosen: Circuit) -> Circuit | None:
    """Where the chosen currents stay calm, what might be a current and does not."""
    opening = _opening(record)
    if _growth(chosen.channels, opening) > 1.3:
        return None
    for index, channel in enumerate(record.channels):
        maybe = amperes_per(channel.unit) or not (channel.unit or OTHER.search(channel.name))
        sizeable = maybe and channel.swing > 0.2 * max(c.swing for c in chosen.channels)
        if sizeable and _alternates(channel) and _growth([channel], opening) > 2:
            return _circuit(record, [index])
    return None


def most_disturbed(record: Record, circuits: Sequence[Circuit]) -> Circuit:
    """The circuit whose current rises most above its opening value."""
    opening = _opening(record)

    def rise(circuit: Circuit) -> float:
        # The small share of the load itself decides between circuits that see no fault.
        return max(
            (c.swing - 0.99 * swing(c.values[:opening])) * _size(c) for c in circuit.channels
        )

    circuits = [c for c in circuits if not _REMOTE.search(c.channels[0].name)] or circuits
    if len(circuits) == 1:
        return circuits[0]
    rises = [rise(circuit) for circuit in circuits]
    # A fault's own branch has no current before it, and no relay sits there.
    loaded = [_growth(circuit.channels, opening) < _NO_LOAD for circuit in circuits]
    if any(has and each > 0.2 * max(rises) for has, each in zip(loaded, rises, strict=True)):
        rises = [each * has for each, has in zip(rises, loaded, strict=True)]
    return next(c for c, r in zip(circuits, rises, strict=True) if r * _CLEARLY_MORE >= max(rises))


def listing(record: Record) -> str:
    shown = [f"{n} {channel.name}" for n, channel in enumerate(record.channels[:12], 1)]
    more = ", ... (`vrelay info` lists them all)" if len(record.channels) > 12 else ""
    return ", ".join(shown) + more


def find_channel(record: Record, wanted: str) -> int:
    def bare(text: str) -> str:
        return re.sub(r"[\W_]", "", text).casefold()

    channels = list(enumerate(record.channels))
    for found in (
        [i for i, c in channels if c.name == wanted],
        [i for i, c in channels if c.name.casefold() == wanted.casefold()],
        [i for i, c in channels if c.alias and c.alias.casefold() == wanted.casefold()],
        [i for i, _ in channels if str(i + 1) == wanted],
        [i for i, c in channels if bare(wanted) in (bare(c.name), bare(c.name + c.unit))],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            numbers = ", ".join(str(i + 1) for i in found)
            raise RecordError(f"channels {numbers} are all called {wanted}; choose by number")
    raise RecordError(f"it has no channel {wanted!r}; its channels are {listing(record)}")


def find_channels(record: Record, names: str) -> list[int]:
    """Names or numbers, with commas between. A name that holds a comma stands in quotes."""
    text = " ".join(names.splitlines())
    if re.fullmatch(r"\[[^\[\]]*,[^\[\]]*\]", text):  # a list, whose quotes a shell has taken
        text = text[1:-1]
    listed = next(csv.reader([text[:10_000].replace("\0", "")], skipinitialspace=True), [])
    return [find_channel(record, name.strip()) for name in listed if name.strip()]


def named_circuit(record: Record, names: str) -> Circuit:
    indexes = find_channels(record, names)
    if not 1 <= len(indexes) <= 3 or len(set(indexes)) < len(indexes):
        raise RecordError(
            f"{names!r} must name one to three different channels, one for each phase"
        )
    return _circuit(record, indexes)
