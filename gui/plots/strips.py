"""The plots against time."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from basics.language import tr
from gui.history import (
    CURRENT,
    FILTERED,
    FREQUENCY,
    PICKUP,
    PROPOSED,
    RISE,
    STATE,
    TIME,
    History,
    envelope,
    thinned,
)
from gui.indicators import set_font
from gui.plots.base import DASHED, DOTTED, SOLID, Chart, TimeAxis, decade_ticks, pen
from gui.theme import colours, faded, scaled
from recordings.digitals import Digital
from relay.pickup import State
from reports.words import printable
from setups.settings import Settings
from signals.arrays import Floats

COLUMNS = 350  # to which a trace is thinned
SCOPE_CYCLES = 4


class Scene(NamedTuple):
    """What to draw."""

    history: History
    settings: Settings
    start: float
    end: float
    scrolling: bool  # the right edge is the present
    trips: list[float]
    seeing: bool  # the input is there now


class Bands(pg.GraphicsObject):  # type: ignore[misc]
    """Spans of time, shaded and named: each a start, an end, a row, a colour and a name."""

    def __init__(self) -> None:
        super().__init__()
        self._spans: list[tuple[float, float, int, QColor, str]] = []
        self._rows = 1
        self.setZValue(-10)

    def show_spans(self, spans: list[tuple[float, float, int, QColor, str]], rows: int = 1) -> None:
        self.prepareGeometryChange()
        self._spans, self._rows = spans, rows
        self.update()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def paint(self, painter: QPainter, *_: object) -> None:
        to_screen = painter.transform()
        whole = to_screen.mapRect(self.boundingRect())
        height = whole.height() / self._rows
        painter.resetTransform()
        set_font(painter, 12)
        painter.setPen(QColor(colours().muted))
        for start, end, place, colour, name in self._spans:
            name = tr(name)
            left = max(to_screen.map(QPointF(start, 0)).x(), whole.left())
            right = min(to_screen.map(QPointF(end, 0)).x(), whole.right())
            if right >= left:
                box = QRectF(
                    left, whole.top() + place * height + 1, max(right - left, 1), height - 2
                )
                painter.fillRect(box, colour)
                if box.width() > painter.fontMetrics().horizontalAdvance(name) + 4:
                    painter.drawText(
                        box, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop, name
                    )


class Strip(Chart):
    def __init__(self, title: str) -> None:
        super().__init__(title, TimeAxis("bottom"))
        self.plot.setMouseEnabled(x=True, y=False)
        self._range = (0.0, 0.0)

    def draw(self, scene: Scene) -> None:
        self.plot.setXRange(scene.start, scene.end, padding=0)

    def _scale(self, low: float, high: float) -> None:
        """Move the scale only when the data leave it or fill too little of it."""
        bottom, top = self._range
        if low < bottom or high > top or high - low < 0.55 * (top - bottom):
            spare = 0.12 * (high - low)
            self._range = (low - (spare if low < 0 else 0), high + spare)
            self.plot.setYRange(*self._range, padding=0.02)

    @staticmethod
    def _line(scene: Scene, times: Floats, values: Floats) -> tuple[Floats, Floats]:
        gap = 0.5 / (scene.settings.system.frequency or 50)
        return thinned(times, values, (scene.end - scene.start) / COLUMNS, gap)


class PickupStrip(Strip):
    def __init__(self) -> None:
        super().__init__("Current and pickup, A")
        self._bands = self.add(Bands())
        self._fixed = self.add(pg.InfiniteLine(angle=0))
        self._trips, self.pickup, self.current = self.curve(False), self.curve(), self.curve()
        self._logarithmic = False

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        self.current.setPen(pen(theme.text, 2))
        self.pickup.setPen(pen(theme.pickup, 3))
        self._fixed.setPen(pen(theme.muted, 1, DASHED))
        self._trips.setPen(pen(theme.trip, 2, DOTTED))
        self.set_key(
            ("current", theme.text, SOLID),
            ("pickup", theme.pickup, SOLID),
            ("fixed pickup", theme.muted, DASHED),
            ("trip", theme.trip, DOTTED),
        )

    def draw(self, scene: Scene) -> None:
        super().draw(scene)
        data, fixed = (
            scene.history.readings.between(scene.start, scene.end),
            scene.settings.pickup.max or 1,
        )
        top, lowest = (
            float(data[CURRENT].max(initial=fixed)),
            float(data[PICKUP].min(initial=fixed)),
        )
        # On a linear scale a field fault would flatten the load and the pickup into the axis.
        logarithmic = top > 15 * lowest and not scene.scrolling

        def placed(amperes: Any) -> Any:
            return np.log10(np.maximum(amperes, lowest / 100)) if logarithmic else amperes

        if logarithmic or self._logarithmic:
            self._range, self._logarithmic = (0.0, 0.0), logarithmic
            ticks = (
                decade_ticks(placed(lowest / 5), placed(top), self.view.height() / scaled(20))
                if logarithmic
                else None
            )
            self.plot.getAxis("left").setTicks(ticks)
        self._scale(placed(lowest / 5) if logarithmic else 0, placed(top * 1.06))
        self._fixed.setValue(placed(fixed))
        for curve, index in ((self.current, CURRENT), (self.pickup, PICKUP)):
            times, values = self._line(scene, data[TIME], data[index])
            curve.setData(times, placed(values))
        trips = [time for time in scene.trips if scene.start <= time <= scene.end]
        self._trips.setData(np.repeat(trips, 3), np.tile([*self._range, np.nan], len(trips)))
        self._shade(data)

    def _shade(self, data: Floats) -> None:
        turns = (np.diff(data[STATE], prepend=-1) != 0) | (np.diff(data[TIME], prepend=-1) > 0.02)
        starts = np.flatnonzero(turns)[-400:]
        spans = []
        for first, after in zip(starts, [*starts[1:], data.shape[1]], strict=False):
            state = State(int(data[STATE, first]))
            colour = faded(colours().states[state], 55 if state == State.FROZEN else 24)
            spans.append((data[TIME, first], data[TIME, after - 1], 0, colour, state.name.lower()))
        self._bands.show_spans(spans)


class WaveformStrip(Strip):
    """The last few cycles, held still, while the others scroll; the same span as they otherwise."""

    def __init__(self) -> None:
        super().__init__("Waveform, A")
        self.raw = [self.curve() for _ in range(3)]
        self.filtered = [self.curve() for _ in range(3)]
        self._letters = "ABC"

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        for raw, filtered, colour in zip(self.raw, self.filtered, theme.phases, strict=True):
            raw.setPen(pen(faded(colour, 190)))
            filtered.setPen(pen(colour, 2))
        entries = (
            (name, colour, SOLID) for name, colour in zip(self._letters, theme.phases, strict=False)
        )
        self.set_key(*entries, note="thin: raw, thick: filtered")

    def draw(self, scene: Scene) -> None:
        history, shift = scene.history, 0.0
        if history.letters != self._letters:
            self._letters = history.letters
            self.restyle()
        frequency = scene.settings.system.frequency or 50
        if scene.scrolling:
            if (latest := history.latest) is not None:
                frequency, angle = (
                    latest[FREQUENCY],
                    np.nan_to_num(np.angle(history.phasors_at(math.inf)[0])),
                )
                shift = latest[TIME] - (angle + math.pi / 2) % (2 * math.pi) / (
                    2 * math.pi * frequency
                )
            scene = scene._replace(start=shift - SCOPE_CYCLES / frequency, end=shift)
        crowded = (scene.end - scene.start) * frequency > 60
        lost = scene.scrolling and not scene.seeing
        present = ": no input" if lost else f": the last {SCOPE_CYCLES} cycles"
        what = present if scene.scrolling else ": envelope" * int(crowded)
        self.set_title(f"Waveform, A{what}")
        self.plot.setXRange(
            *np.round([scene.start - shift, scene.end - shift], 4 if shift else 9), padding=0
        )
        raw = history.samples.between(scene.start, scene.end)
        filtered = history.readings.between(scene.start, scene.end)
        width = math.ceil((scene.end - scene.start) * frequency / COLUMNS) / frequency
        peak = scene.settings.pickup.min or 1e-6
        for phase in range(3):
            for curves, data, first in ((self.raw, raw, 1), (self.filtered, filtered, FILTERED)):
                shown = phase < history.phases and not (
                    lost or (crowded and curves is self.filtered)
                )
                curves[phase].setVisible(shown)
                if shown:
                    line = partial(envelope, width) if crowded else partial(self._line, scene)
                    times, values = line(data[0], data[first + phase])
                    curves[phase].setData(times - shift, values)
                    peak = max(peak, float(np.nan_to_num(abs(values)).max(initial=0)))
        self._scale(-peak, peak)


class MonitorStrip(Strip):
    def __init__(self) -> None:
        super().__init__("Transient monitor, A")
        self._tolerance, self.rise = self.curve(False), self.curve()

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        self.rise.setPen(pen(theme.accent, 2))
        self._tolerance.setPen(pen(theme.pickup, 1, DASHED))
        self.set_key(
            ("rise in the residual", theme.accent, SOLID), ("tolerance", theme.pickup, DASHED)
        )

    def draw(self, scene: Scene) -> None:
        super().draw(scene)
        data, chosen = (
            scene.history.readings.between(scene.start, scene.end),
            scene.settings.detector.tolerance,
        )
        tolerance = np.full(data.shape[1], chosen) if chosen else data[PROPOSED]
        self.rise.setData(*self._line(scene, data[TIME], data[RISE]))
        self._tolerance.setData(*self._line(scene, data[TIME], tolerance))
        if len(tolerance):  # a fault goes off the top, so that the tolerance stays in sight
            self._scale(0, 4 * float(np.median(tolerance[:: len(tolerance) // 100 + 1])))


class DigitalStrip(Strip):
    def __init__(self) -> None:
        super().__init__("The field relay's digital channels")
        self._bands = self.add(Bands())
        self.channels: list[Digital] = []
        self._names: list[Any] = []
        self.plot.getAxis("left").setTicks([[], []])

    def show_channels(self, channels: list[Digital]) -> None:
        for name in self._names:
            self.plot.removeItem(name)
        self.channels = channels[:6]
        self._names = [
            self.add(pg.TextItem(printable(c.name), anchor=(1, 0.5))) for c in self.channels
        ]
        self.plot.setYRange(-len(self.channels) or -1, 0, padding=0)
        self.view.setMinimumHeight(26 + 16 * len(self.channels))
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        for name in self._names:
            name.setColor(colours().text)
            name.fill = pg.mkBrush(faded(colours().card, 190))
        self.set_key(("on", colours().accent, SOLID))

    def draw(self, scene: Scene) -> None:
        super().draw(scene)
        now, colour = scene.history.now, faded(colours().accent, 140)
        spans = [
            (start, min(end, now), place, colour, "")
            for place, channel in enumerate(self.channels)
            for start, end in channel.spans
            if start <= now
        ]
        self._bands.show_spans(spans, len(self.channels) or 1)
        for place, name in enumerate(self._names):
            name.setPos(scene.end, -place - 0.5)
