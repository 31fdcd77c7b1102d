"""Feeding the zones that outages have cut off, through ties, while the network stays radial."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from network.flow import Flow, FlowModel
from network.model import Branch, Network
from signals.errors import SettingsError

MOST_FLOWS = 250  # power flows that one search may spend


class Switching(NamedTuple):
    close: str
    open_first: list[str]  # to shed what the tie cannot carry
    buses: list[str]  # that it feeds
    kw: float


class Restoration(NamedTuple):
    opened: frozenset[str]  # every branch that is open afterwards
    steps: list[Switching]
    dead: list[str]
    unserved_kw: float
    flow: Flow


class Restorer:
    def __init__(self, network: Network, least_voltage: float) -> None:
        self._network, self._model = network, FlowModel(network)
        self._at: defaultdict[str, list[Branch]] = defaultdict(list)
        for branch in network.branches.values():
            self._at[branch.start].append(branch)
            self._at[branch.end].append(branch)
        self._kw: defaultdict[str, float] = defaultdict(float)
        for load in network.load:
            self._kw[load.bus] += load.kw
        self._ties = [branch for branch in network.branches.values() if branch.open]
        self._ratings = {
            name: branch.rating for name, branch in network.branches.items() if branch.rating
        }
        self._least_voltage, self._flows = least_voltage, 0

    def _reached(self, starts: list[str], opened: Collection[str]) -> dict[str, Branch | None]:
        """Each bus with the branch that feeds it, nearest first."""
        reached: dict[str, Branch | None] = dict.fromkeys(starts)
        for bus in (order := list(reached)):
            for branch in self._at[bus]:
                if branch.name not in opened and (far := branch.far_from(bus)) not in reached:
                    reached[far] = branch
                    order.append(far)
        return reached

    def breaches(self, flow: Flow) -> dict[str, float]:
        """By how much each bus or branch is past its limit."""
        low = {
            f"bus {bus}": self._least_voltage - volts
            for bus, volts in flow.voltages.items()
            if volts < self._least_voltage
        }
        high = {name: flow.currents[name][0] / rating - 1 for name, rating in self._ratings.items()}
        return low | {name: excess for name, excess in high.items() if excess > 0}

    def _within_limits(self, opened: frozenset[str], allowed: dict[str, float]) -> Flow | None:
        self._flows += 1
        try:
            flow = self._model.solve(opened)
        except SettingsError:
            return None
        return (
            flow
            if all(
                excess <= allowed.get(name, 0) + 1e-9
                for name, excess in self.breaches(flow).items()
            )
            else None
        )

    def _through(
        self, tie: Branch, state: Restoration, allowed: dict[str, float]
    ) -> Restoration | None:
        """As much of the dead zone behind the tie as it can carry, nearest buses first."""
        zone = self._reached([tie.start if tie.start in state.dead else tie.end], state.opened)
        # Buses joined by lines that have no switch go together.
        groups: list[list[str]] = []
        group_of: dict[str, list[str]] = {}
        for bus, branch in zone.items():
            if branch is None or branch.switch:
                groups.append([])
            group_of[bus] = (
                groups[-1] if branch is None or branch.switch else group_of[branch.far_from(bus)]
            )
            group_of[bus].append(bus)
        best, low, high, count = None, 0, len(groups) + 1, len(groups)
        while high - low > 1:
            fed = {bus for group in groups[:count] for bus in group}
            shed = [
                b.name for bus, b in zone.items() if b and bus not in fed and b.far_from(bus) in fed
            ]
            opened = state.opened - {tie.name} | set(shed)
            if flow := self._within_limits(opened, allowed):
                step = Switching(
                    tie.name,
                    shed,
                    [bus for bus in state.dead if bus in fed],
                    sum(self._kw[bus] for bus in fed),
                )
                dead = [bus for bus in state.dead if bus not in fed]
                best, low = (
                    Restoration(
                        opened, [*state.steps, step], dead, sum(self._kw[bus] for bus in dead), flow
                    ),
                    count,
                )
            else:
                high = count
            count = (low + high) // 2
        return best

    def _search(
        self, state: Restoration, ties: list[Branch], floor: float, allowed: dict[str, float]
    ) -> Restoration:
        dead = set(state.dead)
        usable = [
            tie
            for tie in ties
            if tie.name in state.opened and (tie.start in dead) != (tie.end in dead)
        ]
        options = [found for tie in usable if (found := self._through(tie, state, allowed))]
        best = state
        for number, option in enumerate(
            sorted(options, key=lambda o: (o.unserved_kw, -min(o.flow.voltages.values())))
        ):
            if number and (best.unserved_kw <= floor + 1e-9 or self._flows > MOST_FLOWS):
                break
            if (
                found := self._search(option, ties, floor, allowed)
            ).unserved_kw < best.unserved_kw - 1e-9:
                best = found
        return best

    def restore(self, outages: Collection[str]) -> Restoration:
        """Each tie in each order, best first, until all is fed or the power flows are spent."""
        buses, sources = self._network.kilovolts, [source.bus for source in self._network.source]
        opened = frozenset(outages) | {tie.name for tie in self._ties}
        flow, self._flows = self._model.solve(opened), 0
        dead = [bus for bus in buses if bus not in flow.voltages]
        reachable = self._reached(sources, outages)
        floor = sum(self._kw[bus] for bus in dead if bus not in reachable)
        start = Restoration(opened, [], dead, sum(self._kw[bus] for bus in dead), flow)
        # What is past its limit already may stay so, and get no worse.
        return self._search(
            start,
            [tie for tie in self._ties if tie.name not in outages],
            floor,
            self.breaches(flow),
        )
