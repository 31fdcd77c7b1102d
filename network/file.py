"""Reading the network file. What comes out is complete: named, in ohms, and connected."""

import cmath
import math
import os
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from basics.entries import Places, check_unique, unknown
from basics.errors import SettingsError, about
from basics.text import FOREIGN_NETWORKS
from basics.toml_file import read_toml_text
from network.admittance import UNBALANCED_CORE, Admittances
from network.likelihood import some, unlikely
from network.model import LINE_Z0_OVER_Z1, Bus, Device, Line, Network, Source
from network.topology import fed_buses, phase_shifts
from network.values import ohms

EXAMPLE = "example"  # names the bundled feeder, in place of a path
LARGEST_FILE = 10_000_000  # bytes
X_OVER_R = 10.0  # of a source that gives its fault level alone
_MINOR = 0.25  # of the fault current at its bus, under which a generator counts as embedded
_REMEDY = "`vrelay examples` gives files to start from"
Placed = TypeVar("Placed", bound=Device)


class NetworkFile(NamedTuple):
    path: Path
    network: Network
    warnings: list[str]


def holds_network(path: str | os.PathLike[str]) -> bool:
    if (suffix := Path(path).suffix.lower()) not in (".toml", ""):
        return suffix in FOREIGN_NETWORKS
    with about(path):
        tables = read_toml_text(_located(Path(path)), LARGEST_FILE, _REMEDY)[0]
    listed = (isinstance(tables.get(key), list) for key in ("line", "source", "transformer"))
    return "extends" in tables or any(listed)


def _times(pair: tuple[float, float], factor: float) -> tuple[float, float]:
    return pair[0] * factor, pair[1] * factor


def _buses(network: Network, places: Places) -> dict[str, float]:
    check_unique("bus", [bus.name for bus in network.bus], places)
    stated = {bus.name: bus.kv for bus in network.bus}
    ends = [
        bus
        for branch in (*network.line, *network.transformer)
        for bus in (branch.start, branch.end)
    ]
    for name in (*stated, *ends):
        if not (stated.get(name) or network.kv):
            raise SettingsError(f"bus {name} has no voltage; give kv at the top, or in its [[bus]]")
    return {name: stated.get(name) or network.kv or 0.0 for name in (*stated, *ends)}


def _by_fault_level(source: Source, kv: float) -> dict[str, Any]:
    mva = source.mva or math.sqrt(3) * kv * (source.ka or 0)
    z1 = cmath.rect(kv**2 / mva, math.atan(source.x_r or X_OVER_R))
    found = {"mva": mva, "ka": None, "z1": (z1.real, z1.imag)}
    if source.earth_ka:
        if (ratio := math.sqrt(3) * mva / kv / source.earth_ka - 2) <= 0:
            raise SettingsError(
                f"the source at {source.bus}: earth_ka must be under 1.5 times its three-phase kA"
            )
        found["z0"] = ratio * z1.real, ratio * z1.imag
    return found


def _in_ohms(network: Network, buses: dict[str, float]) -> tuple[list[Source], list[Line]]:
    def base(bus: str) -> float:
        return buses[bus] ** 2 / network.base_mva if network.base_mva else 1.0

    sources = []
    for source in network.source:
        own: dict[str, Any] = {
            key: pair and _times(pair, base(source.bus))
            for key, pair in (("z1", source.z1), ("z0", source.z0))
        }
        if source.mva or source.ka:
            own |= _by_fault_level(source, buses[source.bus])
        if not source.current_limit:
            own["z0"] = own["z0"] or own["z1"]
        sources.append(
            source.model_copy(update=own | {"name": source.name or f"source at {source.bus}"})
        )
    lines = [
        line.model_copy(
            update={
                "z1": _times(line.z1, line.length * base(line.start)),
                "z0": _times(
                    line.z0 or _times(line.z1, LINE_Z0_OVER_Z1), line.length * base(line.start)
                ),
                "b": line.b * line.length / base(line.start),
                "length": 1.0,
            }
        )
        for line in network.line
    ]
    return sources, lines


