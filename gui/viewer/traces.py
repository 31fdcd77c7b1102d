"""A record's channels against time: a plot for each unit, a lane for each digital, two cursors."""

import html
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer, Signal

from basics.language import tr
from gui.history import thinned
from gui.plots.base import DASHED, DOTTED, SOLID, pen
from gui.plots.strips import Bands
from gui.theme import colours, faded
from recordings.digitals import Digital
from relay.events import first_trip
from reports.cursor_report import DOTS
from reports.words import printable
from studies.viewing import Viewed

COLUMNS, LANE = 900, 17  # to which a trace is thinned; pixels
BEFORE, AFTER = 4, 12  # cycles in view around the fault
_KEY = 24  # pixels
_MORE = ("#009E73", "#E69F00", "#8F7EE7", "#999999")


class Picked(NamedTuple):
    viewed: Viewed
    channels: list[int]
    shift: float = 0.0  # s by which it is moved, to lie over the first


class RecordAxis(pg.AxisItem):  # type: ignore[misc]
    origin, by_the_clock = 0.0, False

    def words(self, time: float, decimals: int = 4) -> str:
        if not self.by_the_clock:
            return f"{round(time - self.origin, decimals) + 0:.{decimals}f} s"
        minutes, seconds = divmod(round(time - self.origin, decimals) % 86_400, 60)
        width = 2 + decimals + bool(decimals)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:0{width}.{decimals}f}"

    def tickValues(self, low: float, high: float, size: float) -> Any:
        room = size / (1.8 if self.by_the_clock else 1.2)
        levels = super().tickValues(low - self.origin, high - self.origin, room)
        return [(step, [at + self.origin for at in ticks]) for step, ticks in levels]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self.words(at, max(0, -int(np.floor(np.log10(spacing) + 1e-9)))) for at in values]


