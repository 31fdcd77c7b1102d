"""The acquisition thread: read a block, run the relay, write the trip line, then all else."""

import math
import queue
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from enum import StrEnum
from typing import Any, TypeVar

from daq.clock import Clock
from daq.feed import Chunk, Feed
from daq.latency import Histogram
from daq.settings import Settings
from daq.source import Source
from daq.trip_output import TripOutput
from relay.core import Relay, warm_up
from relay.design import Design

Answer = TypeVar("Answer")


class Status(StrEnum):
    READY = "ready"
    RUNNING = "running"
    FINISHED = "finished"  # the source or the duration came to its end
    STOPPED = "stopped"  # on request
    FAILED = "failed"


class Acquisition:
    """Runs a relay on a source: in its own thread after `start`, or by hand with `step`."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        *,
        clock: Clock,
        output: TripOutput | None = None,
        feeds: Sequence[Feed] = (),
        duration: float | None = None,
    ) -> None:
        warm_up()
        self.relay = Relay(settings, source.rate, source.phases)
        self.status = Status.READY
        self.failure: Exception | None = None
        self.samples = self.lost_samples = 0
        self.latency = Histogram()
        self._source, self._settings, self._clock = source, settings, clock
        self._output, self._feeds = output, feeds
        self._end = math.inf if duration is None else duration
        self._written: bool | None = None
        self._commands: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = (
            queue.SimpleQueue()
        )
        self._handover = threading.Lock()
        self._stopping, self._ended = threading.Event(), threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def settings(self) -> Settings:
        return self._source.present(self._settings)

    def start(self) -> None:
        self._thread = threading.Thread(target=self.run, name="acquisition", daemon=True)
        self._thread.start()

    def run(self) -> None:
        while self.step():
            pass

    def wait(self, timeout: float | None = None) -> bool:
        """True once the run has ended and its source is released."""
        return self._ended.wait(timeout)

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        else:
            self.step()

    def change(self, changes: Mapping[str, Any]) -> Settings:
        """Change settings between two blocks, all of them or, with a SettingsError, none."""
        return self._between_blocks(lambda: self._change(changes))

    def reset(self) -> bool:
        """Clear a latched trip. Refused, with False, while the current exceeds a pickup."""
        return self._between_blocks(self.relay.reset)

    def step(self) -> bool:
        """Handle one block. False once the run has ended."""
        if self._ended.is_set():
            return False
        try:
            if self._stopping.is_set():
                return self._end_as(Status.STOPPED)
            if self.status == Status.READY:
                self._write_trip()
                self._source.start()
                self.status = Status.RUNNING
            if not self._protect():
                return self._end_as(Status.FINISHED)
            self._obey()
        except Exception as error:
            self.failure = error
            return self._end_as(Status.FAILED)
        return True

    def _protect(self) -> bool:
        block = self._source.read()
        if block is None:
            return False
        if block.rate != self.relay.rate:
            self.relay.apply(self._settings, rate=block.rate)
        if block.absent:
            self.relay.skip(block.absent)
        start, samples = self.relay.time, block.samples
        left = (self._end - start) * block.rate - 1e-6
        if left < samples.shape[1]:
            samples = samples[:, : max(math.ceil(left), 0)]
        output = self.relay.process(samples)
        self._write_trip()
        self.latency.add(self._clock.now() - block.due)

        for event in output.events:
            if event.kind == "trip":
                self._source.relay_tripped(event.time)
        self.samples += samples.shape[1]
        for feed in self._feeds:
            feed.offer(Chunk(start, block.rate, samples, output))
        return bool(left > block.samples.shape[1])

    def _write_trip(self) -> None:
        if self._output and self.relay.tripped != self._written:
            self._output.write(self.relay.tripped)
            self._written = self.relay.tripped

    def _change(self, changes: Mapping[str, Any]) -> Settings:
        settings = self.settings.changed(changes)
        rate = self._source.rate_with(settings)
        Design.of(settings, rate, self._source.phases)
        self._source.apply(settings)
        self.relay.apply(settings, rate=rate)
        self._settings = settings
        return settings

    def _between_blocks(self, action: Callable[[], Answer]) -> Answer:
        answer: Future[Answer] = Future()
        with self._handover:
            if self._thread is None or self._ended.is_set():
                return action()
            self._commands.put((action, answer))
        return answer.result()

    def _obey(self) -> None:
        """One command for each block at most, so that a flood of them cannot starve the relay."""
        if not self._commands.empty():
            action, answer = self._commands.get()
            try:
                answer.set_result(action())
            except Exception as error:
                answer.set_exception(error)

    def _end_as(self, status: Status) -> bool:
        for close in (self._source.close, *([self._output.close] if self._output else [])):
            try:
                close()
            except Exception as error:
                self.failure, status = self.failure or error, Status.FAILED
        with self._handover:
            while not self._commands.empty():
                self._obey()
            self.status = status
            self._ended.set()
        return False
