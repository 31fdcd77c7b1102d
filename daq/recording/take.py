"""One recording in the making: blocks in, a journal out."""

import os
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from basics.errors import InputError
from daq.alarms import Alarm
from daq.loop.feed import Chunk, sample_times
from recordings.comtrade.writer import DATE_FORMAT
from recordings.journal import JournalWriter, journal_of
from recordings.log import RunLog, entry_line, log_lines
from recordings.record import Channel, Record, Status
from recordings.writing import check_target
from relay.events import Event, first_trip
from relay.trace import joined
from setups.settings import Settings
from signals.arrays import Floats

_READINGS = {"current": "A", "pickup": "A", "state": "", "travel": ""}


def _flat(settings: Settings) -> dict[str, Any]:
    return Settings.flattened(settings.model_dump(mode="json")) | settings.algorithms.spelt_out()


def check_free(target: Path, overwrite: bool) -> None:
    check_target(target, overwrite)
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{target}: its folder is missing or cannot be written; choose another")
    if journal_of(target).exists():
        raise InputError(
            f"{journal_of(target)} holds a run that is going on or was cut short; choose another "
            f"name, or delete it once you have recovered it with: "
            f'vrelay convert "{journal_of(target)}" "{target}"'
        )


class Take:
    """Its times count from its first sample."""

    def __init__(self, target: Path, overwrite: bool, source: str) -> None:
        check_free(target, overwrite)
        self.target, self._source = target, source
        try:
            self._journal = JournalWriter(journal_of(target))
        except OSError as error:
            raise InputError(
                f"{target}: it cannot be written ({error.strerror}); check that the folder exists"
            ) from None
        self.origin: float | None = None
        self._settings = Settings()
        self._held = np.full((len(_READINGS), 1), np.nan)  # the readings at the last sample
        self._tripped = False

    def _begin(self, first: Chunk, when: datetime) -> list[str]:
        self.origin, self._settings = first.start, first.settings
        letters = first.settings.system.phases or "ABC"
        nothing, phases = np.empty(0), (letters * 2)[: len(first.samples)]
        channels = [Channel(f"I{p}", "A", nothing, p) for p in phases[:3]]
        channels += [Channel(f"V{p}", "V", nothing, p) for p in phases[3:]]
        channels += [Channel(name, unit, nothing) for name, unit in _READINGS.items()]
        trip, frequency = Status("trip", np.empty(0, np.uint8)), first.settings.system.frequency
        recorded = when.strftime(DATE_FORMAT)
        self._journal.begin(
            Record(
                self.target,
                "",
                nothing,
                tuple(channels),
                (trip,),
                frequency,
                self._source,
                recorded,
            )
        )
        return log_lines(RunLog(len(phases), first.rate, _flat(first.settings), first.state or {}))

    def _changes(self, chunks: list[Chunk], origin: float) -> list[str]:
        lines = []
        for chunk in chunks:
            if chunk.settings is not self._settings:
                old, self._settings = _flat(self._settings), chunk.settings
                changed = {k: v for k, v in _flat(chunk.settings).items() if v != old.get(k)}
                lines += [entry_line("change", {"time": chunk.start - origin} | changed)] * bool(
                    changed
                )
        return lines

    def _columns(self, chunks: list[Chunk], origin: float) -> Floats:
        """Each input sample, with the readings that the relay had made by then."""
        times, trace = sample_times(chunks), joined([chunk.output.trace for chunk in chunks])
        readings = np.hstack([self._held, [getattr(trace, name) for name in _READINGS]])
        if np.isnan(self._held[0, 0]) and len(trace.time):
            readings[:, 0] = readings[:, 1]
        self._held = readings[:, -1:]
        tripped = np.repeat([c.tripped for c in chunks], [c.samples.shape[1] for c in chunks])
        for chunk in chunks:
            trip = first_trip(chunk.output.events) if chunk.tripped and not self._tripped else None
            if trip:
                tripped[(times >= chunk.start) & (times < trip.time)] = False
            self._tripped = chunk.tripped
        samples = np.concatenate([chunk.samples for chunk in chunks], axis=1)
        shown = readings[:, np.searchsorted(trace.time, times, "right")]
        return np.vstack([times - origin, samples, shown, tripped])

    def add(self, chunks: list[Chunk], happenings: list[Event | Alarm], when: datetime) -> None:
        """The very first chunk must carry a state, and `when` is its time of day."""
        lines = self._begin(chunks[0], when) if chunks and self.origin is None else []
        if (origin := self.origin) is None:
            return
        lines += self._changes(chunks, origin)
        for each in happenings:
            if each.time >= origin:
                key, values = (
                    ("event", each.as_dict())
                    if isinstance(each, Event)
                    else ("alarm", each._asdict())
                )
                lines.append(entry_line(key, values | {"time": each.time - origin}))
        if chunks or lines:
            self._journal.append(lines, self._columns(chunks, origin) if chunks else None)

    def close(self) -> None:
        self._journal.close()
