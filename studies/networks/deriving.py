"""A coordination case from a network: its load currents, its fault currents and its pairs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from network.faults import FaultModel, Place
from network.flow import FlowModel, relay_loads
from network.model import Line, Network
from network.radial import fault_currents, grow
from network.topology import fed_buses, loop_in
from network.zones import Zones
from signals.errors import SettingsError, about
from studies.coordination.case import Case, CaseFault, CaseRelay, Range
from studies.networks.rules import StudyRules, without

PICKUPS = Range(min=0.1, max=1000, step=0.01)  # secondary A, where the study gives none
CT_LESS_PICKUPS = Range(min=1, max=100_000, step=1)
_KEPT = 5  # currents of a radial pair, spread over its range
_NOISE = 1e-3  # A
_PICKS_UP = 1.05
Element = tuple[str, int]  # a relay, and 1 for forward, −1 for reverse or 0 for either


class Sighting(NamedTuple):
    element: Element
    current: float
    backups: dict[Element, float]
    name: str
    bolted: bool
    second: bool = False  # between a backup and the relays behind it


class Derived(NamedTuple):
    case: Case
    warnings: list[str]
    unsafe: list[str]  # bolted faults that no relay would clear
    backwards: set[str]


def fault_name(kind: str, place: object, resistance: float) -> str:
    return f"{kind} at {place}" + f" through {resistance:g} ohm" * bool(resistance)


def _on_a_tree(
    network: Network, rules: StudyRules, least: Mapping[str, float], notes: list[str]
) -> Iterator[Sighting]:
    """Of each relay's faults, the weakest, the strongest, and a few between."""
    tree, trials = grow(network), list(product(rules.faults, rules.resistances))
    currents = np.stack(
        [fault_currents(network, tree, rules.positions, *trial) for trial in trials], axis=1
    )
    guarded: defaultdict[str, list[int]] = defaultdict(list)
    for row, stretch in enumerate(tree.stretches):
        guarded[stretch.guard.name if stretch.guard else ""].append(row)
    notes += [
        f"no relay protects line {tree.stretches[row].place(0).name}"
        for row in guarded.pop("", ())[:3]
    ]
    bolted = np.array([resistance == 0 for _, resistance in trials])[:, None]
    for name, rows in guarded.items():
        own = currents[rows].ravel()
        order, is_bolted = np.argsort(own), np.broadcast_to(bolted, currents[rows].shape).ravel()
        seen, unseen = order[own[order] >= least[name]], order[own[order] < least[name]]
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


def fault_places(network: Network, rules: StudyRules) -> list[Place]:
    fed = fed_buses(network)
    places = [Place(bus) for bus in network.kilovolts if bus in fed]
    for name, branch in network.branches.items():
        if not branch.open and branch.start in fed:
            places += [
                Place(name, at)
                for at in (rules.positions if isinstance(branch, Line) else (0.0, 1.0))
            ]
    return places


def _in_general(network: Network, rules: StudyRules, meshed: bool) -> Iterator[Sighting]:
    places, zones = fault_places(network, rules), Zones(network)
    model = FaultModel(network, places)

    def can_see(_: int, sign: int) -> bool:
        return sign > 0 or not meshed or rules.directions == "both"

    def element(relay: int, sign: int) -> Element:
        return network.relay[relay].name, sign * meshed

    for kind, resistance in product(rules.faults, rules.resistances):
        for place, row in zip(places, model.currents(places, kind, resistance), strict=True):
            currents, name = (
                np.where(abs(row) > _NOISE * abs(row).max() + _NOISE, row, 0).tolist(),
                fault_name(kind, place, resistance),
            )
            level = zones.feeding(zones.of(place), currents, can_see, frozenset())
            passed = frozenset(relay for relay, _, _ in level)
            for second in (False, True)[: 1 + (rules.second_margin is not None)]:
                behind = {own: zones.feeding(own[2], currents, can_see, passed) for own in level}
                for (relay, sign, _), backups in behind.items():
                    seen = {element(other, way): abs(currents[other]) for other, way, _ in backups}
                    if seen or not second:
                        yield Sighting(
                            element(relay, sign),
                            abs(currents[relay]),
                            seen,
                            name,
                            not resistance,
                            second,
                        )
                level = list(dict.fromkeys(each for backups in behind.values() for each in backups))
                passed |= {relay for relay, _, _ in level}


def _entry_name(element: Element) -> str:
    return element[0] + " reverse" * (element[1] < 0)


def _least_pickup(relay: CaseRelay, load: float) -> float:
    """In primary amperes; infinite if its range does not reach above its load."""
    assert relay.pickup
    least = relay.pickup.least_from(relay.load_factor * load / relay.ct_ratio)
    return np.inf if least is None else least * relay.ct_ratio


