"""Recording all of a run, from when it is switched on."""

from itertools import dropwhile
from pathlib import Path

from daq.alarms import Alarm
from daq.loop.acquisition import Acquisition
from daq.loop.feed import Chunk
from daq.recording.scribe import Scribe
from daq.recording.take import Take
from relay.events import Event


class RunRecorder(Scribe):
    """After `stop`, `finish` makes the file from its journal."""

    def __init__(self, run: Acquisition, target: Path, overwrite: bool, source: str) -> None:
        super().__init__(run)
        self.target, self.overwrite = target, overwrite
        self._take = Take(target, overwrite, source)

    def _write(self, chunks: list[Chunk], happenings: list[Event | Alarm], last: bool) -> bool:
        if self._take.origin is None:
            chunks = list(dropwhile(lambda chunk: chunk.state is None, chunks))
        try:
            self._take.add(chunks, happenings, self._time_of_day(chunks[0].start if chunks else 0))
        finally:
            if last:
                self._take.close()
        return bool(chunks)
