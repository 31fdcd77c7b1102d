"""A radial network of lines as a tree. One path feeds each fault, so it needs no solver."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from network.faults import Kind, Place
from network.model import Branch, Network, Protection, ohms
from signals.arrays import Complexes, Floats


class Stretch(NamedTuple):
    """A fed line, seen from its source; or the bus that a relay at a line's far end feeds."""

    line: Branch | None
    near: str
    z1: complex  # from the source to its near end
    z0: complex
    guard: Protection | None  # the nearest relay on the source's side of it

    def place(self, share: float) -> Place:
        if self.line is None:
            return Place(self.near)
        return Place(self.line.name, share if self.near == self.line.start else 1 - share)


class Tree(NamedTuple):
    stretches: list[Stretch]
    above: dict[str, Protection | None]  # the next relay towards the source, of each that is fed


def _behind(network: Network, bus: str) -> tuple[complex, complex]:
    """Z1 and Z0 of a bus's sources in parallel."""
    own = [source for source in network.source if source.bus == bus]
    return 1 / sum(1 / ohms(s.z1) for s in own), 1 / sum(1 / ohms(s.z0) for s in own)


def grow(network: Network) -> Tree:
    lines: defaultdict[str, list[Branch]] = defaultdict(list)
    for each in network.line:
        for bus in () if each.open else (each.start, each.end):
            lines[bus].append(each)
    relays = {(relay.line, relay.bus): relay for relay in network.relay}
    tree = Tree([], {})
    waiting: list[tuple[str, str, complex, complex, Protection | None]] = [
        (bus, "", *_behind(network, bus), None)
        for bus in dict.fromkeys(s.bus for s in network.source)
    ]
    while waiting:
        bus, came_by, z1, z0, guard = waiting.pop()
        for line in lines[bus]:
            if line.name != came_by:
                own, far = guard, line.far_from(bus)
                if relay := relays.get((line.name, bus)):
                    tree.above[relay.name], own = own, relay
                tree.stretches.append(Stretch(line, bus, z1, z0, own))
                beyond = z1 + ohms(line.z1), z0 + ohms(line.z0)
                if relay := relays.get((line.name, far)):
                    tree.above[relay.name], own = own, relay
                    tree.stretches.append(Stretch(None, far, *beyond, own))
                waiting.append((far, line.name, *beyond, own))
    return tree


def _largest_phase(
    volts: Floats, z1: Complexes, z0: Complexes, kind: Kind, resistance: float
) -> Floats:
    if kind == "ABC":
        return np.asarray(volts / abs(z1 + resistance))
    if kind == "BC":
        return np.asarray(math.sqrt(3) * volts / abs(2 * z1 + resistance))
    ground = z0 + 3 * resistance
    if kind == "AG":
        return np.asarray(3 * volts / abs(2 * z1 + ground))
    turns = np.exp(2j * np.pi / 3 * np.array([1, 2]))
    return np.asarray(
        math.sqrt(3)
        * volts
        * np.maximum(*(abs(ground - a * z1) for a in turns))
        / abs(z1 * (z1 + 2 * ground))
    )


def fault_currents(
    network: Network, tree: Tree, positions: list[float], kind: Kind, resistance: float
) -> Floats:
    """A row for each stretch, and a column for each position, counted from its near end."""
    own = np.array(
        [
            (s.z1, s.z0, *((ohms(s.line.z1), ohms(s.line.z0)) if s.line else (0, 0)))
            for s in tree.stretches
        ]
    ).reshape(-1, 4, 1)
    volts = np.array(
        [[1e3 * network.kilovolts[s.near] / math.sqrt(3)] for s in tree.stretches]
    ).reshape(-1, 1)
    return _largest_phase(
        volts,
        own[:, 0] + own[:, 2] * positions,
        own[:, 1] + own[:, 3] * positions,
        kind,
        resistance,
    )
