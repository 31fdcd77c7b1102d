"""The acquisition thread: read a block, run the relay, write the trip line, then all else."""

import math
import threading
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any

from daq.alarms import Alarm, HardwareError, RefusedError
from daq.clock import Clock
from daq.feed import Chunk, Feed
from daq.latency import Histogram
from daq.mailbox import Mailbox
from daq.playback import relay_for
from daq.settings import Settings
from daq.source import Block, Source
from daq.trip_control import TripControl
from daq.watch import Watch
from relay.core import warm_up
from relay.design import Design
from relay.events import Event

# The element named in a trip that a lost input caused.
LOST_INPUT = "input"
# Samples that come and cannot be measured for this many seconds count as a lost input.
LONGEST_UNMEASURED = 0.5
# While a recorder listens, a block carries the relay's state this often, in seconds.
STATE_INTERVAL = 0.05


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
        trip: TripControl,
        *,
        clock: Clock,
        feeds: Sequence[Feed] = (),
        duration: float | None = None,
    ) -> None:
        warm_up()
        self.relay = relay_for(
            settings, source.rate, source.phases, source.playback, source.full_scale
        )
        self.trip = trip
        self.status = Status.READY
        self.failure: Exception | None = None
        self.samples = 0
        self.lag = 0.0
        self.latency = Histogram()
        self.watch = Watch(self.report)
        self.mailbox = Mailbox()
        self._source, self._settings, self._clock, self._feeds = (
            source,
            settings,
            clock,
            tuple(feeds),
        )
        self._state_due = math.inf
        self._state: dict[str, Any] = {}
        self._captured_at: object = None
        self._end = math.inf if duration is None else duration
        self._lost = self._missing = self._lost_before_alarm = 0
        self._cut_off, self._unmeasured = False, 0.0
        self._blind_since = math.inf
        self._tripped_blind = False
        self._stopping, self._ended = threading.Event(), threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def settings(self) -> Settings:
        return self._source.present(self._settings)

    @property
    def time(self) -> float:
        """Seconds since the first sample, those lost included."""
        return self.relay.time + self._missing / self.relay.rate

    @property
    def lost_samples(self) -> int:
        return self._lost + self._missing

    @property
    def tripped(self) -> bool:
        return self.relay.tripped or self._tripped_blind or self.trip.latched

    def start(self) -> None:
        self.mailbox.open()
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
        """Change settings between two blocks: all of them or, with an InputError, none."""
        return self.mailbox.ask(lambda: self._change(changes))

    def reset(self) -> bool:
        """Clear a latched trip. Refused, with False, while the fault may still be there."""
        return self.mailbox.ask(self._reset)

    def arm(self) -> None:
        self.mailbox.ask(self._arm)

    def disarm(self) -> None:
        self.mailbox.ask(self.trip.disarm)

    def test_trip(self) -> None:
        self.mailbox.ask(self.trip.test)

    def attach(self, feed: Feed) -> None:
        self.mailbox.ask(lambda: self._use_feeds((*self._feeds, feed)))

    def detach(self, feed: Feed) -> None:
        self.mailbox.ask(lambda: self._use_feeds(tuple(f for f in self._feeds if f is not feed)))

    def _use_feeds(self, feeds: tuple[Feed, ...]) -> None:
        self._feeds = feeds
        self._state_due = -math.inf if any(feed.with_state for feed in feeds) else math.inf
        self._capture_if_due()

    def _capture_if_due(self) -> None:
        """Between blocks, so that it never stands between a sample and its trip."""
        if self.relay.time >= self._state_due:
            self._state = self.relay.capture()
            self._captured_at = (self.relay.time, self.relay.rate, id(self._settings))

    def step(self) -> bool:
        """Handle one block. False once the run has ended."""
        if self._ended.is_set():
            return False
        try:
            if self._stopping.is_set():
                return self._end_as(Status.STOPPED)
            if self.status == Status.READY:
                self._source.start()
                self.status = Status.RUNNING
            try:
                block = self._source.read()
            except HardwareError as error:
                if not self._carry_on_blind(error):
                    self.failure = error
                    return self._end_as(Status.FAILED)
            else:
                if block is None or not self._protect(block):
                    return self._end_as(Status.FINISHED)
            self.mailbox.do_one()
        except Exception as error:
            self.failure = error
            return self._end_as(Status.FAILED)
        return True

    def _protect(self, block: Block) -> bool:
        """False when the duration is reached."""
        if self._cut_off:
            self._regain(block)
        if block.rate != self.relay.rate:
            self.relay.apply(self._settings, rate=block.rate)
        if block.changes:
            self._change(block.changes)
        if block.absent:
            self.relay.skip(block.absent)
        start, samples = self.relay.time, block.samples
        left = (self._end - start) * block.rate - 1e-6
        if left < samples.shape[1]:
            samples = samples[:, : max(math.ceil(left), 0)]
        # A gap or a change since the capture has made it stale.
        fresh = self._captured_at == (start, block.rate, id(self._settings))
        state = self._state if fresh else None
        output = self.relay.process(samples)
        trips = [event.time for event in output.events if event.kind == "trip"]
        if trips:
            self.trip.trip()
        self._check_sight(samples.shape[1] / block.rate)
        self.trip.service(self.relay.operated, self.watch.healthy)
        self.latency.add(self._clock.now() - block.due)

        for time in trips:
            self._source.relay_tripped(time)
        self.samples, self.lag = self.samples + samples.shape[1], block.lag
        chunk = Chunk(start, block.rate, samples, output, self._settings, self.tripped, state)
        for feed in self._feeds:
            feed.offer(chunk)
        if fresh and self._state_due < math.inf:
            self._state_due = start + STATE_INTERVAL
        self._capture_if_due()
        self.watch.lag(start, block.lag)
        self.watch.output(start, self.trip.failure)
        for event in output.events:
            if event.kind == "clipped" and self._source.full_scale:
                cause = f"the input of phase {event.phase} clips, so the relay reads too little"
                remedy = "raise board.range, or use a transducer with more amperes per volt"
                self.report(Alarm(event.time, "clipped", cause, remedy))
        return bool(left > block.samples.shape[1])

    def _check_sight(self, seconds: float) -> None:
        """The input counts as back only once the relay measures it, which a flapping one denies."""
        if phases := self.relay.blind_phases:
            self._unmeasured += seconds
            if self.watch.blind:
                self._trip_if_overdue()
            elif self._unmeasured > LONGEST_UNMEASURED:
                cause = f"the samples of phase {', '.join(phases)} are missing or out of range"
                self.watch.input_lost(
                    self.time, HardwareError(cause, "check the source", "missing")
                )
            return
        self._unmeasured = 0.0
        if self.watch.blind:
            self.watch.input_back(self.relay.time, self._lost - self._lost_before_alarm)
            self._lost_before_alarm, self._blind_since = self._lost, math.inf
            self._tripped_blind &= self.trip.latched or not self.trip.armed

    def _trip_if_overdue(self) -> None:
        now, settings = self._clock.now(), self._settings.trip
        self._blind_since = min(self._blind_since, now)
        overdue = now - self._blind_since >= settings.lost_input_delay
        if settings.on_lost_input and overdue and not self._tripped_blind:
            self._tripped_blind = True
            self.trip.trip()
            for feed in self._feeds:
                feed.offer_event(Event(self.time, "trip", LOST_INPUT))

    def _carry_on_blind(self, error: HardwareError) -> bool:
        """False when the duration has run out with no input."""
        self._cut_off = True
        self.watch.input_lost(self.time, error)
        left = (self._end - self.relay.time) * self.relay.rate
        self._missing = max(round(min(self._source.missed(), left)), 0)
        self._trip_if_overdue()
        self.trip.service(self.relay.operated, healthy=False)
        self.watch.output(self.time, self.trip.failure)
        return self._missing < left - 1

    def _regain(self, block: Block) -> None:
        self.relay.skip(block.lost)
        self._lost, self._missing, self._cut_off = self._lost + block.lost, 0, False
        self.trip.refresh()

    def report(self, alarm: Alarm) -> None:
        for feed in self._feeds:
            feed.offer_alarm(alarm)

    def _change(self, changes: Mapping[str, Any]) -> Settings:
        settings = self.settings.changed(changes)
        rate = self._source.rate_with(settings)
        Design.of(settings, rate, self._source.phases)
        self.trip.check(settings)
        self._source.apply(settings)
        self.relay.apply(settings, rate=rate)
        self.trip.apply(settings)
        self._settings = settings
        return settings

    def _reset(self) -> bool:
        over = self.status not in (Status.READY, Status.RUNNING)
        unsure = self.relay.started or self.relay.blind_phases or self.watch.blind
        if self.tripped and not over and unsure:
            return False
        self.relay.reset(force=True)
        self._tripped_blind = False
        self.trip.reset()
        if over:
            self.trip.finish()
        return True

    def _arm(self) -> None:
        if self.status not in (Status.READY, Status.RUNNING):
            raise RefusedError("the source has ended, so there is nothing to arm; start it again")
        if self.tripped and not self.trip.armed:
            raise RefusedError("the relay has tripped; reset it before arming")
        self.trip.arm(self._settings)

    def _end_as(self, status: Status) -> bool:
        for release in (self.trip.finish, self._source.close):
            try:
                release()
            except Exception as error:
                self.failure, status = self.failure or error, Status.FAILED
        if self.trip.undelivered:
            cause = (
                f"the relay tripped and the trip line could not be written ({self.trip.failure})"
            )
            self.failure, status = HardwareError(cause, "open the breaker by hand"), Status.FAILED
        self.status = status
        self.mailbox.shut()
        self._ended.set()
        return False
