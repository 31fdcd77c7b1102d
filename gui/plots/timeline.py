"""The plots against time as one: scrolling, freezing, zooming and the cursors."""

from collections import deque
from typing import Any

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from gui.controller import Controller
from gui.history import CURRENT, PICKUP, History
from gui.plots.base import DASHED, pen
from gui.plots.strips import DigitalStrip, MonitorStrip, PickupStrip, Scene, Strip, WaveformStrip
from gui.theme import colours
from gui.widgets import button, column, label
from relay.events import Event
from reports.words import amperes

SPAN = 10.0  # s in view while it scrolls
LONGEST_WHOLE = 60.0  # a record or lesson up to this long is shown whole
BEFORE, AFTER = 0.08, 0.17  # s around a chosen event


class Timeline(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.pickup, self.waveform = PickupStrip(), WaveformStrip()
        self.monitor, self.digital = MonitorStrip(), DigitalStrip()
        self.strips: list[Strip] = [self.pickup, self.waveform, self.monitor, self.digital]
        self.freeze = button(
            "Freeze",
            "Hold the plots to zoom and measure (F8). The relay runs on.",
            self._freeze_clicked,
            "chip",
            True,
        )
        self.measure = button(
            "Cursors", "Two cursors to drag (Ctrl+M).", self._cursors_clicked, "chip", True
        )
        self.readout = label(role="caption")
        self.readout.setMinimumWidth(1)
        self.readout.hide()
        layout = column(*self.strips, self.readout)
        for strip, share in zip(self.strips, (5, 3, 3, 1), strict=True):
            layout.setStretchFactor(strip, share)
            strip.plot.getViewBox().sigRangeChangedManually.connect(
                lambda _, s=strip: self._zoomed(s)
            )
        self.setLayout(layout)
        self.cursors: list[list[Any]] = [
            [self._cursor(s, name) for s in self.strips] for name in "12"
        ]
        self.span = (0.0, SPAN)
        self._frozen: History | None = None
        self._trips: deque[float] = deque(maxlen=200)
        self._drawn: object = None
        self._whole: float | None = None
        self._lesson_held = False
        controller.began.connect(self._begin)
        controller.happened.connect(self._note_trips)
        controller.settings_changed.connect(self._follow_on)

    def _cursor(self, strip: Strip, name: str) -> Any:
        line = strip.add(pg.InfiniteLine(movable=True, label=name, labelOpts={"position": 0.08}))
        line.hide()
        line.sigPositionChanged.connect(
            lambda moved: self._cursor_moved(int(name) - 1, moved.value())
        )
        return line

    def restyle(self) -> None:
        for strip in self.strips:
            strip.restyle()
        for line in self.cursors[0] + self.cursors[1]:
            line.setPen(pen(colours().accent, 2, DASHED))
            line.label.setColor(colours().accent)
        self._drawn = None

    def _begin(self) -> None:
        run, lesson = self._controller.run, self._controller.lesson
        whole = lesson.duration if lesson else run.duration if run else None
        self._whole = whole if whole and whole <= LONGEST_WHOLE else None
        self._trips.clear()
        self.digital.show_channels(run.digital if run else [])
        self.digital.setVisible(bool(self.digital.channels))
        self.set_frozen(False)

    def _follow_on(self) -> None:
        """Whoever works the controls after a lesson wants to see what they do."""
        if self._lesson_held:
            self.set_frozen(False)

    def _note_trips(self, items: list[object]) -> None:
        watched = self._controller.run and self._controller.run.setup.watched
        events = [item for item in items if isinstance(item, Event) and item.relay == watched]
        self._trips.extend(event.time for event in events if event.kind == "trip")

    @property
    def history(self) -> History:
        return self._frozen or self._controller.history

    def set_frozen(self, frozen: bool) -> None:
        self._frozen = (self._frozen or self._controller.history.frozen()) if frozen else None
        self._lesson_held = False
        self.freeze.setChecked(frozen)
        self.freeze.setText("Resume" if frozen else "Freeze")
        if not frozen:
            self._show_cursors(False)
        self._drawn = None

    def _freeze_clicked(self) -> None:
        self.set_frozen(self.freeze.isChecked())

    def _zoomed(self, strip: Strip) -> None:
        """Turning the wheel or dragging freezes the plots, on that span."""
        scope = strip is self.waveform and not self._frozen and not self._whole
        start, end = strip.plot.viewRange()[0]
        shift = self.history.now if scope else 0.0
        self.set_frozen(True)
        self.span = (start + shift, start + shift + min(max(end - start, 1e-3), 1e4))

    def show_moment(self, time: float) -> None:
        live = self._controller.history
        if self._frozen is None or time + AFTER > self._frozen.now:
            self._frozen = live.frozen()
        if self._frozen.readings.at(time + AFTER) is None:
            self._controller.said.emit(
                "that moment is too long ago; the plots keep about two minutes"
            )
            self.set_frozen(self.freeze.isChecked())
            return
        self.set_frozen(True)
        self.span = (time - BEFORE, time + AFTER)
        self._show_cursors(True)
        self.cursors[0][0].setValue(time)

    def _cursors_clicked(self) -> None:
        if wanted := self.measure.isChecked():
            self.set_frozen(True)
        self._show_cursors(wanted)

    def _show_cursors(self, shown: bool) -> None:
        self.measure.setChecked(shown)
        self.readout.setVisible(shown)
        start, end = self.span[0], min(self.span[1], self.history.now)
        for lines, share in zip(self.cursors, (0.33, 0.67), strict=True):
            for line in lines:
                line.setVisible(shown)
            lines[0].setValue(start + share * (end - start))

    def _cursor_moved(self, which: int, time: float) -> None:
        for line in self.cursors[which]:
            line.setValue(time)
        times = [lines[0].value() for lines in self.cursors]
        words = []
        for number, at in enumerate(times, 1):
            reading = self.history.readings.at(at)
            values = (
                ""
                if reading is None
                else f", {amperes(reading[CURRENT])}, pickup {amperes(reading[PICKUP])}"
            )
            words.append(f"{number}: {at:.4f} s{values}")
        self.readout.setText("     ".join([*words, f"Δt {1e3 * (times[1] - times[0]):.1f} ms"]))

    def refresh(self, seeing: bool) -> None:
        controller, history = self._controller, self.history
        ended = bool(controller.vitals and controller.vitals.status == "finished")
        if not self._frozen:
            if controller.lesson and self._whole and history.now >= self._whole:
                self.span, self._whole = (0.0, self._whole), None
                self.set_frozen(True)  # the lesson stays in view, and the generator runs on
                self._lesson_held = True
            elif self._whole:
                self.span = (0.0, history.now if ended and history.now else self._whole)
            else:
                self.span = (max(history.now - SPAN, 0.0), max(history.now, SPAN))
        shown = [strip for strip in self.strips if strip.isVisible()]
        state = (self.span, float(history.now), controller.settings, shown, seeing)
        if state != self._drawn:
            self._drawn = state
            scrolling = not self._frozen and controller.kind != "file"
            scene = Scene(
                history, controller.settings, *self.span, scrolling, [*self._trips], seeing
            )
            for strip in shown:
                strip.draw(scene)
