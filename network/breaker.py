"""A breaker, with its auto-recloser (79)."""

import math

from network.model import Protection


class Breaker:
    def __init__(self, relay: Protection, poles: range) -> None:
        self.name, self.poles, self._relay = relay.name, poles, relay
        self.closed = True  # as last commanded
        self.parts_at = self.recloses_at = math.inf
        self._shots, self._closed_at, self._by_relay = 0, -math.inf, False

    def trip(self, time: float) -> None:
        if self.closed and math.isinf(self.parts_at):
            self.parts_at, self._by_relay = time + self._relay.breaker_delay, True
            if time - self._closed_at > self._relay.reclose_reset:
                self._shots = 0

    def open_by_hand(self, time: float) -> None:
        self.parts_at, self._by_relay, self.recloses_at = time, False, math.inf

    def close(self, time: float, by_hand: bool) -> None:
        """A fault that it is closed onto by hand gets no reclosure."""
        self.closed, self._closed_at = True, time
        self.parts_at = self.recloses_at = math.inf
        self._shots = len(self._relay.reclose) if by_hand else self._shots + 1

    def opened(self, time: float) -> bool:
        """Its last pole has interrupted. True if it locks out."""
        self.closed, self.parts_at, dead_times = False, math.inf, self._relay.reclose
        if self._by_relay and self._shots < len(dead_times):
            self.recloses_at = time + dead_times[self._shots]
        return self._by_relay and 0 < len(dead_times) <= self._shots