def _with_generators(network: Network) -> Network:
    """An embedded generator cannot hold a voltage, and runs at unity power factor unless told."""
    if all(source.mw is None for source in network.source):
        return network
    net, sources = Admittances(network), []
    for source in network.source:
        given, own = source.model_fields_set, dict[str, Any]()
        if source.mw is not None and "embedded" not in given:
            unit = np.arange(net.size) == (node := net.nodes[source.bus])
            z = net.positive.voltages(unit + 0j)[node] * network.kilovolts[source.bus] ** 2
            own["embedded"] = not source.is_machine or bool(abs(z / ohms(source.z1)) < _MINOR)
        if own.get("embedded", source.embedded) and "voltage" not in given:
            own["power_factor"] = source.power_factor or 1.0
        sources.append(source.model_copy(update=own))
    return network.but(source=sources)


def _placed(relay: Placed, network: Network) -> Placed:
    branch = network.find_branch(relay.line)
    if relay.bus and relay.bus not in (branch.start, branch.end):
        raise SettingsError(
            f"bus {relay.bus} is no end of {branch.name}; give {branch.start} or {branch.end}"
        )
    return relay.model_copy(update={"line": branch.name, "bus": relay.bus or branch.start})


def _with_devices(network: Network, places: Places) -> Network:
    taken: dict[object, Device] = {}
    kinds: dict[str, list[Device]] = {"relay": [], "fuse": [], "recloser": []}
    for kind, listed in kinds.items():
        check_unique(kind, [each.name for each in getattr(network, kind)], places)
        for index, each in enumerate(getattr(network, kind)):
            with about(places.of(kind, index)):
                listed.append(placed := _placed(each, network))
                if other := taken.get((placed.line, placed.bus)):
                    raise SettingsError(f"{other.name} is at that end of that line too; remove one")
                if placed.name.casefold() in taken:
                    raise SettingsError("another device has that name; correct it")
                taken[placed.line, placed.bus] = taken[placed.name.casefold()] = placed
    return network.but(**kinds)


def _assumed(network: Network, given: Network) -> list[str]:
    """What the file leaves out or gives in vain."""
    kv, pairs = network.kilovolts, zip(network.line, given.line, strict=True)
    sides = {t.name: set(t.windings[:2]) for t in network.transformer}
    found = {
        f"z0 is not given for line {{}}, and is taken as {LINE_Z0_OVER_Z1:g} × z1": [
            line.name for line, own in pairs if own.z0 is None
        ],
        f"x_r is not given for {{}}, and is taken as {X_OVER_R:g}": [
            s.name for s in network.source if s.mva and not s.x_r
        ],
        f"z0 is not given for transformer {{}}, which has no delta, and is taken as "
        f"{UNBALANCED_CORE:g} × z1": [
            t.name
            for t in network.transformer
            if not t.z0 and sides[t.name] in ({"y", "yn"}, {"z", "yn"})
        ],
        "z0 of transformer {} has no effect, as no star point of it is earthed": [
            t.name for t in network.transformer if t.z0 and not sides[t.name] & {"yn", "zn"}
        ],
        "the first letters of the connection of {} are taken for its `from`, the low side": [
            t.name
            for t in network.transformer
            if kv[t.start] < kv[t.end] and t.connection[-1].isdigit() and len(sides[t.name]) > 1
        ],
        "the angle of {} counts only in faults without load, as its mw settles it": [
            s.name for s in network.source if s.angle and s.mw is not None
        ],
    }
    return [words.replace("{}", some(names)) for words, names in found.items() if names]


