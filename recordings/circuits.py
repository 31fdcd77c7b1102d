"""Finding the phase currents among a record's channels."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from basics.errors import RecordError
from recordings.record import Channel, Record
from recordings.units import amperes_per, is_unit, volts_per
from signals.arrays import Floats

# Ways to letter three phases, the most telling first.
_LETTERINGS = ("abc", "авс", "rst", "ryb", "uvw", "123")
# ATP's exports write a current as iFromTo and a voltage as vFromTo.
_CURRENT = re.compile(
    r"(?<![a-z])i([a-cnrst]|l?\d|(?![a-z]))|(?-i:^i[A-Z])"
    r"|^i(?!d|n[dfpt]|tem|ter|mp|rr)[a-z]|curr|corr|amp|strom|ток|电流",
    re.I,
)
_OTHER = re.compile(
    r"(?<![a-z])[uv]([a-cnrst]{1,2}|l?\d|)(?![a-z])|volt|tens|spann|напр|电压|freq|trip|pickup|(?-i:^v[A-Z])",
    re.I,
)
_RESIDUAL = re.compile(r"3i0|(?<![a-z])i_?[n0ge](?![a-z\d])|neutr|resid|ground|earth", re.I)
# What a line relay records of the far end is not the current through its own breaker.
_REMOTE = re.compile(r"^I[ABC]R$|remot|对侧", re.I)
_ONE_PHASE = re.compile(r"i[ _]?([abc])", re.I)
# A later circuit is preferred only if its current rises this much more, so a copy or sum is not.
_CLEARLY_MORE = 1.05
_NO_LOAD = 1000  # growth
_MOST_LOOSE = 200  # currents outside three-phase sets, among which pairs are looked for


@dataclass(frozen=True)
class Circuit:
    """One to three channels that are the phases of one line."""

    numbers: tuple[int, ...]  # in the record, from 1
    channels: tuple[Channel, ...]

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
        phases = [_stated_phase(channel) for channel in self.channels]
        if len(phases) == 2:
            phases = [*(_paired(*self.channels) or phases)]
        elif phases == [None] and (named := _ONE_PHASE.fullmatch(self.channels[0].name)):
            phases = ["abc".index(named[1].lower())]
        known = "".join("ABC"[phase] for phase in phases if phase is not None)
        return known if len(set(known)) == len(phases) < 3 else None


def _circuit(record: Record, indexes: Sequence[int]) -> Circuit:
    return Circuit(tuple(i + 1 for i in indexes), tuple(record.channels[i] for i in indexes))


def _without_phase(name: str) -> str:
    return re.sub(r"[abc123](?![a-z\d])", "*", name.lower())


def _currents(record: Record) -> tuple[list[int], bool]:
    """The channels that may be currents, and whether their unit or name says that they are."""
    channels = list(enumerate(record.channels))
    unitless = [(i, channel.name) for i, channel in channels if not channel.unit.strip(" -")]
    known = [i for i, channel in channels if amperes_per(channel.unit)]
    known += [i for i, name in unitless if _CURRENT.search(name) and not _OTHER.match(name)]
    if known:
        # A phase whose unit is misspelt must not vanish from between the other two.
        stems = {_without_phase(record.channels[i].name) for i in known}
        odd = [i for i, channel in channels if i not in known and not is_unit(channel.unit)]
        known += [i for i in odd if _without_phase(record.channels[i].name) in stems]
        return sorted(known), True
    return [i for i, name in unitless if not _OTHER.search(name)], False


def _stated_phase(channel: Channel) -> int | None:
    letter = channel.phase.lower().removeprefix("i").removeprefix("l")
    found = [ways.index(letter) for ways in _LETTERINGS[:3] if len(letter) == 1 and letter in ways]
    return found[0] if found else None


def _by_name(record: Record, free: list[int], letters: str) -> Iterator[list[int]]:
    """Triples whose names differ in one phase letter and nothing else."""
    groups: defaultdict[tuple[str, str], list[list[int]]] = defaultdict(lambda: [[], [], []])
    for index in free:
        name = record.channels[index].name.lower()
        for at, char in enumerate(name[:200]):
            if char in letters:
                groups[name[:at], name[at + 1 :]][letters.index(char)].append(index)
        # A branch carries its phase at the end of both its nodes.
        if len(ends := re.findall(rf"[{letters}](?=-|$)", name)) == 2 and ends[0] == ends[1]:
            stem = re.sub(rf"[{letters}](?=-|$)", "*", name)
            groups[stem, "both"][letters.index(ends[0])].append(index)
    for phases in groups.values():
        yield from map(list, zip(*phases, strict=False))


def _neighbours(record: Record, free: list[int]) -> Iterator[list[int]]:
    """Three in a row that the file marks A, B and C, or whose names differ so and in numbers."""
    for triple in zip(free, free[1:], free[2:], strict=False):
        channels = [record.channels[index] for index in triple]
        phases = [_stated_phase(channel) for channel in channels]
        names = [re.sub(r"\d+", "", channel.name.lower()) for channel in channels]
        differing = {chars for chars in zip(*names, strict=False) if len(set(chars)) > 1}
        if len(differing) == len(set(map(len, names))) == 1:
            letters = differing.pop()
            if set(letters) == set("abc"):
                phases = ["abc".index(letter) for letter in letters]
        if set(phases) == {0, 1, 2}:
            yield [triple[phases.index(phase)] for phase in range(3)]


def _three_phase_sets(record: Record, free: list[int]) -> list[list[int]]:
    sets = []

    def take(triples: Iterator[list[int]]) -> None:
        for triple in sorted(triples, key=lambda t: (max(t) - min(t), min(t))):
            stated = {_stated_phase(record.channels[index]) for index in triple}
            one_phase = len(stated) == 1 and None not in stated
            lettered_alike = len({c.phase for c in record.channels}) == 1
            if all(index in free for index in triple) and (lettered_alike or not one_phase):
                sets.append(triple)
                free[:] = [index for index in free if index not in triple]

    take(_by_name(record, free, _LETTERINGS[0]))
    take(_neighbours(record, free))
    for letters in _LETTERINGS[1:]:
        take(_by_name(record, free, letters))
    return sorted(sets, key=min)


def _paired(one: Channel, other: Channel) -> tuple[int, int] | None:
    """The phases of two channels whose names differ in a phase letter and nothing else."""
    names = one.name.lower(), other.name.lower()
    places = [at for at, (a, b) in enumerate(zip(*names, strict=False)) if a != b]
    if len(names[0]) != len(names[1]) or len(places) != 1:
        return None
    (at,) = places
    for letters in _LETTERINGS:
        first, second = (letters.find(name[at]) for name in names)
        # I1 and I2, or Is and Ir, are as likely two windings or two ends. Two CTs are on 1 and 3.
        plain = letters in _LETTERINGS[:2] or names[0][:at].endswith("l") or first + second == 2
        if min(first, second) >= 0 and plain:
            return first, second
    return None


def _two_phase_sets(record: Record, free: list[int]) -> list[list[int]]:
    """Circuits with two CTs. A name that fits two others is left alone."""
    found = []
    for pair in combinations(free[:_MOST_LOOSE], 2):
        one, other = (record.channels[index] for index in pair)
        stated = _stated_phase(one), _stated_phase(other)
        marked = None not in stated and stated[0] != stated[1]
        phases = _paired(one, other) or (stated if marked and len(free) == 2 else None)
        if phases and (marked or None in stated or len({c.phase for c in record.channels}) == 1):
            found.append([index for _, index in sorted(zip(phases, pair, strict=True))])
    lettered = [p for p in found if not _paired_by_digit(record, p)] or found
    used = [index for pair in lettered for index in pair]
    return [pair for pair in lettered if all(used.count(index) == 1 for index in pair)]


def _paired_by_digit(record: Record, pair: list[int]) -> bool:
    return len({re.sub(r"\d", "", record.channels[index].name) for index in pair}) == 1


def _alternates(channel: Channel) -> bool:
    """False for the magnitudes that relays record beside their waveforms."""
    return bool(np.any(channel.values < 0) and np.any(channel.values > 0))


def find_circuits(record: Record) -> list[Circuit]:
    """Every set of three or two phase currents or, where there is none, every single current."""
    currents, certain = _currents(record)
    if not certain and len(currents) not in (1, 3):
        # Unlabelled columns could as well be voltages, so only plain phase letters will do.
        sets = list(_by_name(record, currents, "abc"))
        if len(currents) == 2:
            sets = [p for p in _two_phase_sets(record, currents) if not _paired_by_digit(record, p)]
        return [_circuit(record, triple) for triple in sets if len(sets) == 1]
    sets = _three_phase_sets(record, list(currents))
    phases = [i for i in currents if not _RESIDUAL.search(record.channels[i].name)] or currents
    loose = [i for i in phases if not any(i in each for each in sets)]
    sets += _two_phase_sets(record, [i for i in loose if _alternates(record.channels[i])])
    if not sets:
        phases = [i for i in phases if _alternates(record.channels[i])] or phases
        unstated = all(_stated_phase(record.channels[i]) is None for i in phases)
        sets = [phases] if len(phases) == 3 and unstated else [[i] for i in phases]
    circuits = [_circuit(record, indexes) for indexes in sets]
    return [c for c in circuits if any(map(_alternates, c.channels))] or circuits


def find_voltages(record: Record) -> list[Circuit]:
    """Every three-phase set of voltages that has a waveform."""
    free = [
        index
        for index, channel in enumerate(record.channels)
        if (volts_per(channel.unit) or (not channel.unit and channel.name[:1] in "VvUu"))
        and _alternates(channel)
    ]
    return [_circuit(record, indexes) for indexes in _three_phase_sets(record, free)]


def _swing(values: Floats) -> float:
    """Peak to peak, without the two most extreme samples at each end, which may be spikes."""
    present = values[np.isfinite(values)]
    if len(present) < 8:
        return 0.0
    ends = np.partition(present, (2, -3))
    return float(ends[-3] / 2 - ends[2] / 2)


def _opening(record: Record) -> int:
    return 64 if record.times is None else int(np.searchsorted(record.times, 0.04))


def _growth(channels: Sequence[Channel], opening: int) -> float:
    """The largest swing, over the largest at the start."""
    whole, first = (max(_swing(c.values[:end]) for c in channels) for end in (None, opening))
    return whole / first if first else math.inf if whole else 1.0


def overlooked(record: Record, chosen: Circuit) -> Circuit | None:
    """Where the chosen currents stay calm, what might be a current and does not."""
    opening = _opening(record)
    if _growth(chosen.channels, opening) > 1.3:
        return None
    for index, channel in enumerate(record.channels):
        maybe = amperes_per(channel.unit) or not (channel.unit or _OTHER.search(channel.name))
        sizeable = _swing(channel.values) > 0.2 * max(_swing(c.values) for c in chosen.channels)
        if maybe and sizeable and _alternates(channel) and _growth([channel], opening) > 2:
            return _circuit(record, [index])
    return None


def most_disturbed(record: Record, circuits: Sequence[Circuit]) -> Circuit:
    """The circuit whose current rises most above its opening value."""
    opening = _opening(record)

    def rise(circuit: Circuit) -> float:
        # The small share of the load itself decides between circuits that see no fault.
        return max(
            (_swing(c.values) - 0.99 * _swing(c.values[:opening])) * (amperes_per(c.unit) or 1.0)
            for c in circuit.channels
        )

    circuits = [c for c in circuits if not _REMOTE.search(c.channels[0].name)] or circuits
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
        [i for i, _ in channels if str(i + 1) == wanted],
        [i for i, c in channels if bare(wanted) in (bare(c.name), bare(c.name + c.unit))],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            numbers = ", ".join(str(i + 1) for i in found)
            raise RecordError(f"channels {numbers} are all called {wanted}; choose by number")
    raise RecordError(f"it has no channel {wanted!r}; its channels are {listing(record)}")


def named_circuit(record: Record, names: str) -> Circuit:
    """The circuit made of these channels: names or numbers, with commas between."""
    indexes = [find_channel(record, name.strip()) for name in names.split(",") if name.strip()]
    if not 1 <= len(indexes) <= 3 or len(set(indexes)) < len(indexes):
        raise RecordError(
            f"{names!r} must name one to three different channels, one for each phase"
        )
    return _circuit(record, indexes)
