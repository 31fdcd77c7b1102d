"""A record, played as if it were live."""

from collections import deque

from daq.clock import Pacer
from daq.playback import Playback, Schedule
from daq.settings import Settings
from daq.source import Block, Source
from signals.errors import SettingsError
from signals.waveform import Span, Waveform


class FileSource(Source):
    def __init__(
        self, waveform: Waveform, settings: Settings, pacer: Pacer, playback: Playback | None = None
    ) -> None:
        self.rate, self.phases = waveform.rate, waveform.channels
        self._options, self._pacer = settings.file, pacer
        # An empty span at the end makes a closing gap like any other.
        nothing = waveform.spans[0].samples[:, :0]
        self._spans = deque([*waveform.spans, Span(waveform.length, nothing)])
        self._next, self.playback = 0, playback
        self._schedule = Schedule(playback, self.rate)

    def start(self) -> None:
        self._pacer.restart(0.0)

    def read(self) -> Block | None:
        if not self._spans:
            return None
        first, samples = self._spans[0]
        absent = max(first - self._next, 0)
        if absent:  # nothing happens in a gap, so it is not waited out
            self._next = first
            self._pacer.restart(first / self.rate)
        size, due = self._pacer.wait(self._next / self.rate, self.rate)
        changes, room = self._schedule.at(self._next)
        block = samples[:, self._next - first :][:, : min(size, room)]
        self._next += block.shape[1]
        if self._next >= first + samples.shape[1]:
            self._spans.popleft()
        lag = self._pacer.lag(self._next / self.rate)
        return Block(block, self.rate, due, absent, lag=lag, changes=changes)

    def rate_with(self, settings: Settings) -> float:
        if settings.file != self._options:
            raise SettingsError("the file settings cannot change while it plays; open it again")
        return self.rate