def completed(network: Network, places: Places) -> tuple[Network, list[str]]:
    given = network
    for kind, listed in (("source", network.source), ("line", network.branches)):
        if not listed:
            raise SettingsError(f"it has no [[{kind}]]; {_REMEDY}")
    buses = _buses(network, places)
    for kind in ("source", "load"):
        for index, each in enumerate(getattr(network, kind)):
            if each.bus not in buses:
                raise SettingsError(
                    f"{places.of(kind, index)}: {unknown('bus', each.bus, list(buses))}"
                )
    named: dict[str, Any] = {}
    for kind in ("line", "transformer"):
        named[kind] = [
            branch.model_copy(update={"name": branch.name or f"{branch.start}-{branch.end}"})
            for branch in getattr(network, kind)
        ]
        check_unique(kind, [branch.name for branch in named[kind]], places)
        for index, branch in enumerate(named[kind]):
            with about(places.of(kind, index)):
                if branch.start == branch.end:
                    raise SettingsError("both its ends are on one bus; correct from or to")
                if kind == "line" and buses[branch.start] != buses[branch.end]:
                    raise SettingsError(
                        "its ends have different voltages; make it a [[transformer]]"
                    )
                if kind == "transformer" and any(
                    branch.name == line.name for line in named["line"]
                ):
                    raise SettingsError("a line has the same name; give it another")
    sources, lines = _in_ohms(network.but(**named), buses)
    earthing = {bus.name: bus.earthing for bus in network.bus}
    every = [Bus(name=name, kv=kv, earthing=earthing.get(name)) for name, kv in buses.items()]
    network = network.but(
        **named | {"bus": every, "source": sources, "line": lines, "base_mva": None}
    )
    network = _with_generators(network)
    fed = fed_buses(network)
    if dead := [bus for bus in buses if bus not in fed]:
        raise SettingsError(
            f"bus {', '.join(dead[:8])} is connected to no source; check the names at the ends of "
            "its lines, and which are open"
        )
    phase_shifts(network)
    network = _with_devices(network, places)
    return network, unlikely(network, given) + _assumed(network, given)


def _located(path: Path) -> Path:
    bundled = path.name == EXAMPLE and not path.is_file()
    return Path(__file__).with_name("samples") / "three-relays.toml" if bundled else path


def _tables(file: Path) -> tuple[dict[str, Any], str, list[str]]:
    """With the text, and what had to be approximated."""
    if file.suffix.lower() in FOREIGN_NETWORKS:
        from network.importing.proposal import imported

        tables, notes = imported(file)
        return tables, "", notes
    return *read_toml_text(file, LARGEST_FILE, _REMEDY), []


def by_name(relays: Any) -> dict[str, dict[str, Any]]:
    """The relays of a file that adds to another's, with keys and names as they are read later."""
    if not (isinstance(relays, list) and all(isinstance(relay, dict) for relay in relays)):
        raise SettingsError("its relays are no list; head each with [[relay]], in double brackets")
    places = Places({"relay": relays})
    own = [{key.lower(): value for key, value in relay.items()} for relay in relays]
    names = [unicodedata.normalize("NFKC", str(relay.get("name", ""))).strip() for relay in own]
    check_unique("relay", names, places)
    return dict(zip(names, own, strict=True))


def _extended(tables: dict[str, Any], folder: Path) -> tuple[dict[str, Any], list[str]]:
    """Its keys replace those of the file that it extends. Relays are matched by name."""
    name = tables.pop("extends")
    with about(name):
        base, _, notes = _tables(_located(folder / str(name)))
        if "extends" in base:
            raise SettingsError("it extends another file itself; extend that one")
        relays = by_name(base.get("relay", []))
    for key, relay in by_name(tables.get("relay", [])).items():
        relays.setdefault(key, {}).update(relay)
    return base | tables | {"relay": list(relays.values())}, notes


def load_network(path: str | os.PathLike[str]) -> NetworkFile:
    file = _located(Path(path))
    with about(path):
        tables, text, notes = _tables(file)
        if "extends" in tables:
            tables, notes = _extended(tables, file.parent)
        places = Places.in_toml(tables, text)
        network, warnings = completed(Network.read(tables, places), places)
        return NetworkFile(file, network, notes + warnings)
