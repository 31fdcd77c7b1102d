"""The generator's controls: the load, the fault switch and the breaker."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from gui.controller import Controller
from gui.controls import form
from gui.widgets import button, column, label, row, scrolling, set_tip

NOTCHES = 200
# The load follows its slider like a rheostat, by this share a frame, so a drag is not a fault.
LOAD_SLEW = 0.025


class Dial(QWidget):
    """A slider for one of the generator's amplitudes, from 0 to a multiple of pickup.max."""

    def __init__(
        self, controller: Controller, key: str, title: str, reach: float, slews: bool
    ) -> None:
        super().__init__()
        self._controller, self._key, self._reach, self._slews = controller, key, reach, slews
        self._target: float | None = None
        self._sent = 0.0
        self._reading = label(role="title")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(NOTCHES)
        self.slider.setMinimumHeight(22)
        self.slider.setAccessibleName(title)
        self.slider.valueChanged.connect(self._moved)
        set_tip(self.slider, f"{title}, in RMS amperes.")
        self.setLayout(
            column(row(label(title, "title"), None, self._reading), self.slider, spacing=2)
        )
        controller.settings_changed.connect(self._show)
        controller.bridge.ticked.connect(self._follow)

    @property
    def _notch(self) -> float:
        return self._reach * (self._controller.settings.pickup.max or 12.5) / NOTCHES

    def _moved(self, position: int) -> None:
        if self._target is None:
            self._sent = self._controller.settings.value(self._key)
        self._target = float(f"{position * self._notch:.3g}")

    def _follow(self) -> None:
        if self._target is None or self._controller.bridge.busy:
            return
        if self._sent == self._target or self._controller.kind != "generator":
            self._target = None
            return
        most = LOAD_SLEW * max(self._sent, 20 * self._notch) if self._slews else float("inf")
        self._sent = min(
            max(self._target, round(self._sent - most, 6)), round(self._sent + most, 6)
        )
        self._controller.change({self._key: self._sent})

    def _show(self) -> None:
        amperes = self._controller.settings.value(self._key)
        self._reading.setText(f"{amperes:.1f} A")
        if self._target is None and not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setValue(round(min(amperes / self._notch, NOTCHES)))
            self.slider.blockSignals(False)


class GeneratorPage(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.load = Dial(controller, "generator.load.amplitude", "Load", 0.8, slews=True)
        self.fault_size = Dial(
            controller, "generator.fault.amplitude", "Fault current", 4, slews=False
        )
        self.fault = button(
            "Fault", "Switch the fault on or off (F5).", self.switch_fault, "big", True
        )
        self.breaker = button(
            "Open breaker", "Close or open the breaker (F6).", self.switch_breaker, "big"
        )
        details = form(
            controller,
            "Load signal",
            *self._signal("load"),
            ("generator.shares", "Shares of A; B; C", "as 1; 0.7; 0.4"),
            "Switching, beside the load",
            ("generator.switched", "Switched on"),
            ("generator.switching.kind", "What"),
            ("generator.switching.amplitude", "Steady current"),
            ("generator.switching.surge", "First current", "usual"),
            ("generator.switching.time", "Time", "usual"),
            ("generator.switching.phases", "Phases"),
            ("generator.switching.remanence", "Remanence"),
            "Fault signal",
            ("generator.fault.kind", "Kind"),
            *self._signal("fault"),
            ("generator.fault.phases", "Phases"),
            ("generator.fault.x_over_r", "X/R", "abrupt"),
            ("generator.fault.burst", "Arc's burst", "unbroken"),
            ("generator.fault.pause", "Arc's pause"),
            "Current transformers",
            ("generator.ct.volts", "Saturate at", "ideal"),
            ("generator.ct.burden", "Burden"),
            ("generator.ct.remanence", "Remanence"),
            "Generator",
            ("generator.phases", "Phases"),
            ("generator.rate", "Rate"),
            ("generator.samples_per_cycle", "Samples a cycle"),
            ("generator.breaker_delay", "Breaker delay"),
        )
        self.details = scrolling(*details)
        self.details.hide()
        tip = "The signals' harmonics, noise and DC, switching, and the CTs."
        more = button("More…", tip, self._switch_details, "chip", True)
        buttons = row(self.fault, self.breaker)
        layout = column(self.load, self.fault_size, buttons, row(more, None), spacing=8)
        layout.addWidget(self.details, 1)
        layout.addStretch()
        self.setLayout(layout)
        self._voltages = [each for each in details if each.objectName().endswith(".voltage")]
        controller.settings_changed.connect(self._show)

    def _switch_details(self) -> None:
        self.details.setVisible(self.details.isHidden())

    @staticmethod
    def _signal(name: str) -> list[tuple[str, ...]]:
        return [
            (f"generator.{name}.amplitude", "Amplitude"),
            (f"generator.{name}.frequency", "Frequency"),
            (f"generator.{name}.angle", "Angle"),
            (f"generator.{name}.voltage", "Voltage"),
            (f"generator.{name}.noise", "Noise"),
            (f"generator.{name}.dc", "DC"),
            (f"generator.{name}.dc_decay", "DC decay", "steady"),
            (f"generator.{name}.harmonics", "Harmonics", "as 3=0.2"),
        ]

    def _switch(self, key: str) -> None:
        if self._controller.kind == "generator":
            self._controller.change({key: not self._controller.settings.value(key)})
        self._show()

    def switch_fault(self) -> None:
        self._switch("generator.faulted")

    def switch_breaker(self) -> None:
        self._switch("generator.closed")

    def _show(self) -> None:
        generator = self._controller.settings.generator
        for control in self._voltages:
            control.setVisible(self._controller.settings.needs_voltages)
        self.fault.setChecked(generator.faulted)
        self.fault.setText("Clear fault" if generator.faulted else "Fault")
        self.breaker.setText("Open breaker" if generator.closed else "Close breaker")