class Traces(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.span, self.cursors = (0.0, 1.0), [0.0, 0.0]
        self.axis = RecordAxis("bottom")
        self.plots: list[Any] = []
        self.marks: Any = None
        self.curves: list[tuple[Any, Any, Picked, int]] = []
        self._lines: list[list[Any]] = [[], []]
        self._resized = QTimer(self, singleShot=True)
        self._resized.timeout.connect(lambda: self.zoom(*self.span))

    def _plot(self, unit: str, last: bool) -> Any:
        if last:
            before, self.axis = self.axis, RecordAxis("bottom")
            self.axis.origin, self.axis.by_the_clock = before.origin, before.by_the_clock
        axes = {"bottom": self.axis} if last else None
        plot = self.addPlot(1 + len(self.plots), 0, enableMenu=False, axisItems=axes)
        plot.showAxis("bottom", last)
        plot.hideButtons()
        plot.disableAutoRange()
        plot.setMouseEnabled(x=True, y=False)
        for side in ("left", "bottom"):
            plot.getAxis(side).setPen(colours().line)
            plot.getAxis(side).setTextPen(colours().muted)
            plot.getAxis(side).setStyle(maxTickLevel=1, maxTextLevel=0 if side == "bottom" else 1)
        plot.getAxis("left").setWidth(70)
        plot.getAxis("left").enableAutoSIPrefix(False)
        plot.setLabel("left", html.escape(unit), color=colours().muted)
        plot.getViewBox().sigRangeChangedManually.connect(lambda _: self.zoom(*plot.viewRange()[0]))
        plot.getViewBox().sigResized.connect(lambda _: self._resized.start())
        for which, lines in enumerate(self._lines):
            text = {
                "label": str(which + 1),
                "labelOpts": {"position": 0.06, "color": colours().text},
            }
            style = pen(colours().text, 1, DASHED)
            line = pg.InfiniteLine(
                self.cursors[which], pen=style, movable=True, **({} if self.plots else text)
            )
            line.sigDragged.connect(lambda moved, n=which: self.put_cursor(n, moved.value()))
            plot.addItem(line)
            lines.append(line)
        self.plots.append(plot)
        return plot

    def _lanes(self, digitals: list[Digital]) -> None:
        plot, colour = self._plot("", True), faded(colours().accent, 140)
        plot.getAxis("left").setTicks([[], []])
        plot.addItem(bands := Bands(), ignoreBounds=True)
        spans = [(*span, n, colour, "") for n, own in enumerate(digitals) for span in own.spans]
        bands.show_spans(spans, len(digitals))
        plot.setFixedHeight(LANE * len(digitals) + 26)
        for place, own in enumerate(digitals):
            name = pg.TextItem(printable(own.name), colours().text)
            name.setParentItem(plot.getViewBox())
            name.setPos(0, LANE * place - 1)

    def _mark(self, viewed: Viewed) -> None:
        trip, theme, field = first_trip(viewed.events), colours(), viewed.field_trip
        marks = (
            (viewed.record.trigger, "trigger", theme.muted),
            (trip.time if trip else None, "our trip", theme.trip),
            (field[1] if field else None, "field trip", theme.good),
        )
        key = []  # above the plots, as the three often lie together, and on the fault
        for time, name, colour in marks:
            if time is not None:
                words = f"┃ {tr(name)} {self.axis.words(time)}"
                key.append(f'<span style="color:{colour}">{words}</span>')
                for plot in self.plots:
                    plot.addItem(pg.InfiniteLine(time, pen=pen(colour, 1.5)))
        self.marks = self.addLabel("&nbsp;&nbsp;&nbsp; ".join(key), 0, 0, justify="right")

    def draw(self, records: list[Picked], digitals: list[Digital]) -> None:
        self.clear()
        self.setBackground(colours().card)
        self.plots, self.curves, self._lines = [], [], [[], []]
        units: dict[str, list[tuple[Picked, int, int]]] = {}
        for own in records:
            for number in own.channels:
                alike = units.setdefault(own.viewed.record.channels[number].unit, [])
                alike.append((own, number, sum(each[0] is own for each in alike)))
        palette = (*colours().phases, *_MORE)
        for unit, listed in units.items():
            plot = self._plot(unit, not digitals and len(self.plots) == len(units) - 1)
            key = []
            for own, number, place in listed:
                colour, over = palette[place % len(palette)], own is not records[0]
                curve = pg.PlotCurveItem(
                    connect="finite", pen=pen(colour, 1, DOTTED if over else SOLID)
                )
                plot.addItem(curve)
                self.curves.append((plot, curve, own, number))
                name = html.escape(printable(own.viewed.record.channels[number].name))
                key.append(f'<span style="color:{colour}">{DOTS if over else "━"} {name}</span>')
            legend = pg.TextItem(html="&nbsp; ".join(key[:8]), fill=faded(colours().card, 200))
            legend.setParentItem(plot.getViewBox())
            legend.setZValue(1e3)
        if digitals:
            self._lanes(digitals)
        self._mark(records[0].viewed)
        self.zoom(*self.span)

    def zoom(self, start: float, end: float) -> None:
        self.span, most = (start, max(end, start + 1e-6)), dict[Any, tuple[float, float]]()
        for plot, curve, own, number in self.curves:
            times, values = own.viewed.between(number, start - own.shift, end - own.shift)
            times, values = thinned(times + own.shift, values, (end - start) / COLUMNS, np.inf)
            curve.setData(times, values)
            (low, high), finite = most.get(plot, (0, 0)), values[np.isfinite(values)]
            most[plot] = finite.min(initial=low), finite.max(initial=high)
        for plot in self.plots:
            low, high = most.get(plot, (0, 1))
            spare, tall = (high - low) or 1, plot.getViewBox().height()
            above = spare * _KEY / max(tall - _KEY, _KEY)  # so that the key hides no peak
            plot.setRange(xRange=self.span, yRange=(low - 0.04 * spare, high + above), padding=0)

    def put_cursor(self, which: int, time: float) -> None:
        self.cursors[which] = time
        for line in self._lines[which]:
            line.setValue(time)
        self.moved.emit()

    def show_fault(self, viewed: Viewed) -> None:
        """With the first cursor on the load before it, and the second on the fault."""
        cycle, at, last = 1 / viewed.frequency, viewed.fault, viewed.record.timed[-1]
        trips = [event.time for event in viewed.events if event.kind == "trip"][:1]
        trips += [viewed.field_trip[1]] if viewed.field_trip else []
        end = max([at + AFTER * cycle, *(t + 2 * cycle for t in trips if t < at + 60 * cycle)])
        self.zoom(max(at - BEFORE * cycle, 0), min(end, last))
        self.put_cursor(0, min(max(at - cycle / 2, 1.1 * cycle), last))
        self.put_cursor(1, min(at + 2 * cycle, last))
