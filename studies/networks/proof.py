"""Checking settings on a finer sweep than the solver saw, and feeding back what fails.

No curve slows as its current rises, so a pair is tightest where the backup has the most current for
the primary's. Only that front of the sweep is kept, and it is checked between its points too.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from basics.notation import brief
from network.faults import Loading, Place
from network.likelihood import some
from network.model import Network
from network.places import fault_places
from signals.arrays import Floats
from studies.coordination.case import Case, CaseFault
from studies.coordination.checking import TOLERANCE, currents_between
from studies.coordination.choices import OVERREACH
from studies.coordination.study import Coordination, Coverage
from studies.networks.deriving import Derivation, narrowed, rounded
from studies.networks.survey import Faults, Sighting, Survey, Trial

MOST_POSITIONS, _PLACES = 21, 400  # along a line; and the places that that is thinned towards
_SPARE = 2e-4  # s added where a margin failed, so that the currents beside it keep it too
_FED_BACK = 4  # more points of a pair that failed, spread over its front


class _Front(NamedTuple):
    primary: Floats
    backup: Floats
    sources: list[tuple[Faults, int]]


class _Pair(NamedTuple):
    primary: str
    backup: str
    topology: str
    second: bool


def _undominated(primary: Floats, backup: Floats) -> list[int]:
    order = np.lexsort((-backup, primary))
    best = np.maximum.accumulate(backup[order])
    return list(order[np.append(True, best[1:] > best[:-1] * (1 + 1e-9))].tolist())


def _positions(network: Network, given: list[float], meshed: bool) -> list[float]:
    """Closer together near the ends, where the currents change fastest."""
    least = MOST_POSITIONS // 2 if meshed else 3  # on a tree, a front is smooth between them
    count = min(max(_PLACES // max(len(network.line), 1), least), MOST_POSITIONS)
    return sorted({*given, *np.round(np.sin(np.linspace(0, np.pi / 2, count)) ** 2, 3).tolist()})


def _and(names: Collection[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


class Proof:
    def __init__(self, derived: Derivation, case: Case) -> None:
        """Of the topologies that the case has faults in, or of all if it has none."""
        self._derived, self._elements, rules = derived, derived.elements, derived.rules
        self._entries = {entry.name: entry for entry in case.relay}
        self._kinds = list(dict.fromkeys(rules.faults))
        self._kinds += ["BCG"] * ({"BC", "AG"} <= {*rules.faults} and "BCG" not in rules.faults)
        named = {fault.topology for fault in case.fault} or derived.topologies.keys()
        self._topologies = [name for name in derived.topologies if name in named]
        self._parts: defaultdict[_Pair, list[_Front]] = defaultdict(list)
        self._nearest: set[tuple[str, str]] = set()
        self._weakest: dict[str, CaseFault] = {}
        self._count, self._uncut, self._unearthed = 0, set[Place](), set[Place]()
        self.unsafe: list[str] = []
        self._along = _positions(derived.network, rules.positions, bool(derived.loop))
        listed = {name: min(own) for name, own in derived.currents.items()}
        for topology in self._topologies:
            network, flow = derived.topologies[topology], derived.flows[topology]
            loadings = [None, Loading(flow, wye=False), Loading(flow, wye=True)]
            trials, seconds = [*self._trials(network)], rules.second_margin is not None
            survey = Survey(network, self._elements, trials, loadings, listed, seconds)
            for each in survey.sightings(fault_places(network, self._along)):
                if each.element.name in self._entries and len(each.numbers):
                    self._add(each, topology)
            self._count += survey.count
            self._uncut |= {*survey.uncut}
            self._unearthed |= survey.unearthed
        self._fronts = {pair: self._merged(parts) for pair, parts in self._parts.items()}

    def _trials(self, network: Network) -> Iterator[Trial]:
        """Loads that give no connection are tried in delta and in wye."""
        either = any(load.connection is None for load in network.load)
        for kind in self._kinds:
            own = self._derived.rules.resistances_of(kind)
            for ohms in sorted({*own, own[-1] / 3}):
                for state in range(3 if either and "G" in kind else 2):
                    yield Trial(kind, ohms, state)

    def _add(self, each: Sighting, topology: str) -> None:
        element, second = each.element, each.role == "second"
        seen = each.amperes >= element.surely
        if each.role in ("alone", "shared"):
            self._note_weakest(each, topology)
        self._nearest |= {(element.name, name) for name in each.backups}
        for name, amperes in (*each.backups.items(), *each.others.items()):
            rows = np.flatnonzero((seen | second) & (amperes > self._elements.named[name].least))
            if name in self._entries and len(rows):
                rows = rows[_undominated(each.amperes[rows], amperes[rows])]
                sources = [(each.faults, number) for number in each.numbers[rows].tolist()]
                front = _Front(each.amperes[rows], amperes[rows], sources)
                self._parts[_Pair(element.name, name, topology, second)].append(front)

    def _note_weakest(self, each: Sighting, topology: str) -> None:
        element = each.element
        wanted = np.flatnonzero((each.amperes >= element.surely) | each.must_clear)
        if not len(wanted):
            return
        row = wanted[each.amperes[wanted].argmin()]
        current, name = rounded(each.amperes[row]), each.faults.name(each.numbers[row])
        if current <= element.least * 1.001:
            self.unsafe.append(f"{element.name} gets only {brief(current)} A for {name}")
        elif element.name not in self._weakest or current < self._weakest[element.name].current:
            self._weakest[element.name] = CaseFault.model_construct(
                primary=element.name, current=current, weight=0.0, topology=topology, name=name
            )

    @staticmethod
    def _merged(parts: list[_Front]) -> _Front:
        primary, backup = (np.concatenate([part[n] for part in parts]) for n in range(2))
        sources, rows = [s for part in parts for s in part.sources], _undominated(primary, backup)
        return _Front(primary[rows], backup[rows], [sources[row] for row in rows])

    def with_weakest(self, case: Case) -> Case:
        """With each element made to pick up for the weakest fault that it answers for."""
        entries, faults = [], []
        for entry in case.relay:
            weakest, own = self._weakest.get(entry.name), self._derived.currents.get(entry.name)
            if weakest and own and weakest.current < 0.999 * min(own):
                element = self._elements.named[entry.name]
                low = entry.pickup.low * entry.ct_ratio if entry.pickup else 0.0
                entry = narrowed(entry, low, element.entry.fault_factor * weakest.current)
                faults.append(weakest)
            entries.append(entry)
        return case.model_copy(update={"relay": entries, "fault": case.fault + faults})

    def _fault(self, pair: _Pair, amperes: float, spare: float) -> CaseFault:
        front, named = self._fronts[pair], self._elements.named
        backup = np.exp(np.interp(np.log(amperes), np.log(front.primary), np.log(front.backup)))
        row = int(np.abs(front.primary - amperes).argmin())
        faults, number = front.sources[row]
        own = named[pair.primary], named[pair.backup], rounded(amperes), pair.second
        return CaseFault.model_construct(
            primary=pair.primary,
            current=rounded(amperes),
            others={pair.backup: rounded(backup)},
            margin=self._derived.margin(*own) + spare,
            weight=0.0,
            topology=pair.topology,
            name="near " * bool(abs(front.primary[row] / amperes - 1) > 1e-6) + faults.name(number),
        )

    def _spares(self, result: Coordination, clear: float) -> Iterator[tuple[_Pair, Floats, Floats]]:
        """Currents along each front, and by how much the margin is exceeded at each.

        A backup's 50 is taken to reach `clear` times too far.
        """
        entries, settings, named = result.entries, result.settings, self._elements.named
        for pair, front in self._fronts.items():
            own, behind = settings[pair.primary], settings[pair.backup]
            least = min(behind.pickup, (behind.instantaneous or np.inf) / clear)
            if front.backup[-1] < least * entries[pair.backup].ct_ratio:
                continue
            tried = currents_between(
                front.primary[0], front.primary[-1], entries[pair.primary], own
            )
            tried = np.append(tried, front.primary)
            amperes = np.exp(np.interp(np.log(tried), np.log(front.primary), np.log(front.backup)))
            if behind.instantaneous:
                behind = behind._replace(instantaneous=behind.instantaneous / clear)
            first = own.times(entries[pair.primary], tried)
            wanted = self._elements.margin(named[pair.primary], named[pair.backup], 1.0)
            if pair.second:
                wanted = self._derived.rules.second_margin or 0.0
            fuses = (entries[pair.primary].kind, entries[pair.backup].kind) == ("fuse", "melting")
            with np.errstate(invalid="ignore"):
                spare = behind.times(entries[pair.backup], amperes) - first
                spare -= wanted * first if fuses and not pair.second else wanted
            yield pair, tried, np.where(np.isfinite(first), spare, np.inf)

    def failures(self, result: Coordination) -> list[CaseFault]:
        """New faults for the solver, wherever these settings come too close."""
        known = {(f.primary, f.current, *f.others.items(), f.topology) for f in result.case.fault}
        found = []
        spares = self._spares(result, OVERREACH * (1 - 1e-5))
        failed, fed = [own for own in spares if own[2].min() < -TOLERANCE], Counter[str]()
        for pair, tried, spare in sorted(failed, key=lambda own: -self._fronts[own[0]].backup[-1]):
            fed[pair.backup] += 1  # what cures those with the most current mostly cures the rest
            if fed[pair.backup] <= _FED_BACK or pair[:2] in self._nearest:
                worst = self._fault(pair, float(tried[spare.argmin()]), _SPARE)
                more = np.geomspace(tried.min(), tried.max(), _FED_BACK).tolist()
                for each in (worst, *(self._fault(pair, amperes, 0.0) for amperes in more)):
                    key = each.primary, each.current, *each.others.items(), each.topology
                    found += [each] * (key not in known)
                    known.add(key)
        return found

    def tightest(self, result: Coordination) -> list[CaseFault]:
        """Where each pair is closest, if it fails there or is closer than the case shows."""
        shown: dict[tuple[str, str], float] = {}
        for margin in reversed(result.review.margins):
            shown[margin.fault.primary, margin.backup] = margin.spare
        found = []
        for pair, tried, spare in sorted(self._spares(result, 1.0), key=lambda own: own[2].min()):
            least, names = float(spare.min()), pair[:2]
            matters = names in self._nearest or result.entries[pair.backup].is_limit
            broken = least < -TOLERANCE <= shown.get(names, 0.0)
            if broken or ((matters or least < 0) and least < shown.get(names, np.inf) - 1e-3):
                found.append(self._fault(pair, float(tried[spare.argmin()]), 0.0))
                shown[names] = least
        return found

    def coverage(self) -> Coverage:
        derived, rules, network = self._derived, self._derived.rules, self._derived.network
        guarded = [p for p in self._unearthed if p not in self._uncut]
        earthless = [b for b in network.kilovolts if Place(b) in self._unearthed]
        every = bool(guarded) and all(
            Place(bus) in self._unearthed | self._uncut
            for bus in derived.flows[self._topologies[0]].voltages
        )
        kinds = [kind for kind in self._kinds if not (every and "G" in kind)]
        most = {kind: rules.resistances_of(kind)[-1] for kind in kinds}
        by_ohms = defaultdict[float, list[str]](list)
        for kind, ohms in most.items():
            by_ohms[ohms].append(kind)
        types = "; ".join(
            f"{_and(own)}, " + (f"from bolted to {ohms:g} ohm" if ohms else "bolted")
            for ohms, own in by_ohms.items()
        )
        alone = "the network as it is switched" if derived.switched else "the intact network"
        names = [f'"{name}"' if name else alone for name in self._topologies]
        covered = (
            f"{self._count} faults: {types or 'none that draws current'}; at every bus and at "
            f"{len({0, 1, *self._along})} places on each line, its terminals among them; with and "
            f"without load; in {some(names, 6)}"
        )
        left = [f"{kind} faults" for kind in ("ABC", "BC", "AG", "BCG") if kind not in self._kinds]
        left.append("faults through more resistance" if any(most.values()) else "fault resistance")
        whole = [name for name in self._topologies if derived.topologies[name] is network]
        left += ["the intact network"] * (not whole)
        if others := [name for name in derived.topologies if name not in self._topologies]:
            left.append(f"topology {some(others)}, but for the margins listed apart")
        left += ["further " * derived.switched + "outages"] * (
            not rules.topologies and not rules.each_outage
        )
        left += ["outages that are not listed"] * (bool(rules.topologies) and not rules.each_outage)
        if earthless and any("G" in kind for kind in self._kinds):
            left.append(f"earth faults at bus {some(earthless)}: no relay sees them there")
        if bare := sorted({str(p) if p.position is None else p.name for p in self._uncut}):
            left.append(f"faults on {some(bare)}, which no relay cuts off")
        if network.left_out:
            left.append(f"faults on {some(network.left_out)}, which the model leaves out")
        if embedded := [source.name for source in network.source if source.embedded]:
            left.append(f"the own protection of {some(embedded)}, which must trip it")
        left += ["damage, as no curve is given"] * (not self._elements.damage)
        left += ["the travel that relays gather before another end opens"] * bool(derived.loop)
        return Coverage(self._count, covered, [*left, "CT saturation"])

    def warnings(self) -> list[str]:
        earthless = [b for b in self._derived.network.kilovolts if Place(b) in self._unearthed]
        said = (
            f"bus {some(earthless)} has no earthed neutral, so an earth fault there draws no "
            "current, and no relay sees it; give the earthing, or use another protection"
        )
        return [said] * bool(earthless)
