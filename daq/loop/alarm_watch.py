"""Which alarms stand. Each is reported once when it begins and once when it ends."""

from collections.abc import Callable

from daq.alarms import Alarm, HardwareError
from relay.events import Event

# Lag raises its alarm above this many seconds, and clears it below a quarter of that.
MOST_LAG = 0.1
CLIPPING_SHOWN = 5.0  # s after the last clipped sample, for the alarm of a brief fault to be read
# For each kind of alarm: the events that begin and end it, its cause, its remedy, and its end.
_OF_EVENTS = {
    "voltage": (
        "voltage lost",
        "voltage back",
        "the voltage is lost, so the directional and distance elements are blocked",
        "check the VT's fuses, and that the phases are in order",
        "the voltage is back",
    ),
    "frequency": (
        "frequency lost",
        "frequency back",
        "the current is at {event.frequency:.3g} Hz, which the relay cannot follow and misreads",
        "check the source and system.frequency",
        "the frequency is back in range",
    ),
    "code": (
        "code failed",
        "code back",
        "your code has stopped, and the conventional relay is protecting at max: {event.reason}",
        "correct it, and load it again",
        "the failed code has been replaced",
    ),
    "breaker": (
        "breaker failure",
        "breaker open",
        "BREAKER FAILURE: {event.current:.3g} A still flows {event.duration:.2f} s after the trip",
        "open the breaker upstream, then check the trip line and the breaker",
        "the current has stopped",
    ),
}


class Watch:
    def __init__(self, report: Callable[[Alarm], None]) -> None:
        self._report = report
        self._standing: dict[str, Alarm] = {}
        self._kinds_seen: set[str] = set()
        self._clipped_at = 0.0

    @property
    def standing(self) -> list[Alarm]:
        return list(self._standing.values())

    @property
    def blind(self) -> bool:
        return "input" in self._standing

    @property
    def healthy(self) -> bool:
        return not self._standing or self._standing.keys() <= {"heartbeat", "clipped"}

    def input_lost(self, time: float, error: HardwareError) -> None:
        if error.kind not in self._kinds_seen:
            self._kinds_seen.add(error.kind)
            self._raise(
                "input", Alarm(time, error.kind, f"NOT PROTECTING: {error.cause}", error.remedy)
            )

    def input_back(self, time: float, lost: int) -> None:
        self._kinds_seen.clear()
        self._clear("input", time, f"the input is back; {lost} samples were lost")

    def lag(self, time: float, seconds: float) -> None:
        if seconds > MOST_LAG and "lag" not in self._standing:
            cause = f"the relay is {seconds:.2f} s behind its input, so a trip would be that late"
            remedy = "close other programs or lower the rate; if it stays, start the relay again"
            self._raise("lag", Alarm(time, "lag", cause, remedy))
        elif seconds < MOST_LAG / 4:
            self._clear("lag", time, "the relay has caught up with its input")

    def clipped(self, time: float, where: str) -> None:
        cause = f"the input clips, first on {where}, so the relay reads too little"
        remedy = "raise the input's range, or use a transducer with more amperes per volt"
        self._clipped_at = time
        if not self.clipping:
            self._raise("clipped", Alarm(time, "clipped", cause, remedy))

    @property
    def clipping(self) -> bool:
        return "clipped" in self._standing

    def peaks(self, time: float, at_the_limit: bool) -> None:
        if at_the_limit:
            self._clipped_at = time
        elif time > self._clipped_at + CLIPPING_SHOWN:
            self._clear("clipped", time, "the input is within its range again")

    def notice(self, event: Event, relay: str | None) -> None:
        """Raise or clear the alarm, if there is one, that goes with this event of a relay's."""
        whose = f"{relay}: " if relay else ""
        for kind, (begins, ends, cause, remedy, over) in _OF_EVENTS.items():
            if event.kind == begins:
                words = whose + cause.format(event=event)
                self._raise(whose + kind, Alarm(event.time, kind, words, remedy))
            elif event.kind == ends:
                self._clear(whose + kind, event.time, whose + over)

    def output(self, time: float, failure: HardwareError | None) -> None:
        if failure is None:
            self._clear("output", time, "the trip line can be written again")
        elif "output" not in self._standing:
            cause = f"CANNOT TRIP: the write to the trip line failed, as {failure.cause}"
            remedy = (
                f"it is being retried; open the breaker by hand if need be, and {failure.remedy}"
            )
            self._raise("output", Alarm(time, "trip write", cause, remedy))

    def trouble(self, time: float, subject: str, error: HardwareError | None) -> None:
        """One that does not blind the relay. A driver's warning is told, and does not stand."""
        if error is None:
            self._clear(subject, time, f"the {subject} is in order again")
        elif subject == "driver":
            self._report(Alarm(time, subject, error.cause, error.remedy))
        elif subject not in self._standing:
            self._raise(subject, Alarm(time, subject, error.cause, error.remedy))

    def heartbeat(self, time: float, failure: HardwareError | None) -> None:
        if failure or "heartbeat" in self._standing:
            said = failure and HardwareError(
                f"the heartbeat line cannot be written, as {failure.cause}",
                f"the relay still trips; {failure.remedy}",
            )
            self.trouble(time, "heartbeat", said)

    def _raise(self, subject: str, alarm: Alarm) -> None:
        self._standing[subject] = alarm
        self._report(alarm)

    def _clear(self, subject: str, time: float, words: str) -> None:
        if alarm := self._standing.pop(subject, None):
            self._report(Alarm(time, alarm.kind, words, "", active=False))
