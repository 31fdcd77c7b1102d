"""The trip and heartbeat lines of a board."""

from typing import Any

from nidaqmx.stream_writers import DigitalSingleChannelWriter

from basics.errors import SettingsError
from daq.alarms import HardwareError
from daq.ni.driver import Driver, optional
from daq.outputs.base import TripOutput
from setups.settings import Settings

WRITE_TIMEOUT = 0.5  # s


class _Line:
    """A task of its own for each line, so that a heartbeat never writes the trip line."""

    def __init__(self, driver: Driver, name: str, device: str | None) -> None:
        if name.count("/") == 1 and not device:
            raise SettingsError(f"{name} is on no device; add --device, or write it as Dev1/{name}")
        self._driver, self._name = driver, name if name.count("/") == 2 else f"{device}/{name}"
        self._task: Any = None
        self._writer: Any = None

    def write(self, level: bool) -> None:
        try:
            with self._driver.explained(f"at {self._name}"):
                if self._task is None:
                    self._task = self._driver.task("line")
                    self._task.do_channels.add_do_chan(self._name)
                    self._writer = DigitalSingleChannelWriter(
                        self._task.out_stream, auto_start=True
                    )
                    # Written before the task starts, so the line never shows a default level.
                    self._writer.write_one_sample_one_line(level, WRITE_TIMEOUT)
                    optional(self._task.start)
                else:
                    self._writer.write_one_sample_one_line(level, WRITE_TIMEOUT)
        except HardwareError:
            self.close()
            raise

    def close(self) -> None:
        if self._task is not None:
            self._driver.release(self._task)
            self._task = None


class BoardLines(TripOutput):
    def __init__(self, settings: Settings) -> None:
        trip, self._driver = settings.trip, Driver(settings.board.grpc)
        self._inverted = trip.polarity == "active-low"
        self._trip, self._heartbeat = (
            _Line(self._driver, name, settings.board.device) if name else None
            for name in (trip.line, trip.heartbeat_line)
        )

    def write(self, tripped: bool) -> None:
        if self._trip:
            self._trip.write(tripped != self._inverted)

    def beat(self, level: bool) -> None:
        if self._heartbeat:
            self._heartbeat.write(level)

    def close(self) -> None:
        for line in filter(None, (self._trip, self._heartbeat)):
            line.close()
        self._driver.close()
