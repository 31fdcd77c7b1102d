"""What the acquisition asks of any trip output."""

from abc import ABC, abstractmethod


class TripOutput(ABC):
    """A write that fails raises HardwareError, and may be tried again."""

    @abstractmethod
    def write(self, tripped: bool) -> None:
        """Set the trip line."""

    def beat(self, level: bool) -> None:  # noqa: B027
        """Set the heartbeat line."""

    def close(self) -> None:  # noqa: B027
        """Release the lines, leaving their levels as they are. A later write takes them again."""