def _entry(
    relay: CaseRelay, element: Element, least: float, currents: list[float], fast: bool
) -> CaseRelay:
    assert relay.pickup
    low, high = least / relay.ct_ratio, relay.fault_factor * min(currents) / relay.ct_ratio
    low = float(f"{low:.12g}")
    high = max(low, min(float(f"{high:.6g}"), relay.pickup.high))
    listed = relay.pickup.values
    allowed = (
        Range(values=[v for v in listed if low <= v <= high])
        if listed
        else Range(min=low, max=high, step=relay.pickup.step)
    )
    direction = ("none", "forward", "reverse")[element[1]]
    changes = {
        "name": _entry_name(element),
        "device": element[0] if element[1] else None,
        "direction": direction,
    }
    return relay.model_copy(
        update=changes
        | {"pickup": allowed, "load": None, "instantaneous": relay.instantaneous if fast else None}
    )


def _some(listed: list[str]) -> str:
    return "; ".join(listed[:3]) + f"; and {len(listed) - 3} more" * (len(listed) > 3)


def derive(
    network: Network,
    rules: StudyRules,
    freedoms: Mapping[str, dict[str, Any]],
    loads: Mapping[str, float] | None = None,
) -> Derived:
    """`loads` saves a power flow where the caller has one, for a network with one topology."""
    if not network.relay:
        raise SettingsError("it has no [[relay]]; add one, with its name and its line")
    topologies = {}
    for name, names in (rules.topologies or {"": []}).items():
        with about(f"topology {name}"):
            topologies[name] = without(network, names) if names else network
    if loads is None:
        flows = [
            relay_loads(own, FlowModel(own).solve({n for n, b in own.branches.items() if b.open}))
            for own in topologies.values()
        ]
        loads = {relay.name: max(flow[relay.name] for flow in flows) for relay in network.relay}
    relays = {
        name: CaseRelay.model_construct(
            name=name, pickup=PICKUPS if own["ct_ratio"] > 1 else CT_LESS_PICKUPS
        ).model_copy(update=own)
        for name, own in freedoms.items()
    }
    least = {
        name: _least_pickup(relay, max(loads[name], relay.load or 0))
        for name, relay in relays.items()
    }
    surely = {name: least[name] / relay.fault_factor for name, relay in relays.items()}
    meshed = any(map(loop_in, topologies.values()))
    unsafe: list[str] = []
    faults: dict[object, CaseFault] = {}
    currents: defaultdict[Element, list[float]] = defaultdict(list)
    unseen: dict[str, list[str]] = {"primary": [], "backup": []}
    for topology, own in topologies.items():
        simple = not (meshed or own.transformer or rules.second_margin is not None)
        for each in (
            _on_a_tree(own, rules, surely, unsafe) if simple else _in_general(own, rules, meshed)
        ):
            where = f"{each.name}, {topology}" if topology else each.name
            if each.current < (
                _PICKS_UP * least[each.element[0]] if each.second else surely[each.element[0]]
            ):
                said = [
                    f"{_entry_name(each.element)} gets only {each.current:.4g} A for {where}"
                ] * (not each.second)
                # In a mesh the current grows once the other end has opened.
                (unsafe if each.bolted and not meshed else unseen["primary"]).extend(said)
                continue
            backups = {
                e: float(f"{amperes:.6g}")
                for e, amperes in each.backups.items()
                if amperes > _PICKS_UP * least[e[0]]
            }
            weak = [e for e in each.backups if e not in backups and not each.second]
            unseen["backup"] += [
                f"{_entry_name(e)} behind {_entry_name(each.element)} for {where}" for e in weak
            ]
            current = float(f"{each.current:.6g}")
            for element, amperes in ((each.element, current), *backups.items()):
                currents[element].append(amperes)
            key = (each.element, current, tuple(backups.items()), each.second, topology)
            faults.setdefault(
                key,
                CaseFault.model_construct(
                    primary=_entry_name(each.element),
                    current=current,
                    backups={_entry_name(element): amperes for element, amperes in backups.items()},
                    margin=rules.second_margin if each.second else None,
                    weight=float(not each.second),
                    topology=topology,
                    name=each.name,
                ),
            )
    order = {relay.name: n for n, relay in enumerate(network.relay)}
    entries = [
        # The 50 looks the way of the relay's largest current.
        _entry(
            relays[name],
            (name, sign),
            least[name],
            own,
            max(own) >= max(currents.get((name, -sign), [0])),
        )
        for (name, sign), own in sorted(
            currents.items(), key=lambda item: (order[item[0][0]], -item[0][1])
        )
    ]
    warnings = [
        f"too little current, above the load, for a {role} to pick up: {_some(listed)}"
        for role, listed in unseen.items()
        if listed
    ]
    case = Case.model_construct(
        title=network.title,
        frequency=network.frequency,
        margin=rules.margin,
        objective=rules.objective,
        relay=entries,
        fault=list(faults.values()),
    )
    backwards = set() if meshed or network.transformer else grow(network).backwards
    return Derived(case, warnings, unsafe, backwards)
