"""Load currents and voltages, by power-grid-model's power flow."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from power_grid_model.errors import PowerGridError

from basics.errors import SettingsError
from network.grid import Grid, update
from network.model import Network, Transformer, ohms
from signals.arrays import Floats

_ENDS = ("from", "to")
_NO_SOLUTION = "the power flow has no solution; check that loads are in kW and impedances in ohms"


class Flow(NamedTuple):
    voltages: dict[str, float]  # per unit, of the buses that are fed
    currents: dict[str, tuple[float, float]]  # A, at each branch's `from` and `to`
    sent: dict[str, tuple[float, float]]  # P + Q into it at each, positive for a load ahead


class FlowModel:
    """Built once, and solved for any set of open branches. Loads take constant power.

    Where a source gives its `mw`, every source holds its own bus's voltage.
    """

    def __init__(self, network: Network) -> None:
        grid, kv = Grid(network.frequency), network.kilovolts
        self._nodes = nodes = {bus: grid.node(volts) for bus, volts in kv.items()}
        self._kinds: dict[str, dict[str, int]] = {"line": {}, "transformer": {}}
        for name, branch in network.branches.items():
            ends = nodes[branch.start], nodes[branch.end]
            if isinstance(branch, Transformer):
                self._kinds["transformer"][name] = grid.transformer(
                    *ends, (kv[branch.start], kv[branch.end]), branch, True
                )
            else:
                self._kinds["line"][name] = grid.line(
                    *ends, ohms(branch.z1), ohms(branch.z0), getattr(branch, "b", 0)
                )
        for load in network.load:
            grid.add(
                "sym_load",
                node=nodes[load.bus],
                status=1,
                type=0,
                p_specified=1e3 * load.kw,
                q_specified=1e3 * load.kvar,
            )
        self._generators = [source for source in network.source if source.mw is not None]
        if len(self._generators) == len(network.source):
            raise SettingsError(
                "every source gives its mw; leave it out of one, which supplies the rest"
            )
        self._ids = [
            grid.add(
                "sym_gen",
                node=nodes[each.bus],
                status=1,
                type=0,
                p_specified=1e6 * (each.mw or 0),
                q_specified=0,
            )
            for each in self._generators
        ]
        for source in network.source:
            if source.mw is None:
                node = nodes[source.bus] if self._generators else grid.node(kv[source.bus])
                grid.source(node, source.voltage, source.angle)
                if not self._generators:
                    grid.line(node, nodes[source.bus], ohms(source.z1), ohms(source.z0))
        self._model = grid.model()

    def _solve(self, vars_made: Floats) -> Any:
        if self._ids:
            self._model.update(
                update_data=update("sym_gen", len(self._ids), id=self._ids, q_specified=vars_made)
            )
        return self._model.calculate_power_flow(
            output_component_types=["node", *(k for k, v in self._kinds.items() if v)]
        )

    def _holding_voltages(self) -> Any:
        """The library has no voltage-controlled generator, so Newton's method finds the vars."""
        at = [list(self._nodes).index(each.bus) for each in self._generators]
        wanted, made = np.array([each.voltage for each in self._generators]), np.zeros(len(at))
        nudge = 1e4 * max([1.0, *(each.mw or 0 for each in self._generators)])
        for _ in range(20):
            result = self._solve(made)
            volts = result["node"]["u_pu"][at]
            error = (wanted - volts) * result["node"]["energized"][at]
            if np.abs(error).max(initial=0) < 1e-7:
                return result
            slopes = [
                (self._solve(made + step)["node"]["u_pu"][at] - volts) / nudge
                for step in nudge * np.eye(len(at))
            ]
            made = made + np.linalg.lstsq(np.transpose(slopes), error)[0]
        raise SettingsError(_NO_SOLUTION)

    def solve(self, opened: Collection[str]) -> Flow:
        for kind, ids in self._kinds.items():
            if ids:
                closed = [name not in opened for name in ids]
                self._model.update(
                    update_data=update(
                        kind, len(ids), id=list(ids.values()), from_status=closed, to_status=closed
                    )
                )
        try:
            result = self._holding_voltages()
        except PowerGridError:
            raise SettingsError(_NO_SOLUTION) from None
        nodes = zip(
            self._nodes,
            result["node"]["u_pu"].tolist(),
            result["node"]["energized"].tolist(),
            strict=False,
        )
        currents: dict[str, tuple[float, float]] = {}
        sent: dict[str, tuple[float, float]] = {}
        for kind, ids in self._kinds.items():
            if ids:
                ends = zip(
                    result[kind]["i_from"].tolist(), result[kind]["i_to"].tolist(), strict=True
                )
                currents |= dict(zip(ids, ends, strict=False))
                sums = (result[kind][f"p_{end}"] + result[kind][f"q_{end}"] for end in _ENDS)
                sent |= dict(zip(ids, zip(*map(list, sums), strict=True), strict=False))
        return Flow({bus: volts for bus, volts, live in nodes if live}, currents, sent)


def relay_loads(network: Network, flow: Flow) -> dict[str, float]:
    """Negative where a directional element at 45° sees it as reverse."""
    ends = {r.name: (r.line, r.bus != network.branches[r.line].start) for r in network.relay}
    return {
        name: math.copysign(flow.currents[line][end], flow.sent[line][end])
        for name, (line, end) in ends.items()
    }
