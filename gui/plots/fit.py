"""How a relay measures: a window of one cycle slides along, and a sine is fitted in it."""

import numpy as np
import pyqtgraph as pg

from gui.history import FREQUENCY, History
from gui.plots.base import DASHED, SOLID, Chart, TimeAxis, pen
from gui.theme import colours, faded
from reports.words import amperes
from signals.spectrum import harmonic_phasors

CYCLES = 3


class FitPlot(Chart):
    def __init__(self) -> None:
        super().__init__("Window", TimeAxis("bottom"))
        self.region = self.add(pg.LinearRegionItem(movable=False, pen=pg.mkPen(None)))
        self.samples, self.fit, self.residual = self.curve(), self.curve(False), self.curve()

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        self.region.setBrush(faded(theme.muted, 35))
        parts = (
            (self.samples, "samples", theme.accent, SOLID),
            (self.fit, "fitted sine", theme.pickup, DASHED),
            (self.residual, "residual", theme.trip, SOLID),
        )
        for curve, _, colour, style in parts:
            curve.setPen(pen(colour, 2, style))
        self.set_key(*(part[1:] for part in parts))

    def blank(self) -> None:
        for curve in (self.samples, self.fit, self.residual):
            curve.setData([], [])
        self.set_title("Window")

    def draw(self, history: History, end: float) -> None:
        if (reading := history.readings.at(end)) is None:
            return None
        end, hertz = min(end, history.now), reading[FREQUENCY]
        letter, times, values = history.largest_phase(end - CYCLES / hertz, end)
        times = times - end
        inside = times >= -1 / hertz
        fitted = harmonic_phasors(times[inside], values[inside], hertz, 1)
        if len(fitted) < 2:
            return self.blank()
        sine = fitted[0].real + (np.sqrt(2) * fitted[1] * np.exp(2j * np.pi * hertz * times)).real
        left = (values - sine)[inside]
        self.samples.setData(times, values)
        self.fit.setData(times[inside], sine[inside])
        self.residual.setData(times[inside], left)
        self.region.setRegion((-1 / hertz, 0))
        peak = 1.05 * np.nanmax(abs(np.append(values, sine[inside]))) + 1e-3
        decade = 10 ** np.floor(np.log10(peak))
        top = decade * np.ceil(2 * peak / decade) / 2  # in steps, so that the scale stands still
        self.plot.setRange(xRange=(-CYCLES / hertz, 0), yRange=(-top, top), padding=0.03)
        rest = amperes(round(float(np.sqrt(np.nanmean(left**2))), 3))
        return self.set_title(f"{letter}: {amperes(abs(fitted[1]))}, residual {rest}")
