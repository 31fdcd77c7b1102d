"""The three-phase circuit of resistances and coupled inductances, solved exactly.

Between two switchings it is linear, so its loop currents are a steady sinusoid plus decaying modes:
i(t) = Re(I e^(jωt)) + Σ c_k w_k e^(−λ_k (t − t0)), where R w = λ L w. The modes are the DC offset.
At a switching each loop keeps its flux.
"""

import cmath
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from basics.errors import SettingsError
from network.admittance import (
    Admittances,
    earthing_impedances,
    source_impedances,
    transformer_impedances,
)
from network.flow import flow_of
from network.likelihood import some
from network.model import Line, Network, Transformer
from network.topology import phase_shifts
from network.values import ohms
from signals.arrays import Complexes, Flags, Floats

MOST_LINES = 60  # and transformers
# Every branch has at least this, in henries, so that no loop is without inductance.
STRAY = 1e-9
_INSTANT = 1e6  # 1/s; a mode that decays faster is gone before any sample
_ONE = np.eye(3)
_ROTATION = np.exp(-2j * np.pi / 3 * np.arange(3))


class Fault(NamedTuple):
    line: str
    position: float  # 0 at the line's `from`, 1 at its `to`
    kind: str  # the phases, and G for the ground
    resistance: float


class Wave(NamedTuple):
    """Some quantities of the circuit, a row for each, as functions of time."""

    omega: float
    since: float
    phasors: Complexes  # peak
    decays: Floats
    weights: Floats

    def rows(self, which: list[int]) -> "Wave":
        return self._replace(phasors=self.phasors[which], weights=self.weights[which])

    def at(self, times: Floats, delays: Floats | None = None) -> Floats:
        """`delays` reads each row that much later, as a scanning converter does."""
        phasors, weights = self.phasors, self.weights
        if delays is not None:
            phasors = phasors * np.exp(1j * self.omega * delays)
            weights = weights * np.exp(-np.outer(delays, self.decays))
        steady = np.outer(phasors, np.exp(1j * self.omega * times)).real
        ages = np.minimum(np.outer(self.decays, np.maximum(times - self.since, 0)), 200)
        return np.asarray(steady + weights @ np.exp(-ages))


def _turning(degrees: float) -> Floats:
    """Turns the positive sequence by so much, the negative the other way, and drops the zero."""
    steps = np.subtract.outer(np.arange(3), np.arange(3))
    return np.asarray(2 / 3 * np.cos(math.radians(degrees) - 2 * np.pi / 3 * steps))


def left_out(network: Network) -> list[str]:
    """What the circuit has no part for."""
    found = {
        "the feeder model has no capacitors, and leaves out the leading kvar at bus": [
            load.bus for load in network.load if load.kvar < 0
        ],
        "the feeder model has no inverters, and leaves out": [
            source.name for source in network.source if not source.is_machine
        ],
    }
    return [f"{words} {some(names)}" for words, names in found.items() if names]


