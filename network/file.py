"""Reading the network file. What comes out is complete: named, in ohms, and connected."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from basics.entries import Places, check_unique, unknown
from basics.errors import SettingsError, about
from basics.toml_file import read_toml_text
from network.model import LINE_Z0_OVER_Z1, Bus, Line, Network, Protection, Source
from network.topology import fed_buses

EXAMPLE = "example"  # names the bundled feeder, in place of a path
LARGEST_FILE = 10_000_000  # bytes
_REMEDY = "`vrelay examples` gives files to start from"


class NetworkFile(NamedTuple):
    path: Path
    network: Network
    warnings: list[str]


def holds_network(path: str | os.PathLike[str]) -> bool:
    with about(path):
        tables = read_toml_text(_located(Path(path)), LARGEST_FILE, _REMEDY)[0]
    return any(key in tables for key in ("extends", "line", "source", "transformer"))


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


def _in_ohms(network: Network, buses: dict[str, float]) -> tuple[list[Source], list[Line]]:
    def base(bus: str) -> float:
        return buses[bus] ** 2 / network.base_mva if network.base_mva else 1.0

    sources = [
        source.model_copy(
            update={
                "name": source.name or f"source at {source.bus}",
                "z1": _times(source.z1, base(source.bus)),
                "z0": _times(source.z0 or source.z1, base(source.bus)),
            }
        )
        for source in network.source
    ]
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


def _placed(relay: Protection, network: Network) -> Protection:
    branch = network.find_branch(relay.line)
    if relay.bus and relay.bus not in (branch.start, branch.end):
        raise SettingsError(
            f"bus {relay.bus} is no end of {branch.name}; give {branch.start} or {branch.end}"
        )
    return relay.model_copy(update={"line": branch.name, "bus": relay.bus or branch.start})


def completed(network: Network, places: Places) -> tuple[Network, list[str]]:
    for kind in ("source", "line"):
        if not getattr(network, kind):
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
    guessed = [line.name for line in named["line"] if line.z0 is None]
    sources, lines = _in_ohms(network.but(**named), buses)
    listed = [Bus(name=name, kv=kv) for name, kv in buses.items()]
    network = network.but(
        **named | {"bus": listed, "source": sources, "line": lines, "base_mva": None}
    )
    fed = fed_buses(network)
    if dead := [bus for bus in buses if bus not in fed]:
        raise SettingsError(
            f"bus {', '.join(dead[:8])} is connected to no source; check the names at the ends of "
            "its lines, and which are open"
        )
    check_unique("relay", [relay.name for relay in network.relay], places)
    relays: dict[tuple[str, str], Protection] = {}
    for index, relay in enumerate(network.relay):
        with about(places.of("relay", index)):
            placed = _placed(relay, network)
            if other := relays.get((placed.line, placed.bus)):
                raise SettingsError(f"{other.name} is at that end of that line too; remove one")
            relays[placed.line, placed.bus] = placed
    which = ", ".join(guessed[:3]) + f" and {len(guessed) - 3} more" * (len(guessed) > 3)
    warning = f"z0 is not given for line {which}, and is taken as {LINE_Z0_OVER_Z1:g} × z1"
    return network.but(relay=list(relays.values())), [warning] * bool(guessed)


def _located(path: Path) -> Path:
    bundled = path.name == EXAMPLE and not path.is_file()
    return Path(__file__).with_name("samples") / "three-relays.toml" if bundled else path


def _extended(tables: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Its keys replace those of the file that it extends. Relays are matched by name."""
    name = tables.pop("extends")
    with about(name):
        base = read_toml_text(_located(folder / str(name)), LARGEST_FILE, _REMEDY)[0]
        if "extends" in base:
            raise SettingsError("it extends another file itself; extend that one")
    lists = base.get("relay", []), tables.get("relay", [])
    if not all(isinstance(own, list) and all(isinstance(r, dict) for r in own) for own in lists):
        return base | tables
    relays: dict[str, dict[str, Any]] = {}
    for relay in lists[0] + lists[1]:
        relays.setdefault(str(relay.get("name")), {}).update(relay)
    return base | tables | {"relay": list(relays.values())}


def load_network(path: str | os.PathLike[str]) -> NetworkFile:
    file = _located(Path(path))
    with about(path):
        tables, text = read_toml_text(file, LARGEST_FILE, _REMEDY)
        if "extends" in tables:
            tables = _extended(tables, file.parent)
        places = Places.in_toml(tables, text)
        return NetworkFile(file, *completed(Network.read(tables, places), places))
