"""A coordination case from a network: its load currents, its fault currents and its pairs."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from basics.errors import SettingsError, about
from network.flow import FlowModel, relay_loads
from network.model import Network
from network.topology import facing_their_source, loop_in
from studies.coordination.case import Case, CaseFault, CaseRelay, Range
from studies.networks.rules import StudyRules, without
from studies.networks.sightings import Element, Sighting, in_general, on_a_tree

PICKUPS = Range(min=0.1, max=1000, step=0.01)  # secondary A, where the study gives none
CT_LESS_PICKUPS = Range(min=1, max=100_000, step=1)
AGAINST_LOAD = 0.5  # of a load that flows the other way, that a directional element allows for
_PICKS_UP = 1.05  # times its pickup, that a backup must get


class Derived(NamedTuple):
    case: Case
    warnings: list[str]
    unsafe: list[str]  # bolted faults that no relay would clear
    backwards: set[str]


def _entry_name(element: Element) -> str:
    return element[0] + " reverse" * (element[1] < 0)


def _least_pickup(relay: CaseRelay) -> float:
    """In primary amperes; infinite if its range does not reach above its load."""
    assert relay.pickup
    least = relay.pickup.least_from(relay.load_factor * (relay.load or 0) / relay.ct_ratio)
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
        # The range now allows for its weakest fault, and a backup may be nearer than the factor.
        update=changes
        | {
            "pickup": allowed,
            "fault_factor": 1.0,
            "instantaneous": relay.instantaneous if fast else None,
        }
    )


def _some(listed: list[str]) -> str:
    return "; ".join(listed[:3]) + f"; and {len(listed) - 3} more" * (len(listed) > 3)


def _studied(rules: StudyRules) -> str:
    kinds, most = ", ".join(rules.faults), max(rules.resistances)
    how = f"through up to {most:g} ohm" if most else "bolted"
    return (
        f"Set for {kinds} faults, {how}. Weaker ones may not trip; list them as study.resistances."
    )


def _loads(network: Network) -> Mapping[str, float]:
    opened = {name for name, branch in network.branches.items() if branch.open}
    return relay_loads(network, FlowModel(network).solve(opened))


def _loaded(relay: CaseRelay, sign: int, loads: list[float]) -> CaseRelay:
    """With the largest load that its element for that direction must carry."""
    most = max(abs(load) * (AGAINST_LOAD if load * sign < 0 else 1) for load in loads)
    return relay.model_copy(update={"load": max(float(f"{most:.6g}"), relay.load or 0)})


class _Gathered:
    """The faults that relays set above their loads can see, and words for the rest."""

    def __init__(
        self, relays: Mapping[str, CaseRelay], flows: list[Mapping[str, float]], rules: StudyRules
    ) -> None:
        self._rules = rules
        self._relays = {
            (name, sign): _loaded(relay, sign, [flow[name] for flow in flows])
            for (name, relay), sign in product(relays.items(), (0, 1, -1))
        }
        self._least = {element: _least_pickup(relay) for element, relay in self._relays.items()}
        self.surely = {e: self._least[e] / relay.fault_factor for e, relay in self._relays.items()}
        self.faults: dict[object, CaseFault] = {}
        self.unsafe: list[str] = []
        self._currents: defaultdict[Element, list[float]] = defaultdict(list)
        self._unseen: dict[str, list[str]] = {"primary": [], "backup": []}

    def add(self, each: Sighting, topology: str) -> None:
        relay, name = each.element, _entry_name(each.element)
        where = f"{each.name}, {topology}" if topology else each.name
        if each.current < (_PICKS_UP * self._least[relay] if each.second else self.surely[relay]):
            if not each.second:
                listed = self.unsafe if each.must_clear else self._unseen["primary"]
                listed.append(f"{name} gets only {each.current:.4g} A for {where}")
            return
        current, backups = float(f"{each.current:.6g}"), {}
        self._currents[each.element].append(current)
        for element, amperes in each.backups.items():
            if amperes > _PICKS_UP * self._least[element]:
                backups[_entry_name(element)] = amperes = float(f"{amperes:.6g}")
                self._currents[element].append(amperes)
            elif not each.second:
                self._unseen["backup"].append(f"{_entry_name(element)} behind {name} for {where}")
        fault = CaseFault.model_construct(
            primary=name,
            current=current,
            backups=backups,
            margin=self._rules.second_margin if each.second else None,
            weight=float(not each.second),
            topology=topology,
            name=each.name,
        )
        self.faults.setdefault((name, current, *backups.items(), each.second, topology), fault)

    def entries(self) -> list[CaseRelay]:
        entries = []
        for (name, sign), relay in self._relays.items():
            if own := self._currents.get((name, sign)):
                # The 50 looks the way of the relay's largest current.
                fast = max(own) >= max(self._currents.get((name, -sign), [0]))
                entries.append(_entry(relay, (name, sign), self._least[name, sign], own, fast))
        return entries

    def warnings(self) -> list[str]:
        return [
            f"too little current, above the load, for a {role} to be sure to pick up: "
            f"{_some(listed)}"
            for role, listed in self._unseen.items()
            if listed
        ]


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
    relays = {
        name: CaseRelay.model_construct(
            name=name, pickup=PICKUPS if own["ct_ratio"] > 1 else CT_LESS_PICKUPS
        ).model_copy(update=own)
        for name, own in freedoms.items()
    }
    found = _Gathered(relays, [loads] if loads else [*map(_loads, topologies.values())], rules)
    meshed = any(map(loop_in, topologies.values()))
    simple = not (meshed or network.transformer or rules.second_margin is not None)
    for topology, own in topologies.items():
        for each in (
            on_a_tree(own, rules, found.surely, found.unsafe)
            if simple
            else in_general(own, rules, meshed, found.surely, found.unsafe)
        ):
            found.add(each, topology)
    case = Case.model_construct(
        title=network.title,
        notes=_studied(rules),
        frequency=network.frequency,
        margin=rules.margin,
        objective=rules.objective,
        relay=found.entries(),
        fault=list(found.faults.values()),
    )
    backwards = set() if meshed else facing_their_source(network)
    return Derived(case, found.warnings(), found.unsafe, backwards)
