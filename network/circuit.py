"""The three-phase circuit of resistances and coupled inductances, solved exactly.

Between two switchings it is linear, so its loop currents are a steady sinusoid plus decaying modes:
i(t) = Re(I e^(jωt)) + Σ c_k w_k e^(−λ_k (t − t0)), where R w = λ L w. The modes are the DC offset.
At a switching each loop keeps its flux.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from scipy import linalg

from basics.errors import SettingsError
from network.model import Network, ohms
from signals.arrays import Complexes, Flags, Floats

MOST_LINES = 60
# Every branch has at least this, in henries, so that no loop is without inductance.
STRAY = 1e-9
_INSTANT = 1e6  # 1/s; a mode that decays faster is gone before any sample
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


def _coupled(z1: complex, z0: complex) -> Complexes:
    return np.eye(3) * z1 + (z0 - z1) / 3


class Circuit:
    """Three branches for each source, each half of a line and each load; four for the fault."""

    def __init__(self, network: Network) -> None:
        if network.transformer or len(network.line) > MOST_LINES:
            raise SettingsError(
                f"the feeder model takes up to {MOST_LINES} lines and no transformer; "
                "put what is behind the feeder into its source's impedance"
            )
        if leading := [load.bus for load in network.load if load.kvar < 0]:
            raise SettingsError(
                f"the load at {leading[0]} is capacitive, and the feeder model has no capacitors; "
                "give kvar of 0 or more"
            )
        self._network, self._omega = network, 2 * math.pi * network.frequency
        self._buses = {name: 3 * n for n, name in enumerate(network.kilovolts)}
        self._lines = {line.name: n for n, line in enumerate(network.line)}
        self._first_line = 3 * len(network.source)
        self._first_load = self._first_line + 6 * len(network.line)
        self.size = self._first_load + 3 * len(network.load) + 4
        self.fault_branches = range(self.size - 4, self.size)
        self._middle = 3 * len(self._buses)
        self._incidence = np.zeros((self._middle + 3 * len(network.line) + 1, self.size))
        self._emf = np.zeros(self.size, complex)
        for n, source in enumerate(network.source):
            self._join(3 * n, None, self._buses[source.bus])
            peak = math.sqrt(2 / 3) * 1e3 * network.kilovolts[source.bus] * source.voltage
            # A sine, so that at angle 0 phase A's voltage is rising through zero.
            self._emf[3 * n : 3 * n + 3] = (
                -1j * peak * np.exp(1j * math.radians(source.angle)) * _ROTATION
            )
        for n, line in enumerate(network.line):
            self._join(self._first_line + 6 * n, self._buses[line.start], self._middle + 3 * n)
            self._join(self._first_line + 6 * n + 3, self._middle + 3 * n, self._buses[line.end])
        for n, load in enumerate(network.load):
            self._join(self._first_load + 3 * n, self._buses[load.bus], None)
        self._shapes: dict[bytes, tuple[Floats, Floats]] = {}

    def _join(self, branch: int, start: int | None, end: int | None) -> None:
        for node, sign in ((start, 1), (end, -1)):
            if node is not None:  # else it is the ground
                self._incidence[node : node + 3, branch : branch + 3] = sign * np.eye(3)

    def poles(self, line: str, bus: str) -> tuple[range, float]:
        """The branches through a breaker there, and the sign of a current into the line."""
        at_start = self._network.branches[line].start == bus
        first = self._first_line + 6 * self._lines[line] + 3 * (not at_start)
        return range(first, first + 3), 1.0 if at_start else -1.0

    def nodes(self, bus: str) -> range:
        return range(self._buses[bus], self._buses[bus] + 3)

    def _impedances(
        self, loads: Mapping[str, float], fault: Fault | None
    ) -> tuple[Complexes, Flags]:
        """Each branch's, and which of them exist."""
        network, z, there = (
            self._network,
            np.zeros((self.size,) * 2, complex),
            np.ones(self.size, bool),
        )

        def put(first: int, block: Complexes | None) -> None:
            there[first : first + 3] = block is not None
            z[first : first + 3, first : first + 3] = 0 if block is None else block

        for n, source in enumerate(network.source):
            put(3 * n, _coupled(ohms(source.z1), ohms(source.z0)))
        for n, line in enumerate(network.line):
            share = fault.position if fault and fault.line == line.name else 0.5
            whole = _coupled(ohms(line.z1), ohms(line.z0))
            put(self._first_line + 6 * n, None if line.open else share * whole)
            put(self._first_line + 6 * n + 3, None if line.open else (1 - share) * whole)
        for n, load in enumerate(network.load):
            kva = complex(load.kw, -load.kvar) * loads[load.bus]
            each = 1e3 * network.kilovolts[load.bus] ** 2 / kva if abs(kva) > 1e-3 else None
            put(self._first_load + 3 * n, None if each is None else _coupled(each, each))
        there[-4:] = [bool(fault and letter in fault.kind) for letter in "ABCG"]
        if fault:
            # Between two phases; in each of three; otherwise in the way to the ground.
            phases = len(fault.kind.removesuffix("G"))
            each = fault.resistance * (1.0 if phases == 3 else 0.0 if "G" in fault.kind else 0.5)
            z[self.fault_branches, self.fault_branches] = [each] * 3 + [
                fault.resistance * (phases < 3)
            ]
        return z, there

    def _shape(self, closed: Flags, fault: Fault | None) -> tuple[Floats, Floats]:
        """A basis of the loops, and the matrix that gives node voltages from branch voltages."""
        key = closed.tobytes() + (fault.line.encode() if fault else b"")
        if key not in self._shapes:
            incidence = self._incidence.copy()
            if fault:
                middle = self._middle + 3 * self._lines[fault.line]
                incidence[middle : middle + 3, -4:-1] = np.eye(3)
                incidence[-1, -4:] = -1, -1, -1, 1
            # One decomposition gives the null space and the pseudo-inverse: its entries are ±1.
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
        excess = (0 if currents is None else currents) - (
            phasors * np.exp(1j * self._omega * now)
        ).real
        weights = modes * (modes.T @ inductance @ excess)
        drops = resistance @ weights - inductance @ weights * decays
        return (
            Wave(self._omega, now, phasors, decays, weights),
            Wave(self._omega, now, to_nodes @ (z @ phasors - self._emf), decays, to_nodes @ drops),
        )
