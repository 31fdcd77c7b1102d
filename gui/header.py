"""The top of the instrument: the trip lamp, the readings and the state."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from basics.language import tr
from gui.controller import Controller
from gui.history import CURRENT, PICKUP, STATE, TIME
from gui.indicators import StateDiagram
from gui.story import trip_cause
from gui.theme import scaled
from gui.widgets import Card, button, column, holder, label, row, set_tip, set_tone, yielding
from relay.pickup import State
from reports.words import figure, printable

_NONE = "–"


def _amperes(value: float) -> str:
    if value >= 9999.5:
        return f"{figure(value / 1000, 3)} kA"
    return f"{value:.3f} A" if value < 0.9995 else f"{figure(value, 3)} A"


class Header(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.lamp = label(role="lamp")
        self.lamp.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.lamp.setFixedSize(16 * len(tr("NO TRIP")), 62)
        self.trip_time, self.trip_cause = (
            yielding(label(role="title")),
            yielding(label(role="caption", wrap=True)),
        )
        self.reset = button(
            "Reset",
            "Clear the trip (F7). Refused while the current exceeds the pickup.",
            controller.reset,
        )
        words = holder(column(None, self.trip_time, self.trip_cause, None, spacing=1))
        trip = row(self.lamp, words, self.reset, spacing=10, margin=8)
        trip.setStretch(1, 1)

        self.readings = {}
        tiles = []
        for name, tip in (
            ("RMS current", "The largest phase, in amperes."),
            ("Pickup", "The current above which the relay starts, in amperes."),
            ("Frozen at fault", "The pickup during the last fault, in amperes."),
            ("Fault duration", "From the start until the relay dropped out, in seconds."),
        ):
            self.readings[name] = yielding(label(_NONE, "reading"))
            tiles.append(
                holder(column(None, label(name, "caption"), self.readings[name], None, spacing=0))
            )
            tiles[-1].setMinimumWidth(124)
            set_tip(tiles[-1], tip)
        set_tone(self.readings["Pickup"], "warn")
        readings = row(*tiles, margin=8)
        readings.setContentsMargins(16, 4, 4, 4)
        self.diagram = StateDiagram()
        self._states = Card(row(self.diagram, margin=8))
        self._layout = row(Card(trip), Card(readings), self._states, spacing=8)
        self._layout.setStretch(1, 5)
        self.setLayout(self._layout)
        self._tiles = tiles
        self._cause: object = None

    def fit(self, width: int) -> None:
        """In a narrow window the state diagram goes, and then the frozen pickup. The pickup plot
        shows both, and the operate time must not be cut off."""
        self.setFixedHeight(scaled(82))
        for tile in self._tiles:
            tile.setMinimumWidth(max(scaled(104), 124))
        self._states.setVisible(width >= scaled(1250))
        self._tiles[2].setVisible(roomy := width >= scaled(1000))
        self._layout.setStretch(0, 4 if roomy else 6)

    def _show_cause(self, cause: str) -> None:
        """Without its last clauses, where they would be cut off. Its tip has them."""
        own = self.trip_cause
        if (cause, self.size()) == self._cause:
            return
        self._cause = cause, self.size()
        set_tip(own, cause)
        room = self.height() - 17 - self.trip_time.sizeHint().height()
        for words in (cause, cause.partition("; ")[0], cause.partition(", ")[0]):
            own.setText(words)
            if own.heightForWidth(own.width()) <= room:
                break

    def refresh(self, seeing: bool) -> None:
        """`seeing` is false when the readings would be stale."""
        controller = self._controller
        story, latest = controller.story, controller.history.latest
        tripped = bool(controller.vitals and controller.vitals.tripped)
        timing = bool(seeing and story.fault and story.fault.ended is None)
        self.lamp.setText(
            "TRIP" if tripped else "TIMING" if timing else "NO TRIP" if seeing else _NONE
        )
        set_tone(self.lamp, "bad" if tripped else "warn" if timing else "plain")
        self.reset.setEnabled(tripped)
        if story.trip:
            trip, fault = story.trip, story.fault
            when, cause = f"at {trip.time:.3f} s", trip_cause(trip)
            if fault and fault.trip is trip:  # the operate time, from the start
                when, cause = f"in {trip.time - fault.start.time:.3f} s", f"{when}: {cause}"
            self.trip_time.setText(f"{'Tripped' if tripped else 'Last trip'} {when}")
            self._show_cause(cause)
        else:
            watched = controller.run and controller.run.setup.watched
            whose = f" by {printable(watched)}" if watched else ""
            self.trip_time.setText("An earlier trip" if tripped else f"No trip{whose}")
            self._show_cause("is latched on the line" if tripped else "since the source started")

        shown = dict.fromkeys(self.readings, _NONE)
        if latest is not None and seeing:
            shown["RMS current"], shown["Pickup"] = (
                _amperes(latest[CURRENT]),
                _amperes(latest[PICKUP]),
            )
        if latest is not None and story.fault:
            frozen = (story.fault.trip or story.fault.start).pickup
            shown["Frozen at fault"] = _amperes(frozen) if frozen else _NONE
            shown["Fault duration"] = f"{story.duration(latest[TIME]):.3f} s"
        for name, text in shown.items():
            self.readings[name].setText(text)
        self.diagram.show_state(
            State(int(latest[STATE])) if latest is not None and seeing else None
        )
