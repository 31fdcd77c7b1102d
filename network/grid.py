"""The network as power-grid-model's arrays. Every node and branch is numbered as it is added."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import power_grid_model as pgm

from network.model import Transformer, ohms

STIFF = 1e16  # VA: a source with no impedance to speak of
_WINDINGS = {"YN": pgm.WindingType.wye_n, "Y": pgm.WindingType.wye, "D": pgm.WindingType.delta}


class Grid:
    def __init__(self, frequency: float) -> None:
        self._frequency, self._count = frequency, 0
        self.rows: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)

    def add(self, component: str, **values: Any) -> int:
        self._count += 1
        self.rows[component].append({"id": self._count, **values})
        return self._count

    def node(self, kv: float) -> int:
        return self.add("node", u_rated=1e3 * kv)

    def line(
        self, start: int, end: int, z1: complex, z0: complex, b: float = 0.0, closed: bool = True
    ) -> int:
        return self.add(
            "line", from_node=start, to_node=end, from_status=closed, to_status=closed,
            r1=z1.real, x1=z1.imag, r0=z0.real, x0=z0.imag,
            c1=b / (2 * math.pi * self._frequency), c0=0, tan1=0, tan0=0, i_n=1,
        )  # fmt: skip

    def transformer(
        self, start: int, end: int, kv: tuple[float, float], own: Transformer, closed: bool
    ) -> int:
        cut = 2 if own.connection.startswith("YN") else 1
        windings = [
            _WINDINGS[part.upper()] for part in (own.connection[:cut], own.connection[cut:])
        ]
        z = ohms(own.z1)
        return self.add(
            "transformer", from_node=start, to_node=end, from_status=closed, to_status=closed,
            u1=1e3 * kv[0], u2=1e3 * kv[1], sn=1e6 * own.mva,
            uk=abs(z), pk=1e6 * own.mva * z.real, i0=0, p0=0,
            winding_from=windings[0], winding_to=windings[1], clock=own.clock,
            tap_side=0, tap_pos=0, tap_min=0, tap_max=0, tap_nom=0, tap_size=0,
        )  # fmt: skip

    def source(self, node: int, voltage: float, angle: float) -> int:
        return self.add(
            "source", node=node, status=1, u_ref=voltage, u_ref_angle=math.radians(angle), sk=STIFF
        )

    def model(self) -> Any:
        arrays: dict[Any, Any] = {}
        for component, rows in self.rows.items():
            arrays[component] = pgm.initialize_array("input", component, len(rows))
            for key in rows[0] if rows else ():
                arrays[component][key] = np.array([row[key] for row in rows])
        return pgm.PowerGridModel(arrays, system_frequency=self._frequency)


def update(component: str, shape: Any, **values: Any) -> dict[Any, Any]:
    array = pgm.initialize_array("update", component, shape)
    for key, value in values.items():
        array[key] = value
    return {component: array}
