"""Alarms: the ways in which the relay can be blind or unable to trip."""

from typing import NamedTuple

from basics.errors import InputError


class Alarm(NamedTuple):
    time: float  # s from the first sample
    kind: str
    cause: str
    remedy: str
    active: bool = True  # False when it reports that the trouble has ended

    def __str__(self) -> str:
        return f"{self.cause}; {self.remedy}" if self.active else self.cause


class HardwareError(InputError):
    """A board or its driver has failed. Before a run it is refused; during one it is an alarm."""

    def __init__(self, cause: str, remedy: str = "", kind: str = "hardware") -> None:
        super().__init__(f"{cause}; {remedy}" if remedy else cause)
        self.cause, self.remedy, self.kind = cause, remedy, kind


class DriverMissingError(HardwareError):
    """NI-DAQmx is not installed on this PC."""


class RefusedError(InputError):
    """A command that is not safe or not possible just now."""
