"""The R-X plane: the distance zones, and the impedance's path through the last fault."""

import numpy as np
import pyqtgraph as pg

from gui.history import REACTANCE, RESISTANCE, History
from gui.plots.base import SOLID, Chart, pen
from gui.story import Fault
from gui.theme import colours
from relay.zones import Distance, outline, view

_BEFORE, _AFTER = 0.03, 0.08  # s of the path around the start


class ImpedancePlot(Chart):
    def __init__(self) -> None:
        super().__init__("X against R, ohm")
        self.plot.getAxis("left").setWidth(40)
        self.plot.showGrid(x=True, y=True, alpha=0.4)
        self._line, self._zones, self.path = self.curve(), self.curve(), self.curve()
        self._now = self.add(pg.ScatterPlotItem(size=12, pen=None))
        self._settings: Distance | None = None
        self.hide()

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        self._line.setPen(pen(theme.muted, 2))
        self._zones.setPen(pen(theme.pickup, 2))
        self.path.setPen(pen(theme.accent, 2))
        self._now.setBrush(theme.text)
        self.set_key(("zones", theme.pickup, SOLID), ("path", theme.accent, SOLID))

    def draw(
        self, settings: Distance, history: History, moment: float, fault: Fault | None
    ) -> None:
        if settings != self._settings:
            self._settings = settings
            edges = [outline(zone, settings.z1) for zone in settings.zones.values()]
            joined = np.concatenate([np.append(edge, np.nan) for edge in edges])
            self._zones.setData(joined.real, joined.imag)
            self._line.setData([0, settings.z1.real], [0, settings.z1.imag])
            across, up = view([*edges, np.array([settings.z1])])
            self.plot.setRange(xRange=across, yRange=up, padding=0)
        began = fault.start.time if fault else moment
        path = history.readings.between(began - _BEFORE, began + _AFTER)
        reach = 10 * max(map(abs, self.plot.viewRange()[0]))
        self.path.setData(path[RESISTANCE].clip(-reach, reach), path[REACTANCE].clip(-reach, reach))
        now = history.readings.at(moment)
        seen = now is not None and np.isfinite(now[RESISTANCE])
        self._now.setData(pos=[now[RESISTANCE:]] if now is not None and seen else [])
