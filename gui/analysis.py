"""The column beside the timeline: the curve, the two relays compared, and the events."""

from PySide6.QtWidgets import QWidget

from gui.controller import Controller
from gui.event_list import EventList
from gui.history import CONVENTIONAL, CURRENT, PICKUP, TRAVEL
from gui.indicators import TravelGauge
from gui.plots.curve import CurvePlot
from gui.plots.fit import FitPlot
from gui.plots.impedance import ImpedancePlot
from gui.plots.snapshots import PhasorPlot, SpectrumPlot
from gui.plots.timeline import Timeline
from gui.theme import scaled
from gui.widgets import Card, column, label, yielding
from relay.algorithms.running import shown_names
from reports.words import printable

INTO_THE_FAULT = 0.06  # s after the start, which a record that has ended shows


class Analysis(QWidget):
    def __init__(self, controller: Controller, timeline: Timeline) -> None:
        super().__init__()
        self._controller, self._timeline = controller, timeline
        self.curve, self.spectrum, self.phasors = CurvePlot(), SpectrumPlot(), PhasorPlot()
        self.plane, self.fit = ImpedancePlot(), FitPlot()
        self.gauge, self.events = TravelGauge(), EventList()
        self.comparison = yielding(label(role="title", wrap=True))
        self.events.chosen.connect(timeline.show_moment)
        controller.happened.connect(self.events.add)
        controller.began.connect(self.events.forget)
        self.shown, self._names = yielding(label(role="title")), list[str]()
        self.shown.hide()
        controller.settings_changed.connect(self._name_values)
        compared = Card(column(self.gauge, self.comparison, self.shown, spacing=4, margin=10))
        listed = Card(column(self.events, margin=6))
        self.events.setMinimumHeight(60)
        layout = column(compared, self.plane, self.curve, self.spectrum, self.phasors, listed)
        for index, share in enumerate((0, 9, 6, 4, 4, 4)):
            layout.setStretch(index, share)
        self.setLayout(layout)
        self.plane.hide()
        self.setMinimumWidth(300)

    def _name_values(self) -> None:
        self._names = shown_names(self._controller.settings.algorithms.choices())
        self.shown.setVisible(bool(self._names))
        self.plane.setVisible(bool(self._controller.settings.distance.zones))

    def restyle(self) -> None:
        self.comparison.setFixedHeight(scaled(scaled(40)))
        for part in (self.plane, self.curve, self.spectrum, self.phasors, self.fit, self.events):
            part.restyle()

    def refresh(self, with_snapshots: bool, seeing: bool) -> None:
        controller, timeline = self._controller, self._timeline
        if (latest := controller.history.latest) is None:
            return
        travel = (float(latest[TRAVEL]), float(latest[CONVENTIONAL]))
        self.gauge.show_travel(travel if seeing else None)
        self.comparison.setText(controller.story.comparison(controller.settings) * seeing)
        known = seeing or timeline.measure.isChecked()
        # With the cursors out, these three show the moment under the first.
        moment = (
            timeline.cursors[0][0].value() if timeline.measure.isChecked() else timeline.history.now
        )
        ended = controller.vitals and controller.vitals.status == "finished"
        if ended and (fault := controller.story.fault) and not timeline.measure.isChecked():
            moment = min(fault.start.time + INTO_THE_FAULT, fault.ended or moment, moment)
        if self.curve.isVisible() and (reading := timeline.history.readings.at(moment)) is not None:
            current = reading[CURRENT] if known else None
            self.curve.draw(controller.settings, current, reading[PICKUP], controller.story)
        if self._names and (values := timeline.history.shown.at(moment)) is not None:
            pairs = zip(self._names, values[1:], strict=False)
            self.shown.setText(
                "\n".join(f"{printable(name)}  {value:.4g}" for name, value in pairs)
            )
        if self.plane.isVisible() and with_snapshots:
            self.plane.draw(
                controller.settings.distance, timeline.history, moment, controller.story.fault
            )
        for snapshot in (self.spectrum, self.phasors, self.fit) if with_snapshots else ():
            if not known:
                snapshot.blank()
            elif snapshot.isVisible():
                snapshot.draw(timeline.history, moment)
