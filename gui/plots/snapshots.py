"""The present cycle from two sides: its spectrum and its phasors."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from basics.language import tr
from gui.history import FREQUENCY, PICKUP, History
from gui.indicators import draw_arrow, painter_for, set_font
from gui.plots.base import Chart, PlotCard
from gui.theme import colours
from reports.words import figure
from signals.spectrum import harmonics

HIGHEST, CYCLES = 15, 3


class SpectrumPlot(Chart):
    def __init__(self) -> None:
        super().__init__("Spectrum, A", margin=40)
        self.bars = self.add(pg.BarGraphItem(x=[0], height=[0], width=0.7, pen=None))
        self.plot.setXRange(-0.6, HIGHEST + 0.6, padding=0)
        ticks = [(0, "DC  "), *((order, str(order)) for order in range(1, HIGHEST + 1, 2))]
        self.plot.getAxis("bottom").setTicks([ticks, []])

    def restyle(self) -> None:
        super().restyle()
        self.bars.setOpts(brush=colours().accent)

    def blank(self) -> None:
        self.bars.setOpts(x=[0], height=[0])
        self.key.setText(tr("no input"))

    def draw(self, history: History, end: float) -> None:
        if (reading := history.readings.at(end)) is None:
            return
        end = min(end, history.now)
        letter, times, values = history.largest_phase(end - CYCLES / reading[FREQUENCY], end)
        sizes = harmonics(times, values, reading[FREQUENCY], HIGHEST)
        self.bars.setOpts(x=np.arange(len(sizes)), height=sizes)
        top = float(f"{max(sizes.max(), 1e-3):.2g}")
        self.plot.setYRange(0, 1.15 * top, padding=0)
        marks = np.linspace(0, top, 3 if self.view.height() > 90 else 2)
        self.plot.getAxis("left").setTicks([[(mark, f"{mark:g}") for mark in marks], []])
        live = len(sizes) > 2 and sizes[1] > max(0.05 * reading[PICKUP], 1e-6)  # and not mere noise
        distortion = f", THD {np.linalg.norm(sizes[2:]) / sizes[1]:.0%}" if live else ""
        self.key.setText(tr(f"raw phase {letter}{distortion}"))


class Arrows(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.phasors: list[complex] = []
        self.dotted: list[complex] = []  # of a second record, to the same scale
        self.names: Sequence[str] = "ABC"
        self.unit = "A"
        self.setMinimumHeight(70)

    def paintEvent(self, _: QPaintEvent) -> None:
        theme, painter = colours(), painter_for(self)
        radius = max(min(self.height(), self.width() * 0.55, self.width() - 170) / 2 - 14, 10)
        centre = QPointF(radius + 16, self.height() / 2)
        painter.setPen(QColor(theme.line))
        painter.drawEllipse(centre, radius, radius)
        for reach in (QPointF(radius, 0), QPointF(0, radius)):
            painter.drawLine(centre - reach, centre + reach)
        phasors = [(n, own) for n, own in enumerate(self.phasors) if cmath.isfinite(own)]
        dotted = [(n, own) for n, own in enumerate(self.dotted) if cmath.isfinite(own) and own]
        solid = max((abs(own) for _, own in phasors), default=0)
        largest = max([solid, *(abs(own) for _, own in dotted)])
        for index, phasor in dotted:
            painter.setPen(QPen(QColor(theme.phases[index]), 2, Qt.PenStyle.DotLine))
            reach = QPointF(phasor.real, -phasor.imag) * (radius / largest)
            painter.drawLine(centre, centre + reach)
        set_font(painter, 13)
        for index, phasor in phasors:
            painter.setPen(QPen(QColor(theme.phases[index]), 2.5))
            name, angle = self.names[index], ""
            if abs(phasor) > max(0.01 * solid, 1e-6):
                way = QPointF(phasor.real, -phasor.imag) / abs(phasor)
                tip = centre + way * (radius * abs(phasor) / largest)
                draw_arrow(painter, centre, tip, head=7)
                painter.drawText(
                    QRectF(tip + way * 9 - QPointF(8, 8), tip + way * 9 + QPointF(8, 8)),
                    Qt.AlignmentFlag.AlignCenter,
                    name if len(name) == 1 else "",
                )
                angle = f"  ∠ {round(math.degrees(cmath.phase(phasor)))}°"
            where = QPointF(2 * radius + 42, centre.y() + 20 * (index - 1) + 5)
            size = f"  {figure(abs(phasor) if abs(phasor) > 1e-6 else 0)} {self.unit}{angle}"
            metrics = painter.fontMetrics()
            room = self.width() - round(where.x()) - metrics.horizontalAdvance(size)
            name = metrics.elidedText(name, Qt.TextElideMode.ElideLeft, max(room, 30))
            painter.drawText(where, name + size)
        painter.end()


class PhasorPlot(PlotCard):
    def __init__(self) -> None:
        self.arrows = Arrows()
        super().__init__("Phasors", self.arrows)

    def blank(self) -> None:
        self.arrows.phasors = []
        self.arrows.update()
        self.key.setText(tr("no input"))

    def draw(self, history: History, end: float) -> None:
        phasors = np.nan_to_num(history.phasors_at(end))
        live = [phasor for phasor in phasors if abs(phasor) > 0.01 * abs(phasors).max()]
        turn = cmath.exp(-1j * cmath.phase(live[0])) if live else 1
        self.arrows.phasors = [complex(phasor * turn) for phasor in phasors]
        self.arrows.names = history.letters
        self.arrows.update()
        if (reading := history.readings.at(end)) is not None:
            self.key.setText(tr(f"{reading[FREQUENCY]:.2f} Hz"))
