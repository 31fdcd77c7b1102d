"""A live run from start to result: the acquisition, with the events that it has given."""

from collections.abc import Mapping
from types import TracebackType
from typing import Any, Self

from daq.acquisition import Acquisition
from daq.clock import Clock
from daq.feed import Feed
from daq.outcome import RunResult
from daq.preparation import Setup
from daq.settings import Settings
from daq.source import Source
from relay.events import Event


class Live:
    """A relay running in its own thread. Use it in a `with` block, which stops it at the end."""

    def __init__(self, setup: Setup, source: Source, clock: Clock, duration: float | None) -> None:
        self.setup = setup
        self._feed = Feed()
        self._events: list[Event] = []
        self._conventional: list[Event] = []
        self._dropped = 0
        self._acquisition = Acquisition(
            source, setup.settings, clock=clock, feeds=[self._feed], duration=duration
        )

    def begin(self) -> Self:
        self._acquisition.start()
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._acquisition.stop()

    @property
    def time(self) -> float:
        """Seconds of signal so far."""
        return self._acquisition.relay.time

    @property
    def tripped(self) -> bool:
        """The latched trip."""
        return self._acquisition.relay.tripped

    @property
    def events(self) -> list[Event]:
        """Every event so far."""
        batch = self._feed.take()
        self._events += batch.events
        self._conventional += batch.conventional_events
        self._dropped = batch.dropped_events
        return self._events

    def change(self, changes: Mapping[str, Any]) -> Settings:
        """Change settings by key, such as {"generator.faulted": True}: all of them, or none."""
        return self._acquisition.change(changes)

    def reset(self) -> bool:
        """Clear a latched trip. Refused, with False, while the current exceeds a pickup."""
        return self._acquisition.reset()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait this long at most for the run to end by itself. True if it has."""
        return self._acquisition.wait(seconds)

    def stop(self) -> RunResult:
        """End the run, if it has not ended, and say what came of it."""
        run = self._acquisition
        run.stop()
        events = self.events
        if self._dropped:
            self.setup.warnings.append(f"{self._dropped:,} events were not collected in time")
        return RunResult(
            self.setup,
            events,
            self._conventional,
            self.time,
            run.status.value,
            None if run.failure is None else str(run.failure) or type(run.failure).__name__,
            run.samples,
            run.lost_samples,
            run.latency.summary(),
        )
