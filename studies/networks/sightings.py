"""Which relays see each fault of a study, with what current, and which back them up."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from network.faults import FaultModel, Kind, Place
from network.model import Line, Network
from network.radial import fault_currents, grow
from network.topology import fed_buses
from network.zones import Zones
from signals.arrays import Floats
from studies.networks.rules import StudyRules

_KEPT = 5  # currents of a radial pair, spread over its range
_NOISE = 1e-3  # A
Element = tuple[str, int]  # a relay, and 1 for forward, −1 for reverse or 0 for either


class Sighting(NamedTuple):
    element: Element
    current: float
    backups: dict[Element, float]
    name: str
    must_clear: bool  # it is bolted, on a line, and no other opening will bring more current
    second: bool = False  # between a backup and the relays behind it


def fault_name(kind: str, place: object, resistance: float) -> str:
    return f"{kind} at {place}" + f" through {resistance:g} ohm" * bool(resistance)


def on_a_tree(
    network: Network, rules: StudyRules, least: Mapping[Element, float], unsafe: list[str]
) -> Iterator[Sighting]:
    """Of each relay's faults, the weakest, the strongest, and a few between."""
    tree, trials = grow(network), list(product(rules.faults, rules.resistances))
    currents = np.stack(
        [fault_currents(network, tree, rules.positions, *trial) for trial in trials], axis=1
    )
    guarded: defaultdict[str, list[int]] = defaultdict(list)
    for row, stretch in enumerate(tree.stretches):
        guarded[stretch.guard.name if stretch.guard else ""].append(row)
    unsafe += [
        f"no relay protects line {tree.stretches[row].place(0).name}"
        for row in guarded.pop("", ())[:3]
    ]
    bolted = np.array([resistance == 0 for _, resistance in trials])[:, None]
    for name, rows in guarded.items():
        own = currents[rows].ravel()
        order, is_bolted = np.argsort(own), np.broadcast_to(bolted, currents[rows].shape).ravel()
        seen, unseen = order[own[order] >= least[name, 0]], order[own[order] < least[name, 0]]
        picks = {*unseen[:1], *unseen[is_bolted[unseen]][:1]}
        backup = tree.above[name]
        if len(seen):
            wanted = own[seen[0]] * (own[seen[-1]] / own[seen[0]]) ** np.linspace(0, 1, _KEPT)
            picks |= {
                *seen[np.searchsorted(own[seen], wanted * (1 - 1e-12)).clip(0, len(seen) - 1)]
            }
        for pick in sorted(picks):
            row, trial, column = np.unravel_index(pick, currents[rows].shape)
            kind, resistance = trials[trial]
            place = tree.stretches[rows[row]].place(rules.positions[column])
            backups = {(backup.name, 0): float(own[pick])} if backup else {}
            yield Sighting(
                (name, 0),
                float(own[pick]),
                backups,
                fault_name(kind, place, resistance),
                not resistance,
            )


def _fault_places(network: Network, rules: StudyRules) -> list[Place]:
    fed = fed_buses(network)
    places = [Place(bus) for bus in network.kilovolts if bus in fed]
    for name, branch in network.branches.items():
        if not branch.open and branch.start in fed:
            places += [
                Place(name, at)
                for at in (rules.positions if isinstance(branch, Line) else (0.0, 1.0))
            ]
    return places


def in_general(
    network: Network,
    rules: StudyRules,
    meshed: bool,
    least: Mapping[Element, float],
    unsafe: list[str],
) -> Iterator[Sighting]:
    """A primary with less than its `least` current is tried again once the others have opened."""
    places, zones = _fault_places(network, rules), Zones(network)
    model, names = FaultModel(network, places), [relay.name for relay in network.relay]

    def can_see(_: int, sign: int) -> bool:
        return sign > 0 or not meshed or rules.directions == "both"

    def element(relay: int, sign: int) -> Element:
        return names[relay], sign * meshed

    def primaries(
        row: Floats, place: Place, kind: Kind, ohms: float, opened: list[int]
    ) -> Iterator[Sighting]:
        currents = np.where(abs(row) > _NOISE * abs(row).max() + _NOISE, row, 0).tolist()
        name = fault_name(kind, place, ohms)
        name += f" once {', '.join(names[n] for n in opened)} has opened" * bool(opened)
        level, uncut = zones.feeding(zones.of(place), currents, can_see, frozenset())
        on_line = place.position is not None and isinstance(network.branches[place.name], Line)
        if on_line and uncut and (said := f"no relay cuts line {place.name} off") not in unsafe:
            unsafe.append(said)
        passed = frozenset(relay for relay, _, _ in level)
        strong = [n for n, sign, _ in level if abs(currents[n]) >= least[element(n, sign)]]
        if on_line and 0 < len(strong) < len(level):
            level, opened = [each for each in level if each[0] in strong], opened + strong
            later = FaultModel(network, [place], [names[n] for n in opened])
            yield from primaries(later.currents([place], kind, ohms)[0], place, kind, ohms, opened)
        for second in (False, True)[: 1 + (rules.second_margin is not None)]:
            behind = {one: zones.feeding(one[2], currents, can_see, passed)[0] for one in level}
            for (relay, sign, _), backups in behind.items():
                seen = {element(other, way): abs(currents[other]) for other, way, _ in backups}
                if seen or not second:
                    own = element(relay, sign), abs(currents[relay])
                    yield Sighting(*own, seen, name, on_line and not ohms, second)
            level = list(dict.fromkeys(each for backups in behind.values() for each in backups))
            passed |= {relay for relay, _, _ in level}

    for kind, ohms in product(rules.faults, rules.resistances):
        for place, row in zip(places, model.currents(places, kind, ohms), strict=True):
            yield from primaries(row, place, kind, ohms, [])
