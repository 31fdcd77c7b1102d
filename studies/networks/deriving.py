"""A coordination case from a network: its load currents, its fault currents and its pairs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import nullcontext

import networkx as nx
import numpy as np

from basics.errors import SettingsError, about
from basics.notation import brief
from network.faults import FaultModel, Place
from network.flow import Flow, device_loads, flow_of
from network.likelihood import some
from network.model import INRUSH_SECONDS, Line, Network
from network.places import fault_places
from network.topology import SUPPLY, facing_their_source, fed_buses, graph, loop_in
from studies.coordination.case import Case, CaseFault, CaseRelay, Range
from studies.coordination.checking import operate_time
from studies.coordination.choices import as_drawn
from studies.coordination.study import DEAD, OPEN
from studies.networks.elements import PICKS_UP, Element, Elements, drawn
from studies.networks.freedoms import Freedoms
from studies.networks.rules import NO_GENERATION, StudyRules, topologies_of
from studies.networks.survey import Sighting, Survey, Trial

# Of an element's faults in one zone, the case keeps this many, spread over their currents.
_KEPT_ON_A_TREE, _KEPT = 5, 30


def rounded(amperes: float) -> float:
    return float(f"{amperes:.6g}")


def narrowed(entry: CaseRelay, low: float, high: float) -> CaseRelay:
    """With its pickups from `low`, which it allows, up to `high`, in primary amperes."""
    if not entry.pickup:
        return entry
    low = float(f"{low / entry.ct_ratio:.12g}")
    high = max(low, min(rounded(high / entry.ct_ratio), entry.pickup.high))
    listed = entry.pickup.values
    allowed = (
        Range(values=[value for value in listed if low * (1 - 1e-9) <= value <= high])
        if listed
        else Range(min=low, max=high, step=entry.pickup.step)
    )
    return entry.model_copy(update={"pickup": allowed})


class Derivation:
    """`flow` saves a power flow where the caller has that of the network as it stands."""

    def __init__(
        self, network: Network, rules: StudyRules, freedoms: Freedoms, flow: Flow | None = None
    ) -> None:
        if not network.devices:
            raise SettingsError("it has no [[relay]]; add one, with its name and its line")
        self.network, self.rules, self.switched = network, rules, flow is not None
        self.topologies, self.flows = topologies_of(network, rules), dict[str, Flow]()
        self.warnings: list[str] = []
        for name, own in list(self.topologies.items()):
            try:
                with about(f"topology {name}") if name else nullcontext():
                    self.flows[name] = flow if flow and own is network else flow_of(own)
            except SettingsError:
                if name != NO_GENERATION or not self.flows:
                    raise
                del self.topologies[name]
                self.warnings.append("it cannot run without its generators, so that is not studied")
        self.loop = next(filter(None, map(loop_in, self.topologies.values())), [])
        loads = [device_loads(network, each) for each in self.flows.values()]
        self.elements = Elements(network, rules, freedoms, loads, bool(self.loop))
        self.backwards = set() if self.loop else facing_their_source(network)
        self._gather()
        if lone := self._earth_without_phase():
            self.elements.remove(lone)
            self._gather()
        inrushes, faults = self._inrushes()
        self.case = Case.model_construct(
            title=network.title,
            notes=network.notes,
            frequency=network.frequency,
            margin=rules.margin,
            objective=rules.objective,
            relay=[*self._entries(), *inrushes],
            fault=[*self._faults.values(), *faults],
        )
        self.warnings += self._warnings()
        self.unsafe += [
            f"{device.name} opens at {brief(each.least)} A, under its load of {brief(load)} A"
            for meter, device in enumerate(network.devices)
            if (each := self.elements.starting(meter, 1)) and each.entry.points
            if (load := max(abs(own[device.name]) for own in loads)) >= each.least
        ]

    def _gather(self) -> None:
        rules = self.rules
        self._faults: dict[object, CaseFault] = {}
        self.currents: defaultdict[str, list[float]] = defaultdict(list)
        self.unsafe: list[str] = []  # bolted faults that nothing would clear
        self._unseen: dict[str, list[str]] = {"primary": [], "backup": []}
        self._weak: set[str] = set()
        trials = [Trial(kind, r) for kind in rules.faults for r in rules.resistances_of(kind)]
        seconds = rules.second_margin is not None
        tree = not (self.loop or self.network.transformer or seconds)
        for topology, network in self.topologies.items():
            survey = Survey(network, self.elements, trials, seconds=seconds)
            for each in survey.sightings(fault_places(network, rules.positions)):
                self._add(each, topology, _KEPT_ON_A_TREE if tree else _KEPT)
            lines = {p.name for p in survey.uncut if p.position is not None}
            if bare := [line.name for line in network.line if line.name in lines]:
                self.unsafe.append(f"no relay cuts line {some(bare)} off")
        self.unsafe = list(dict.fromkeys(self.unsafe))

    def _add(self, each: Sighting, topology: str, kept: int) -> None:
        def where(row: int) -> str:
            return ", ".join(filter(None, (each.faults.name(each.numbers[row]), topology)))

        name, second, named = each.element.name, each.role == "second", self.elements.named
        order = np.argsort(each.amperes, kind="stable")
        weak = each.amperes[order] < each.element.surely * (not second)
        for row in {*order[weak][:1], *order[weak & each.must_clear[order]][:1]}:
            said = f"{name} gets only {brief(each.amperes[row])} A for {where(row)}"
            said += f", and needs {brief(each.element.surely)} A to be sure"
            (self.unsafe if each.must_clear[row] else self._unseen["primary"]).append(said)
            self._weak.add(name)
        if not len(seen := order[~weak]):
            return
        picks, amperes = set(seen.tolist()), each.amperes[seen]
        if len(seen) > kept:
            wanted = np.geomspace(amperes[0], amperes[-1], kept) * (1 - 1e-12)
            picks = set(seen[np.searchsorted(amperes, wanted).clip(0, len(seen) - 1)].tolist())
        backs = {b: own > PICKS_UP * named[b].least for b, own in each.backups.items()}
        for backup, own in each.backups.items():
            if len(rows := seen[backs[backup][seen]]):
                picks |= {int(rows[own[rows].argmin()]), int(rows[own[rows].argmax()])}
            if not second and len(rows := seen[~backs[backup][seen] & ~np.isnan(own[seen])]):
                self._unseen["backup"].append(f"{backup} behind {name} for {where(rows[0])}")
        for row in sorted(picks):
            current = rounded(each.amperes[row])
            backups = {b: rounded(own[row]) for b, own in each.backups.items() if backs[b][row]}
            if second and not backups:
                continue
            for element, own_current in ((name, current), *backups.items()):
                self.currents[element].append(own_current)
            margins = [self.margin(each.element, named[b], current, second) for b in backups]
            fault = CaseFault.model_construct(
                primary=name,
                current=current,
                backups=backups,
                margin=None if {*margins} <= {self.rules.margin} else max(margins),
                weight=float(not second),
                topology=topology,
                name=each.faults.name(each.numbers[row]),
            )
            self._faults.setdefault((name, current, *backups.items(), second, topology), fault)

    def margin(self, primary: Element, backup: Element, amperes: float, second: bool) -> float:
        if second:
            return self.rules.second_margin or 0.0
        own = primary.entry
        time = operate_time(own, as_drawn(own), amperes) if own.points else 0.0
        return round(self.elements.margin(primary, backup, time), 6)

    def _earth_without_phase(self) -> list[str]:
        """A relay's file has its 51N look the way of its first phase element."""
        return [
            name
            for name, each in self.elements.named.items()
            if each.entry.kind == "51N" and name in self.currents
            if not (own := self.elements.clearing(each.meter, each.sign or 1))
            or own.name not in self.currents
            or (each.sign < 0 and (other := self.elements.clearing(each.meter, 1)) is not None
                and other.name in self.currents)
        ]  # fmt: skip

    def _entries(self) -> Iterator[CaseRelay]:
        for name, each in self.elements.named.items():
            if each.entry.points:
                yield each.entry
            elif own := self.currents.get(name):
                # The 50 looks the way of the relay's largest current.
                other = self.elements.clearing(each.meter, -each.sign) if each.sign else None
                fast = max(own) >= max(self.currents.get(other.name if other else "", [0]))
                entry = narrowed(each.entry, each.least, each.entry.fault_factor * min(own))
                # The range now allows for its weakest fault, and a backup may be nearer than that.
                yield entry.model_copy(
                    update={"fault_factor": 1.0} | ({} if fast else {"instantaneous": None})
                )

    def _inrushes(self) -> tuple[list[CaseRelay], list[CaseFault]]:
        """Each device carries the inrush of all the transformers that it energises."""
        totals: defaultdict[tuple[int, str], dict[int, float]] = defaultdict(dict)
        for topology, network in self.topologies.items():
            fed, supplies = fed_buses(network), [s for s in network.source if not s.embedded]
            if not (own := [t for t in network.transformer if t.inrush and t.start in fed]):
                continue
            steps = nx.shortest_path_length(graph(network), SUPPLY)
            for each in (t for t in own if not t.open):
                near, far = sorted((each.start, each.end), key=lambda bus: steps[bus])
                place = Place(each.name, float(near == each.end))
                shares = FaultModel(network.but(source=supplies), [place]).shares()[0]
                for meter, device in enumerate(network.devices):
                    if abs(shares[meter]) > 0.01 and (device.line, device.bus) != (each.name, far):
                        amperes = network.amperes((each.inrush or 0) * each.mva, device.bus)
                        sums, sign = totals[meter, topology], int(np.sign(shares[meter].real))
                        sums[sign] = sums.get(sign, 0) + amperes * float(abs(shares[meter]))
        entries, faults = dict[str, CaseRelay](), []
        for (meter, topology), sums in totals.items():
            for sign, amperes in sums.items():
                held = self.elements.starting(meter, sign)
                if held and (held.entry.points or held.name in self.currents):
                    name, point = f"{held.name} inrush", (rounded(amperes), INRUSH_SECONDS)
                    if (known := entries.get(name)) and known.points:
                        point = min(point, known.points[0])
                    entries[name] = drawn(name, "inrush", [point], held.entry.kv or 1)
                    faults.append(
                        CaseFault.model_construct(
                            primary=name,
                            current=rounded(amperes),
                            others={held.name: rounded(amperes)},
                            margin=0.0,
                            weight=0.0,
                            topology=topology,
                            name="energising",
                        )
                    )
        return list(entries.values()), faults

    def unset(self) -> dict[str, str]:
        """Why each relay that has no setting has none."""
        serving = {entry.device or entry.name for entry in self.case.relay}
        fed = {bus for flow in self.flows.values() for bus in flow.voltages}
        weak = {self.elements.named[name].meter for name in self._weak}
        return {
            relay.name: OPEN
            if all(own.branches[relay.line].open for own in self.topologies.values())
            else DEAD
            if relay.bus not in fed
            else "its faults draw too little current, above its load, for it to be sure to pick up"
            if meter in weak
            else "no fault that it must clear or back up sends it enough current the way it looks"
            for meter, relay in enumerate(self.network.relay)
            if relay.name not in serving
        }

    def _warnings(self) -> Iterator[str]:
        if self.loop:
            yield (
                f"lines {some(self.loop, 12)} make a loop or join two sources, so every relay is "
                "directional and needs voltages; if that is not meant, mark one open = true"
            )
        for role, listed in self._unseen.items():
            if listed:
                yield (
                    f"too little current, above the load, for a {role} to be sure to pick up: "
                    f"{some(listed, 3, '; ')}"
                )
        serving = {entry.device or entry.name for entry in self.case.relay}
        if bare := [e.name for e in self.case.relay if e.kind == "relay" and not e.load]:
            yield f"{some(bare)} carries no load, so its pickup may be too low; give its study.load"
        if idle := [
            name
            for name, each in self.elements.named.items()
            if each.entry.kind == "51N" and each.entry.device in serving
            if name not in self.currents
        ]:
            yield f"{some(idle)} is left off: no earth fault sends it enough residual current"


def within_ratings(case: Case, network: Network) -> Case:
    """With no pickup above the rating of its relay's own line, as far as its load allows."""
    ratings: Mapping[str, float] = {
        relay.name: branch.rating
        * (1 if isinstance(branch, Line) else network.kilovolts[branch.start] / kv)
        for relay in network.relay
        if (branch := network.branches[relay.line]).rating and (kv := network.kilovolts[relay.bus])
    }
    entries = [
        narrowed(entry, entry.pickup.low * entry.ct_ratio, ratings[name])
        if entry.pickup and (name := entry.device or entry.name) in ratings
        else entry
        for entry in case.relay
    ]
    return case.model_copy(update={"relay": entries})
