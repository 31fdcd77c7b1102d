"""Which alarms stand. Each is reported once when it begins and once when it ends."""

from collections.abc import Callable

from daq.alarms import Alarm, HardwareError

# Lag raises its alarm above this many seconds, and clears it below a quarter of that.
MOST_LAG = 0.1


class Watch:
    def __init__(self, report: Callable[[Alarm], None]) -> None:
        self._report = report
        self._standing: dict[str, Alarm] = {}
        self._kinds_seen: set[str] = set()

    @property
    def standing(self) -> list[Alarm]:
        return list(self._standing.values())

    @property
    def blind(self) -> bool:
        return "input" in self._standing

    @property
    def healthy(self) -> bool:
        return not self._standing

    def input_lost(self, time: float, error: HardwareError) -> None:
        if error.kind not in self._kinds_seen:
            self._kinds_seen.add(error.kind)
            self._raise(
                "input", Alarm(time, error.kind, f"NOT PROTECTING: {error.cause}", error.remedy)
            )

    def input_back(self, time: float, lost: int) -> None:
        self._kinds_seen.clear()
        self._clear("input", time, f"the input is back; {lost:,} samples were lost")

    def lag(self, time: float, seconds: float) -> None:
        if seconds > MOST_LAG and "lag" not in self._standing:
            cause = f"the relay is {seconds:.2f} s behind its input, so a trip would be that late"
            self._raise("lag", Alarm(time, "lag", cause, "close other programs or lower the rate"))
        elif seconds < MOST_LAG / 4:
            self._clear("lag", time, "the relay has caught up with its input")

    def clipped(self, time: float, where: str) -> None:
        cause = f"the input of {where} clips, so the relay reads too little"
        remedy = "raise board.range, or use a transducer with more amperes per volt"
        self._report(Alarm(time, "clipped", cause, remedy))

    def voltage(self, time: float, relay: str | None, lost: bool) -> None:
        whose = f"{relay}: " if relay else ""
        if lost:
            cause = (
                f"{whose}the voltage is lost, so the directional and distance elements are blocked"
            )
            self._raise(
                f"{whose}voltage",
                Alarm(
                    time, "voltage", cause, "check the VT's fuses, and that the phases are in order"
                ),
            )
        else:
            self._clear(f"{whose}voltage", time, f"{whose}the voltage is back")

    def output(self, time: float, failure: HardwareError | None) -> None:
        if failure is None:
            self._clear("output", time, "the trip line can be written again")
        elif "output" not in self._standing:
            cause = f"CANNOT TRIP: the write to the trip line failed, as {failure.cause}"
            remedy = (
                f"it is being retried; open the breaker by hand if need be, and {failure.remedy}"
            )
            self._raise("output", Alarm(time, "trip write", cause, remedy))

    def _raise(self, subject: str, alarm: Alarm) -> None:
        self._standing[subject] = alarm
        self._report(alarm)

    def _clear(self, subject: str, time: float, words: str) -> None:
        if alarm := self._standing.pop(subject, None):
            self._report(Alarm(time, alarm.kind, words, "", active=False))
