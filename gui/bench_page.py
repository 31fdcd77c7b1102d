"""The controls of the hardware that gives currents: a board, a serial port, a network."""

from contextlib import closing, suppress
from functools import partial

import numpy as np
from PySide6.QtCore import QSettings
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from basics.errors import InputError
from basics.language import tr, whole
from daq.serial.port import ports
from daq.station.wire import interfaces
from gui.background import Job
from gui.controller import Controller
from gui.controls import Choice, form
from gui.widgets import button, column, label, row, scrolling, set_tip, yielding
from reports.words import printable

# Each kind's name, its controls, and a hint.
_KINDS = {
    "board": (
        "NI board",
        (
            ("board.device", "Device", "as Dev1"),
            ("board.grpc", "gRPC server", "this PC's driver"),
            ("board.channels", "Channels"),
            ("board.terminals", "Terminals"),
            ("board.range", "Range ±"),
            ("board.scale", "Scale"),
            ("board.voltages", "Voltages", "none"),
            ("board.voltage_scale", "Their scale"),
            ("board.rate", "Rate"),
            ("board.samples_per_cycle", "Samples a cycle", "64"),
        ),
        "Never open a live CT's secondary. The inputs are not isolated.\n\nTo rehearse, run "
        "“vrelay simulate-board” and enter Dev1, 127.0.0.1:31763 and 5 A/V.",
    ),
    "serial": (
        "Microcontroller on a serial port",
        (
            ("serial.port", "Port", "as COM3"),
            ("serial.scale", "Scale"),
            ("serial.rate", "Plain lines at", "the sketch"),
            ("serial.baud", "Baud"),
            ("serial.safe_level", "If the PC is silent"),
        ),
        "For low voltage only. “vrelay examples” copies the sketch to upload.",
    ),
    "sv": (
        "IEC 61850 sampled values",
        (
            ("sv.interface", "Interface", "as eth1"),
            ("sv.stream", "Stream", "the only one"),
            ("sv.rate", "Rate", "the stream's"),
            ("sv.simulated", "Frames with the Simulate bit"),
            ("system.ct_ratio", "CT ratio", "none"),
        ),
        "To rehearse, run “vrelay publish” on another PC, and tick the Simulate bit.",
    ),
}


_WHERE = {
    "board": ("board.device", "board.grpc"),
    "serial": ("serial.port",),
    "sv": ("sv.interface",),
}
PEAK_OVER = 0.5  # s


def _found(server: str | None) -> list[tuple[str, str, str]]:
    """Each device's kind, name and description. A kind whose library is missing has none."""
    from daq.ni.driver import Driver

    found = []
    with suppress(InputError), closing(Driver(server)) as driver:
        found += [
            ("board", own.name, own.product + ", SIMULATED" * own.simulated)
            for own in driver.survey()[1]
            if own.inputs
        ]
    with suppress(InputError):
        found += [("serial", *port) for port in ports()]
    return found + [("sv", name, "network") for name in interfaces()]


class BenchPage(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.kinds, self.found, pages = (
            controller,
            Choice(),
            Choice(),
            QStackedWidget(),
        )
        self._memory: QSettings | None = None
        for title, controls, hint in _KINDS.values():
            self.kinds.addItem(tr(title))
            caption = yielding(label(f"\n{hint}", "caption", wrap=True))
            pages.addWidget(scrolling(*form(controller, *controls), caption))
        self.kinds.currentIndexChanged.connect(pages.setCurrentIndex)
        self.found.activated.connect(self._take)
        self.found.setMinimumWidth(1)
        set_tip(self.kinds, "What the currents come through.")
        set_tip(self.found, "The boards, serial ports and network interfaces that were found.")
        self.levels = yielding(label(role="caption"))
        self.leave = button(
            "Disconnect",
            "Release it, and go back to the generator.",
            controller.open_generator,
            "big",
        )
        connect = button(
            "Connect", "Start sampling. No line is driven until you arm.", self._connect, "big"
        )
        devices = row(self.found, button("Search", "Look for devices again.", self.search))
        devices.setStretch(0, 1)
        self.setLayout(column(devices, self.kinds, row(connect, self.leave), self.levels, pages))
        controller.began.connect(self._follow)

    def showEvent(self, _: QShowEvent) -> None:
        if not self.found.count():
            self.search()

    def search(self) -> None:
        self._list([], "Searching…")
        Job(
            self,
            partial(_found, self._controller.choices.own.board.grpc),
            self._list,
            partial(self._list, []),
        )

    def _list(self, found: list[tuple[str, str, str]], heading: str = "") -> None:
        self.found.clear()
        self.found.addItem(tr(heading or f"Found {len(found)}: choose one"))
        for kind, name, words in found:
            self.found.addItem(printable(f"{name}: {whole(words)}"), f"{kind} {name}")

    def _take(self) -> None:
        if chosen := self.found.currentData():
            kind, _, name = chosen.partition(" ")
            self.kinds.setCurrentIndex(list(_KINDS).index(kind))
            self._controller.change({_WHERE[kind][0]: name})

    def _connect(self) -> None:
        self._controller.open_board(list(_KINDS)[self.kinds.currentIndex()])

    def recall(self, memory: QSettings) -> None:
        """Only where the last device was: its scale and its lines are a settings file's."""
        self._memory, own = memory, self._controller.choices.own
        if (kind := str(memory.value("bench/kind"))) in _KINDS and not own.value(_WHERE[kind][0]):
            self.kinds.setCurrentIndex(list(_KINDS).index(kind))
            kept = {key: memory.value(f"bench/{key}") or own.value(key) for key in _WHERE[kind]}
            with suppress(InputError):
                self._controller.choices.own = own.changed(kept)

    def _follow(self) -> None:
        kind, settings = self._controller.kind, self._controller.settings
        if kind in _KINDS and self._memory is not None:
            self.kinds.setCurrentIndex(list(_KINDS).index(kind))
            self._memory.setValue("bench/kind", kind)
            for key in _WHERE[kind]:
                self._memory.setValue(f"bench/{key}", settings.value(key) or "")

    def refresh(self) -> None:
        controller, lines = self._controller, []
        history, run, vitals = controller.history, controller.run, controller.vitals
        self.leave.setEnabled(controller.kind in _KINDS)
        if self.isVisible() and run and run.full_scale and vitals and not vitals.blind:
            samples = history.samples.between(history.now - PEAK_OVER, history.now)[1:]
            on_board, settings = controller.kind == "board", controller.settings
            scales = (
                [s for _, s in settings.board.inputs] if on_board else [settings.serial.scale] * 3
            )
            unit = "A" if "A/A" in run.setup.circuit else "V"
            for name, own, scale, most in zip(
                run.setup.channels, samples, scales, run.full_scale, strict=False
            ):
                peak = float(np.nan_to_num(abs(own)).max(initial=0))
                room = f"{1 - peak / most:.0%} headroom" if peak < most else "CLIPPING"
                lines.append(f"{printable(name)}: {peak / abs(scale):.3f} {unit} peak, {room}")
        self.levels.setText("\n".join(lines))
        self.levels.setVisible(bool(lines))
