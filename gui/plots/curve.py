"""The time-current plot: the curve moving with the pickup, and the operating point on it."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg

from basics.language import tr
from gui.plots.base import DASHED, DOTTED, SOLID, Chart, decade_ticks, pen
from gui.story import Story
from gui.theme import DARK, colours, scaled
from relay.adaptive_time import BackupTime, operate_times
from relay.curves import SHAPES
from relay.settings import RelaySettings
from setups.settings import Settings

_MULTIPLES = 1 + np.geomspace(0.002, 2000, 70)


class CurvePlot(Chart):
    def __init__(self) -> None:
        super().__init__("Time, s, against current, A", margin=40)
        self.plot.showGrid(x=True, y=True, alpha=0.5)
        self._fixed, self._at_trip, self.own = self.curve(False), self.curve(), self.curve()
        self._downstream = self.curve()
        self._now = self.add(pg.InfiniteLine())
        self.points = self.add(pg.ScatterPlotItem(size=14, pen=None))
        self.words = self.add(pg.TextItem(anchor=(1, 0)))
        self.families: list[Any] = []
        self._all = False
        self._framed: object = None
        self._drawn: object = None

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        self.own.setPen(pen(theme.pickup, 3))
        self._fixed.setPen(pen(theme.muted, 2, DASHED))
        self._at_trip.setPen(pen(theme.trip))
        self._now.setPen(pen(theme.text, 1, DOTTED))
        self.words.setColor(theme.text)
        self.words.fill = pg.mkBrush(theme.card)
        self._downstream.setPen(pen(theme.accent, 2))
        self._drawn = self._framed = None

    def _frame(self, settings: Settings) -> None:
        high, curve = settings.pickup.max or 1.0, settings.curve.characteristic
        self._x = math.log10((settings.pickup.min or high) / 2), math.log10(high * 10)
        fastest = float(operate_times(settings, np.array([30 * high]), high)[0])
        room = 2 if settings.adaptive_time.margin is None else 5
        self._y = math.log10(fastest / room), math.log10(curve.operate_time(1.1) * 3)
        self.plot.setRange(xRange=self._x, yRange=self._y, padding=0)
        self.plot.getAxis("bottom").setTicks(
            decade_ticks(*self._x, (self.view.width() - 40) / scaled(34))
        )
        self.plot.getAxis("left").setTicks(
            decade_ticks(*self._y, (self.view.height() - 30) / scaled(18))
        )
        self.words.setPos(self._x[1], self._y[1])
        self._fixed.setData(*self._shape(high, settings.changed({"adaptive_time.margin": None})))
        self._downstream.setData([], [])
        if (margin := settings.adaptive_time.margin) is not None:
            backup = BackupTime(settings)
            currents = settings.adaptive_time.tapped_load + backup.least * _MULTIPLES
            times = np.maximum(backup.at(currents) - margin, 1e-4)
            self._downstream.setData(np.log10(currents), np.log10(times))
        self._show_key(margin is not None)
        self._draw_families(settings, high)

    def switch_families(self) -> bool:
        self._all, self._drawn, self._framed = not self._all, None, None
        return self._all

    def _draw_families(self, settings: Settings, pickup: float) -> None:
        """Every standard curve, at this dial and at max. Each is named at its own place."""
        for item in self.families:
            self.plot.removeItem(item)
        self.families = []
        shapes = [(name, shape) for name, shape in SHAPES.items() if self._all and shape.a]
        dark, named = colours() is DARK, list[tuple[float, float]]()
        for place, (name, shape) in enumerate(shapes):
            colour = pg.intColor(
                place, len(shapes), maxValue=255 if dark else 170, sat=120 if dark else 255
            )
            times = settings.curve.dial * (shape.a / (_MULTIPLES**shape.p - 1) + shape.b)
            x, y = np.log10(pickup * _MULTIPLES), np.log10(times)
            (line := self.curve()).setData(x, y, pen=pen(colour, 1.5))
            text = self.add(pg.TextItem(name, colour, anchor=(0.5, 0.5), fill=colours().card))
            along = math.log10(pickup) + 0.15 + 0.75 * ((place + np.arange(8)) * 0.38 % 1)
            spots = list(zip(along, np.interp(along, x, y), strict=True))
            clear = (
                (at, up)
                for at, up in spots
                if up < self._y[1] - 0.1
                and all(abs(at - a) > 0.09 or abs(up - b) > 0.16 for a, b in named)
            )
            named.append(next(clear, spots[0]))
            text.setZValue(1)
            text.setPos(*named[-1])
            self.families += [line, text]
        if shapes:
            ends = [np.interp(self._x[1], *line.getData()) for line in self.families[::2]]
            self._y = min(self._y[0], min(ends) - 0.1), max(self._y[1], max(ends) + 1)
            self.plot.setYRange(*self._y, padding=0)
            self.plot.getAxis("left").setTicks(
                decade_ticks(*self._y, (self.view.height() - 30) / scaled(18))
            )
            self.words.setPos(self._x[1], self._y[1])

    def _show_key(self, backing_up: bool) -> None:
        theme = colours()
        entries = [("this", theme.pickup, SOLID), ("fixed", theme.muted, DASHED)]
        self.set_title("Time, current" if backing_up else "Time, s, against current, A")
        self.set_key(*entries, *[("next", theme.accent, SOLID)] * backing_up)

    def _shape(self, pickup: float, settings: RelaySettings) -> tuple[np.ndarray, np.ndarray]:
        """From a vertical rise at the pickup, down the curve, to the 50's cut-off if it has one."""
        times = np.log10(operate_times(settings, pickup * _MULTIPLES, pickup))
        x, y = np.log10(pickup * np.append(1, _MULTIPLES)), np.append(self._y[1] + 1, times)
        if fast := settings.instantaneous.pickup:
            edge, delay = math.log10(fast), math.log10(max(settings.instantaneous.delay, 1e-4))
            at, corner = int(np.searchsorted(x, edge)), np.interp(edge, x, y)
            x, y = np.insert(x, at, [edge, edge]), np.insert(y, at, [corner, corner])
            y[at + 1 :] = np.minimum(y[at + 1 :], delay)
        return x, y

    def draw(self, settings: Settings, current: float | None, pickup: float, story: Story) -> None:
        """There is no current while the input is lost."""
        trip, then = story.trip, story.tripped_with or settings
        state = (settings, current and f"{current:.3g}", f"{pickup:.3g}", trip, self.size())
        if state == self._drawn:
            return
        self._drawn = state
        if (settings, self.size()) != self._framed:
            self._framed = settings, self.size()
            self._frame(settings)
        theme = colours()

        def seconds(amperes: float, pickup: float, own: RelaySettings = settings) -> float:
            return float(operate_times(own, np.array([amperes]), pickup)[0])

        self.own.setData(*self._shape(pickup, settings))
        self._now.setVisible(current is not None)
        spots, words = list[dict[str, Any]](), ["no input"]
        if current is not None:
            x, time = min(math.log10(max(current, 1e-12)), self._x[1]), seconds(current, pickup)
            self._now.setValue(x)
            timing, (low, high) = math.isfinite(time), self._y
            y = min(math.log10(time), high) if timing else low + 0.04 * (high - low)
            spots = [{"pos": (x, y), "symbol": "o" if timing else "t1", "brush": theme.text}]
            above = f"● {current / pickup:.1f} × pickup: {time:.2f} s"
            words = [above if timing else "▲ below pickup"]
        if (
            trip
            and trip.element in ("51", "67")
            and trip.current
            and trip.pickup
            and trip.current > trip.pickup
        ):
            tripped = (
                math.log10(trip.current),
                math.log10(seconds(trip.current, trip.pickup, then)),
            )
            spots.insert(0, {"pos": tripped, "symbol": "x", "brush": theme.trip})
            words.append("✕ ─ last trip")
            self._at_trip.setData(*self._shape(trip.pickup, then))
        else:
            self._at_trip.setData([], [])
        self.points.setData(spots)
        self.words.setText(tr("\n".join(words)))
