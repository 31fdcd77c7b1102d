"""Every relay's current and direction in a fault, by power-grid-model's short-circuit calculation.

Loads and line charging are left out, and every source is at its rated voltage and its own angle.
"""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import power_grid_model as pgm
from power_grid_model.errors import PowerGridError

from basics.errors import SettingsError
from network.grid import Grid, update
from network.model import Network, Transformer, ohms
from network.topology import phase_shifts
from signals.arrays import Complexes, Floats

Kind = Literal["ABC", "BC", "AG", "BCG"]
_KINDS = {
    "ABC": (pgm.FaultType.three_phase, pgm.FaultPhase.abc),
    "BC": (pgm.FaultType.two_phase, pgm.FaultPhase.bc),
    "AG": (pgm.FaultType.single_phase_to_ground, pgm.FaultPhase.a),
    "BCG": (pgm.FaultType.two_phase_to_ground, pgm.FaultPhase.bc),
}
_VOLTAGE_FACTOR = 1.1  # IEC 60909's, which the library always applies, and is divided out
_BREAKER = 1e-8  # a breaker's ohms, for each kV²
_POSITIVE = np.exp(2j * np.pi / 3 * np.arange(3)) / 3


class Place(NamedTuple):
    """A bus, or a point along a branch. At 0 and 1 that is just inside its breakers."""

    name: str
    position: float | None = None

    def __str__(self) -> str:
        return (
            f"bus {self.name}" if self.position is None else f"{self.position:.0%} of {self.name}"
        )


class FaultModel:
    """A breaker is a very short line, whose current is its relay's."""

    def __init__(
        self, network: Network, places: Sequence[Place], opened: Collection[str] = ()
    ) -> None:
        """`opened` names the relays whose breakers are open."""
        grid, kv = Grid(network.frequency), network.kilovolts
        self._nodes = {Place(bus): grid.node(volts) for bus, volts in kv.items()}
        terminals = {}
        for relay in network.relay:  # first, so that they are the first lines
            terminals[relay.line, relay.bus] = node = grid.node(kv[relay.bus])
            z = 1j * _BREAKER * kv[relay.bus] ** 2
            grid.line(self._nodes[Place(relay.bus)], node, z, z, closed=relay.name not in opened)
        for name, branch in network.branches.items():
            start, end = (
                terminals.get((name, bus), self._nodes[Place(bus)])
                for bus in (branch.start, branch.end)
            )
            self._nodes |= {Place(name, 0.0): start, Place(name, 1.0): end}
            if isinstance(branch, Transformer):
                grid.transformer(
                    start, end, (kv[branch.start], kv[branch.end]), branch, not branch.open
                )
                continue
            cuts = sorted(
                {p.position for p in places if p.name == name and p.position not in (None, 0, 1)}
                - {None}
            )
            self._nodes |= {Place(name, cut): grid.node(kv[branch.start]) for cut in cuts}
            for a, b in pairwise([0.0, *filter(None, cuts), 1.0]):
                ends = self._nodes[Place(name, a)], self._nodes[Place(name, b)]
                grid.line(
                    *ends,
                    (b - a) * ohms(branch.z1),
                    (b - a) * ohms(branch.z0),
                    closed=not branch.open,
                )
        shifts = phase_shifts(network)
        for source in network.source:
            grid.source(inner := grid.node(kv[source.bus]), 1.0, source.angle + shifts[source.bus])
            grid.line(inner, self._nodes[Place(source.bus)], ohms(source.z1), ohms(source.z0))
        self._fault = grid.add(
            "fault", status=1, fault_type=0, fault_phase=0, fault_object=1, r_f=0.0, x_f=0.0
        )
        self._model, self._count = grid.model(), len(network.relay)
        self._before = np.exp(
            1j * np.radians([network.source[0].angle + shifts.get(r.bus, 0) for r in network.relay])
        )

    def phasors(
        self, places: Sequence[Place], kind: Kind, resistance: float
    ) -> tuple[Complexes, Floats]:
        """For each place: each relay's three currents into its line, and the fault's largest."""
        kinds = dict(zip(("fault_type", "fault_phase"), _KINDS[kind], strict=True))
        objects = [[self._nodes[place]] for place in places]
        batch = update(
            "fault",
            (len(places), 1),
            id=self._fault,
            status=1,
            fault_object=objects,
            r_f=resistance,
            x_f=0,
            **kinds,
        )
        try:
            result = self._model.calculate_short_circuit(
                update_data=batch, output_component_types=["line", "fault"]
            )
        except PowerGridError as error:
            raise SettingsError(
                f"its fault currents cannot be found ({str(error).strip().splitlines()[0][:80]}); "
                "check that every part has a path to the ground"
            ) from None
        lines = result["line"][:, : self._count]
        phasors = lines["i_from"] * np.exp(1j * lines["i_from_angle"])
        return phasors / _VOLTAGE_FACTOR, result["fault"]["i_f"][:, 0].max(axis=1) / _VOLTAGE_FACTOR

    def currents(self, places: Sequence[Place], kind: Kind, resistance: float) -> Floats:
        """For each place, each relay's largest phase current; negative for a fault behind."""
        phasors, _ = self.phasors(places, kind, resistance)
        ahead = (self._before * np.conj(phasors @ _POSITIVE * np.exp(1j * math.pi / 4))).real > 0
        return np.asarray(np.abs(phasors).max(axis=2) * np.where(ahead, 1, -1))
