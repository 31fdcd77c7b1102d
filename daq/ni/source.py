"""A board as a source: scaled, deskewed, kept up with, and taken back after a failure."""

import math

import numpy as np

from basics.errors import SettingsError
from daq.alarms import HardwareError
from daq.clock import LONGEST_BLOCK, Clock
from daq.ni.driver import Driver
from daq.ni.inputs import AnalogInputs
from daq.sources.base import Block, Source
from setups.settings import Settings
from signals.arrays import Floats
from signals.deskew import Deskew

RECONNECT_INTERVAL = 0.25  # s
IDLE = 0.01  # s that a read waits while there is no board, between looks at the trip line
# The board's clock may run this much slower than the PC's without it counting as lag.
DRIFT = 5e-4


class BoardSource(Source):
    def __init__(self, settings: Settings, frequency: float, clock: Clock) -> None:
        self.fixed = settings.board  # what the watched relay's settings must go on saying
        self._settings, self._frequency, self._clock = settings.board, frequency, clock
        self._driver = Driver(settings.board.grpc)
        try:
            inputs = self._inputs = self._new_inputs()
        except HardwareError:
            self._driver.close()
            raise
        self.names, self.rate, self.phases = inputs.names, inputs.rate, len(inputs.names)
        self.bits, self.range = inputs.bits, inputs.range
        self._scale = np.array([[scale] for _, scale in settings.board.inputs])
        volt_step = 2 * inputs.range / 2**inputs.bits if inputs.bits else 0.0
        self.step = volt_step * float(abs(self._scale).max())  # A; 0 if the board does not say
        limit = inputs.range - max(1.5 * volt_step, 0.001 * inputs.range)
        self.full_scale = (limit * abs(self._scale[:, 0])).tolist()
        self._open, self._started = True, False
        self._kept: list[Block] = []
        self._error: HardwareError | None = None
        self._lost_since = self._retry_at = math.inf

    def _new_inputs(self) -> AnalogInputs:
        return AnalogInputs(self._driver, self._settings, self._settings.rate_at(self._frequency))

    def start(self) -> None:
        if not self._started:
            before = self._clock.now()
            self._inputs.start()
            # When the first sample was taken, on the PC's clock. Each read sharpens it.
            self._origin, self._count = (before + self._clock.now()) / 2, 0
            self._deskew = Deskew(self._inputs.skews, self._inputs.rate, self._frequency)
            self._started = True

    def look_ahead(self, seconds: float) -> Floats:
        """Start, and return the first samples. The relay still gets them."""
        self.start()
        self._kept.append(self._take(round(seconds * self.rate)))
        return self._kept[0].samples

    def read(self) -> Block:
        if self._kept:
            return self._kept.pop()._replace(due=self._clock.now())
        if not self._open and self._error and self._clock.now() < self._retry_at:
            self._clock.sleep_until(min(self._retry_at, self._clock.now() + IDLE))
            raise self._error.with_traceback(None)
        try:
            return self._next() if self._open else self._reconnect()
        except HardwareError as error:
            first = self._error is None
            if first:
                self._lost_since = self._origin + self._count / self.rate
            # The broken task is cleared by the next attempt, so that the alarm comes first.
            self._error, self._open = error, False
            self._retry_at = self._clock.now() + (0 if first else RECONNECT_INTERVAL)
            raise

    def missed(self) -> int:
        return (
            max(round((self._clock.now() - self._lost_since) * self.rate), 0) if self._error else 0
        )

    def _reconnect(self) -> Block:
        self._inputs.close()
        self._inputs, self._started = self._new_inputs(), False
        self.start()
        block = self._next()
        lost = max(round((self._origin - self._lost_since) * self.rate), 1)
        self._open, self._error, self.rate = True, None, block.rate
        return block._replace(lost=lost)

    def _next(self) -> Block:
        """A block of about a millisecond, or all that is waiting if the relay has fallen behind."""
        rate = self._inputs.rate
        size = max(1, round(self.block_time * rate))
        due = self._origin + (self._count + size) / rate
        behind = math.floor((self._clock.now() - self._origin) * rate) - self._count
        if behind > 10 * size and (waiting := self._inputs.waiting()) is not None:
            # The driver knows better than the clock, should the board itself have paused.
            self._origin += max(behind - waiting - 10 * size, 0) / rate
            behind = waiting
        return self._take(min(max(size, behind), max(size, round(LONGEST_BLOCK * rate))))._replace(
            due=due
        )

    def _take(self, count: int) -> Block:
        rate = self._inputs.rate
        amperes = self._deskew.process(self._inputs.read(count) * self._scale)
        self._count += count
        now = self._clock.now()
        self._origin = min(self._origin + DRIFT * count / rate, now - self._count / rate)
        return Block(amperes, rate, now, lag=now - self._origin - self._count / rate)

    def rate_with(self, settings: Settings) -> float:
        if settings.board != self.fixed:
            raise SettingsError("the board's settings cannot change while it runs; start it again")
        return self.rate

    def close(self) -> None:
        self._inputs.close()
        self._driver.close()