class Circuit:
    """Three branches for each source, each half of a line, each load and each winding pair; four
    for the fault. A transformer lies between two halves of no impedance, which are its breakers.

    All is referred to the first source's voltage, so that every part is of a like size.
    """

    def __init__(self, network: Network) -> None:
        if len(network.branches) > MOST_LINES:
            raise SettingsError(
                f"the feeder model takes up to {MOST_LINES} lines and transformers, and this has "
                f"{len(network.branches)}; enter one feeder, with the rest as its source"
            )
        self._network, self._omega = network, 2 * math.pi * network.frequency
        self._sources = [source for source in network.source if source.is_machine]
        self._earths, kv = earthing_impedances(network), network.kilovolts
        self._kv = kv[self._sources[0].bus]
        self._buses = {name: 3 * n for n, name in enumerate(kv)}
        self._lines = {name: n for n, name in enumerate(network.branches)}
        self._first_line = 3 * len(self._sources)
        self._first_load = self._first_line + 6 * len(self._lines)
        self._first_core = self._first_load + 3 * len(network.load)
        self._first_earth = self._first_core + 3 * len(network.transformer)
        self.size = self._first_earth + 3 * len(self._earths) + 4
        self.fault_branches = range(self.size - 4, self.size)
        self._middle = 3 * len(self._buses)
        inner = self._middle + 3 * len(self._lines)  # a transformer's second node
        self._incidence = np.zeros((inner + 3 * len(network.transformer) + 1, self.size))
        self._emf = np.zeros(self.size, complex)
        for n, (source, volts) in enumerate(zip(self._sources, self._inner(), strict=True)):
            self._join(3 * n, None, self._buses[source.bus])
            # A sine, so that at angle 0 phase A's voltage is rising through zero.
            self._emf[3 * n : 3 * n + 3] = (
                -1j * math.sqrt(2 / 3) * 1e3 * self._kv * volts * _ROTATION
            )
        self._amperes = np.ones(self.size)
        for n, line in enumerate(network.branches.values()):
            first, near, far = self._first_line + 6 * n, self._middle + 3 * n, self._middle + 3 * n
            if isinstance(line, Transformer):
                far = inner + 3 * (number := n - len(network.line))
                self._wind(self._first_core + 3 * number, near, far, line)
            self._join(first, self._buses[line.start], near)
            self._join(first + 3, far, self._buses[line.end])
            self._amperes[first : first + 6] = (
                np.repeat([kv[line.start], kv[line.end]], 3) / self._kv
            )
        self._amperes = 1 / self._amperes
        # Distribution transformers keep a load's zero sequence from a network that has its own.
        usual = "delta" if network.transformer or any(s.earthing for s in self._sources) else "wye"
        for n, load in enumerate(network.load):
            wye = (load.connection or usual) == "wye"
            self._place(self._buses[load.bus], self._first_load + 3 * n, np.eye(3) - (not wye) / 3)
        for n, bus in enumerate(self._earths):
            self._place(self._buses[bus], self._first_earth + 3 * n, np.full((3, 3), 1 / 3))
        self._volts = np.ones(len(self._incidence))
        self._volts[: self._middle] = np.repeat(list(kv.values()), 3) / self._kv
        self._shapes: dict[bytes, tuple[Floats, Floats]] = {}
        self._last_unloaded: dict[Fault | None, tuple[Any, Any]] = {}

    def _inner(self) -> list[complex]:
        """Each source's own voltage, per unit. With generators, that of the power flow."""
        network, shifts = self._network, phase_shifts(self._network)
        turns = [cmath.rect(1, math.radians(shifts[source.bus])) for source in self._sources]
        volts = [cmath.rect(s.voltage, math.radians(s.angle)) for s in self._sources]
        if any(source.mw is not None for source in self._sources):
            flow = flow_of(network := network.but(source=self._sources)).phasors
            net = Admittances(network, loads={})
            at = np.array([flow.get(bus, 0j) for bus in net.nodes])
            made = at * np.conj(net.positive.branches @ at)
            for load in network.load:
                made[net.nodes[load.bus]] += 1e-3 * complex(load.kw, load.kvar)
            for n, source in enumerate(self._sources):
                own = [s for s in self._sources if s.bus == source.bus]
                z = 1 / sum(1 / source_impedances(network, s)[0] for s in own)
                node = net.nodes[source.bus]
                volts[n] = at[node] and at[node] + z * np.conj(made[node] / at[node])
        return [own * turn for own, turn in zip(volts, turns, strict=True)]

    def _place(self, node: int, branch: int, block: Floats) -> None:
        self._incidence[node : node + 3, branch : branch + 3] = block

    def _wind(self, branch: int, near: int, far: int, own: Transformer) -> None:
        start, end = transformer_impedances(self._network, own).earthed
        zero = start / 3 * (-1) ** (own.clock // 2 * (start and end))
        self._place(near, branch, own.ratio * own.tap * (_turning(30 * own.clock) + zero))
        self._place(far, branch, (not end) / 3 - np.eye(3))

    def _join(self, branch: int, start: int | None, end: int | None) -> None:
        for node, sign in ((start, 1), (end, -1)):
            if node is not None:  # else it is the ground
                self._place(node, branch, sign * np.eye(3))

    def poles(self, line: str, bus: str) -> tuple[range, float]:
        """The branches through a breaker there, and the sign of a current into the line."""
        at_start = self._network.branches[line].start == bus
        first = self._first_line + 6 * self._lines[line] + 3 * (not at_start)
        return range(first, first + 3), 1.0 if at_start else -1.0

    def nodes(self, bus: str) -> range:
        return range(self._buses[bus], self._buses[bus] + 3)

    def _put(self, z: Complexes, first: int, z1: complex, z0: complex) -> None:
        """From per unit."""
        z[first : first + 3, first : first + 3] = self._kv**2 * (_ONE * z1 + (z0 - z1) / 3)

    def _unloaded(self, fault: Fault | None) -> tuple[Complexes, Flags]:
        """Each branch's impedance but the loads', and which of them exist."""
        network, kv = self._network, self._network.kilovolts
        z, there = np.zeros((self.size,) * 2, complex), np.ones(self.size, bool)
        for n, source in enumerate(self._sources):
            self._put(z, 3 * n, *source_impedances(network, source))
        for n, line in enumerate(network.branches.values()):
            share = fault.position if fault and fault.line == line.name else 0.5
            first = self._first_line + 6 * n
            there[first : first + 6] = not line.open
            for half, part in ((0, share), (3, 1 - share)):
                part *= isinstance(line, Line) / kv[line.start] ** 2
                self._put(z, first + half, part * ohms(line.z1), part * ohms(line.z0))
        for n, core in enumerate(network.transformer):
            self._put(z, self._first_core + 3 * n, *transformer_impedances(network, core)[:2])
        for n, each in enumerate(self._earths.values()):
            self._put(z, self._first_earth + 3 * n, each, each)
        there[-4:] = [bool(fault and letter in fault.kind) for letter in "ABCG"]
        if fault:
            # Between two phases; in each of three; otherwise in the way to the ground.
            phases = len(fault.kind.removesuffix("G"))
            ohm = fault.resistance * (self._kv / kv[self._faulted_bus(fault)]) ** 2
            each = ohm * (1.0 if phases == 3 else 0.0 if "G" in fault.kind else 0.5)
            z[self.fault_branches, self.fault_branches] = [each] * 3 + [ohm * (phases < 3)]
        return z, there

    def _impedances(
        self, loads: Mapping[str, float], fault: Fault | None
    ) -> tuple[Complexes, Flags]:
        if fault not in self._last_unloaded:
            self._last_unloaded = {fault: self._unloaded(fault)}
        z, there = (each.copy() for each in self._last_unloaded[fault])
        for n, load in enumerate(self._network.load):
            kva, first = (
                complex(load.kw, -max(load.kvar, 0)) * loads[load.bus],
                self._first_load + 3 * n,
            )
            each = 1e3 / kva if abs(kva) > 1e-3 else 0
            self._put(z, first, each, each)
            there[first : first + 3] = bool(each)
        return z, there

    def _faulted_bus(self, fault: Fault) -> str:
        return self._network.branches[fault.line].start

    def _shape(self, closed: Flags, fault: Fault | None) -> tuple[Floats, Floats]:
        """A basis of the loops, and the matrix that gives node voltages from branch voltages."""
        key = closed.tobytes() + (fault.line.encode() if fault else b"")
        if key not in self._shapes:
            incidence = self._incidence.copy()
            if fault:
                middle = self._middle + 3 * self._lines[fault.line]
                incidence[middle : middle + 3, -4:-1] = np.eye(3)
                incidence[-1, -4:] = -1, -1, -1, 1
            # One decomposition gives the null space and the pseudo-inverse: its entries are near 1.
            own = incidence[:, closed]
            values, vectors = np.linalg.eigh(own.T @ own)
            free, rest = vectors[:, values < 1e-9], vectors[:, values >= 1e-9]
            loops, to_nodes = np.zeros((self.size, free.shape[1])), np.zeros_like(incidence)
            loops[closed] = free
            to_nodes[:, closed] = own @ rest / values[values >= 1e-9] @ rest.T
            if len(self._shapes) > 200:
                self._shapes.clear()
            self._shapes[key] = loops, to_nodes
        return self._shapes[key]

    def solve(
        self,
        loads: Mapping[str, float],
        fault: Fault | None,
        opened: Collection[int],
        now: float,
        currents: Floats | None,
    ) -> tuple[Wave, Wave]:
        """Branch currents and node voltages from `now` on; with no `currents`, steady ones."""
        z, closed = self._impedances(loads, fault)
        closed[list(opened)] = False
        loops, to_nodes = self._shape(closed, fault)
        resistance, inductance = z.real, z.imag / self._omega + STRAY * np.eye(self.size)
        decays, modes = np.empty(0), loops
        if loops.size:
            decays, vectors = linalg.eigh(
                loops.T @ resistance @ loops, loops.T @ inductance @ loops
            )
            modes = loops @ vectors
        phasors = np.asarray(modes @ (modes.T @ self._emf / (decays + 1j * self._omega)), complex)
        slow = (decays < _INSTANT) & (currents is not None)
        decays, modes = np.maximum(decays[slow], 0), modes[:, slow]
        excess = (0 if currents is None else currents / self._amperes) - (
            phasors * np.exp(1j * self._omega * now)
        ).real
        weights = modes * (modes.T @ inductance @ excess)
        drops = resistance @ weights - inductance @ weights * decays
        amperes, volts = self._amperes, self._volts[:, None] * to_nodes
        return (
            Wave(self._omega, now, amperes * phasors, decays, amperes[:, None] * weights),
            Wave(self._omega, now, volts @ (z @ phasors - self._emf), decays, volts @ drops),
        )
