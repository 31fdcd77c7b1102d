"""What the acquisition asks of any trip output."""

from abc import ABC, abstractmethod


class TripOutput(ABC):
    """All its methods are called from the acquisition thread, or before that starts."""

    @abstractmethod
    def write(self, tripped: bool) -> None:
        """Set the output. The first write comes before the first sample is read."""

    def close(self) -> None:  # noqa: B027
        """Release it, leaving its level as it is."""
