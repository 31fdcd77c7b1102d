"""The controls at the side: the source, the relay's settings and the trip line's."""

import math
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QStackedWidget, QWidget

from basics.language import tr
from daq.sources import HARDWARE
from gui.bench_page import BenchPage
from gui.code_page import CodePage
from gui.controller import Controller
from gui.controls import FIELD_WIDTH, UNIT_WIDTH, Choice, Control, form
from gui.feeder_page import FeederPage
from gui.generator_page import GeneratorPage
from gui.history import PROPOSED
from gui.widgets import Card, Tabs, button, column, holder, label, row, scrolling, set_tip, yielding
from recordings.formats import SUFFIXES
from reports.words import figure, printable

SPEEDS = {"real speed": 1.0, "1/5 speed": 0.2, "1/20 speed": 0.05, "at once": math.inf}
RECORDS = f"Records ({' '.join(f'*{s} *{s.upper()}' for s in SUFFIXES)});;All files (*)"


class FilePage(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.path = QLineEdit(placeholderText=tr("Drop a record on the window"))
        self.path.returnPressed.connect(self.play)
        set_tip(self.path, "A COMTRADE, ATP, PSCAD, MATLAB or LabVIEW file, a workbook or a table.")
        self.speed = Choice()
        self.speed.addItems(list(map(tr, SPEEDS)))
        self.speed.setFixedWidth(FIELD_WIDTH + UNIT_WIDTH + 4)
        self.speed.activated.connect(
            lambda _: controller.set_speed(list(SPEEDS.values())[self.speed.currentIndex()])
        )
        set_tip(self.speed, "It plays again whenever a setting of the relay changes.")
        self.derive = QCheckBox(tr("Limits from the record's load"))
        self.derive.clicked.connect(lambda on: setattr(controller.choices, "derive_limits", on))
        set_tip(
            self.derive, "At the next play, min becomes half the opening load and max six times."
        )
        self.play_button = button("Play", "Play the record from its start (F9).", self.play, "big")
        self.about = yielding(label(role="caption", wrap=True))
        options = form(
            controller,
            "Reading it",
            ("file.channels", "Channels"),
            ("file.voltages", "Voltages"),
            ("file.first_sample", "First sample"),
            ("file.rate", "Rate", "the file's"),
            ("file.scale", "Scale"),
            ("file.side", "Side of the CT", "the file's"),
            ("file.ct_ratio", "CT ratio", "the file's"),
            ("file.part", "Sheet or group"),
            ("file.time_unit", "Time unit"),
            ("file.decimal", "Decimal mark"),
            ("file.rms", "Its values are RMS"),
            ("file.transpose", "Transpose: a channel in each row"),
            ("file.partial", "Read a file that is cut short"),
            ("file.as_recorded", "Use a recording's own settings"),
        )
        buttons = row(
            button("Open…", "Choose a record (Ctrl+O).", self.browse, "big"), self.play_button
        )
        speed = row(label("Play at"), None, self.speed)
        tip = "Every channel, with cursors, phasors and harmonics (Ctrl+I)."
        self.look = button("Open the viewer", tip, lambda: None)
        self.setLayout(
            column(
                self.path, buttons, scrolling(self.look, speed, self.derive, *options, self.about)
            )
        )
        controller.began.connect(self._show)

    def browse(self) -> None:
        path, _ = QFileDialog.getOpenFileName(
            self, tr("Open a record"), str(Path(self.path.text()).parent), tr(RECORDS)
        )
        if path:
            self.open(path)

    def open(self, path: str) -> None:
        self.path.setText(path)
        self.play()

    @property
    def chosen(self) -> str:
        return self.path.text().strip().strip('"')

    def play(self) -> None:
        if path := self.chosen:
            self._controller.open_file(path)
        else:
            self.browse()

    def refresh(self) -> None:
        """The speed changes by a key too, and stays as it was if a new one is refused."""
        speeds, controller = list(SPEEDS.values()), self._controller
        if controller.speed in speeds and not (
            controller.bridge.busy or self.speed.view().isVisible()
        ):
            self.speed.setCurrentIndex(speeds.index(controller.speed))

    def _show(self) -> None:
        if not self.chosen:
            self.path.setText(self._controller.playing or "")
        self.derive.setChecked(self._controller.choices.derive_limits)
        if self._controller.kind == "file" and self._controller.run:
            setup = self._controller.run.setup
            others = [other.replace("--channels ", "") for other in setup.other_circuits[:12]]
            lines = [
                "",
                f"{setup.description}, {setup.rate:.6g} samples/s",
                f"Currents: {setup.circuit}",
            ]
            lines += ["Other circuits:", *others] if others else []
            self.about.setText("\n".join(map(printable, lines)))


def _relay_form(controller: Controller) -> list[QWidget]:
    return form(
        controller,
        ("preset", "Preset"),
        "Pickup",
        ("pickup.mode", "Mode"),
        ("pickup.factor", "Factor"),
        ("pickup.min", "Min"),
        ("pickup.max", "Max"),
        ("pickup.hold", "Hold"),
        "Curve: dial × (A / (Mᵖ − 1) + B)",
        ("curve.name", "Curve"),
        ("curve.dial", "Dial"),
        ("curve.a", "A"),
        ("curve.b", "B"),
        ("curve.p", "p"),
        ("curve.reset", "Reset type"),
        ("curve.reset_delay", "Reset delay"),
        ("curve.tr", "Reset time"),
        ("curve.flat_above", "Flat above", "never"),
        ("curve.min_time", "Shortest time"),
        "Restraint",
        ("restraint.inrush", "Hold for inrush"),
        ("restraint.harmonic", "Second harmonic"),
        ("restraint.balanced", "A balanced rise is load"),
        ("restraint.evenness", "Evenness"),
        "Measuring",
        ("measurement.method", "Method"),
        ("detector.tolerance", "Tolerance"),
        ("filter.cutoff", "Filter cut-off", "3 × frequency"),
        ("filter.order", "Filter order"),
        ("measurement.samples_per_cycle", "Samples a cycle"),
        ("system.frequency", "Frequency"),
        ("system.phases", "Phases", "as AC"),
        "After a fault, and demand",
        ("pickup.reclaim", "Reclaim"),
        ("pickup.inrush", "Inrush"),
        ("pickup.open_below", "Open below", "5% of min"),
        ("pickup.demand_interval", "Demand over"),
        "Adaptive time, behind a relay or a fuse",
        ("adaptive_time.relay.pickup", "Its pickup", "no relay"),
        ("adaptive_time.relay.name", "Its curve"),
        ("adaptive_time.relay.dial", "Its dial"),
        ("adaptive_time.fuse", "Fuse, A s", "8 100; 16 1"),
        ("adaptive_time.tapped_load", "Tapped load"),
        ("adaptive_time.margin", "Margin", "off"),
        "Instantaneous (50)",
        ("instantaneous.pickup", "Pickup", "off"),
        ("instantaneous.delay", "Delay"),
        ("instantaneous.saturation", "Read through a saturated CT"),
        ("instantaneous.restrained", "Hold for inrush"),
        ("instantaneous.unrestrained", "High set", "none"),
        "Unbalance (46)",
        ("unbalance.enabled", "On"),
        ("unbalance.share", "Share of load"),
        ("unbalance.delay", "Delay"),
        ("unbalance.broken_conductor", "Trip for a broken conductor"),
        ("unbalance.broken", "Its I2 / I1"),
        ("unbalance.broken_delay", "Its delay"),
        "Breaker failure (50BF)",
        ("breaker_failure.delay", "Delay", "off"),
        ("breaker_failure.current", "Current"),
        "Residual (51N)",
        ("residual.pickup", "Pickup", "off"),
        ("residual.name", "Curve"),
        ("residual.dial", "Dial"),
        "Directional (67), with voltages",
        ("directional.direction", "Direction"),
        ("directional.angle", "Angle"),
        ("opposite.pickup", "Opposite pickup", "off"),
        ("opposite.name", "Opposite curve"),
        ("opposite.dial", "Opposite dial"),
        "Switch-onto-fault, with voltages",
        ("switch_onto_fault.voltage", "Voltage under", "none"),
        ("switch_onto_fault.pickup", "Pickup", "off"),
        "Distance (21), with voltages",
        *((f"distance.{key}", f"Line {key.upper()}", "") for key in ("r1", "x1", "r0", "x0")),
        ("distance.length", "Line length", "none"),
        ("distance.load_impedance", "Load blinder", "off"),
        *(
            (
                f"distance.zone{number}.{key}",
                f"Zone {number} {key}",
                "off" if key == "reach" else "auto",
            )
            for number in (1, 2, 3)
            for key in ("reach", "shape", "resistive", "tilt", "delay")
        ),
    )


def _trip_form(controller: Controller) -> list[QWidget]:
    hint = (
        "\nThe line is a board's, under Source, Bench; or “serial” for the sketch's pin, or "
        "“goose”. Nothing is driven until you arm."
    )
    return [
        *form(
            controller,
            "Trip line",
            ("trip.line", "Line", "as port0/line0"),
            ("trip.polarity", "Polarity"),
            ("trip.mode", "Mode"),
            ("trip.pulse", "Pulse"),
            ("trip.heartbeat_line", "Heartbeat line", "none"),
            ("trip.heartbeat_interval", "Heartbeat"),
            ("trip.on_lost_input", "Trip when the input is lost"),
            ("trip.lost_input_delay", "After"),
            ("trip.watchdog", "Watchdog", "none"),
            ("goose.interface", "GOOSE on", "as eth1"),
            ("goose.name", "Its IED name"),
        ),
        yielding(label(hint, "caption", wrap=True)),
        *form(
            controller,
            "Fault recorder",
            ("recorder.folder", "Folder", "off"),
            ("recorder.trigger", "Trigger"),
            ("recorder.before", "Time before"),
            ("recorder.after", "Time after"),
        ),
    ]


class SidePanel(Card):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.generator, self.file = GeneratorPage(controller), FilePage(controller)
        self.feeder, self.bench = FeederPage(controller), BenchPage(controller)
        self._pages = QStackedWidget()
        self.sources = {}
        for kind, title, page in (
            ("generator", "Generator", self.generator),
            ("feeder", "Feeder", self.feeder),
            ("file", "File", self.file),
            ("board", "Bench", self.bench),
        ):
            self._pages.addWidget(page)
            self.sources[kind] = button(
                title,
                f"Take the currents from: {tr(title)}.",
                partial(self._choose, kind),
                "chip",
                checkable=True,
            )
        self.tabs = Tabs()
        source = column(row(*self.sources.values(), spacing=3), self._pages, spacing=10)
        source.setContentsMargins(0, 8, 0, 0)
        self.tabs.add(holder(source), "Source")
        relay = _relay_form(controller)
        self.tabs.add(scrolling(*relay), "Relay")
        self.tabs.add(scrolling(*_trip_form(controller)), "Outputs")
        self.code = CodePage(controller)
        self.tabs.add(self.code, "Code")
        self._tolerance = next(
            c for c in relay if isinstance(c, Control) and c.objectName() == "detector.tolerance"
        )
        self.setLayout(column(self.tabs, margin=10))
        self.setMinimumWidth(296)
        self.show_page("generator")
        controller.began.connect(self._follow)

    def _follow(self) -> None:
        self.show_page(self._controller.kind)

    def show_page(self, kind: str) -> None:
        kind = "board" if kind in HARDWARE else kind
        self._pages.setCurrentIndex(list(self.sources).index(kind))
        for name, choice in self.sources.items():
            choice.setChecked(name == kind)

    def _choose(self, kind: str) -> None:
        """A record and a board need setting up first, so they wait for Play or Connect."""
        self.show_page(kind)
        if kind == "generator" and self._controller.kind != kind:
            self._controller.open_generator()
        elif kind == "feeder" and self._controller.kind != kind:
            self._controller.open_feeder()

    def switch_fault(self) -> None:
        (self.feeder if self._controller.kind == "feeder" else self.generator).switch_fault()

    def switch_breaker(self) -> None:
        if self._controller.kind == "feeder":
            self.feeder.close_breakers()
        else:
            self.generator.switch_breaker()

    def refresh(self) -> None:
        self.bench.refresh()
        self.file.refresh()
        if self._tolerance.isVisible() and (latest := self._controller.history.latest) is not None:
            self._tolerance.suggest(f"proposed {figure(latest[PROPOSED], 2)}")
