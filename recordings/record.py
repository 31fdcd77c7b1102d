"""A record as its file has it: every channel, in the file's own units."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from basics.errors import RecordError
from recordings.log import RunLog
from signals.arrays import Flags, Floats
from signals.long_arrays import in_memory, pieces


def time_of_day(text: str) -> float | None:
    """In seconds. The date is left alone, as files do not agree on which number is the month."""
    found = re.search(r"(\d\d?):(\d\d?):(\d\d?(?:\.\d+)?)", text)
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found else None


def swing(values: Floats) -> float:
    """Peak to peak, without the two most extreme samples at each end, which may be spikes."""
    ends, count = np.empty(0), 0
    for piece in pieces(values):
        if count >= 8:
            piece = piece[(piece < ends[2]) | (piece > ends[3])]
        present = piece[np.isfinite(piece)]
        ends, count = np.sort(np.concatenate((ends, present))), count + len(present)
        ends = np.delete(ends, slice(3, -3))
    return float(ends[-3] / 2 - ends[2] / 2) if count >= 8 else 0.0


@dataclass(frozen=True)
class Channel:
    """An analog channel. Missing samples are NaN."""

    name: str
    unit: str
    values: Floats
    phase: str = ""
    side: str = ""  # "primary" or "secondary", where the file says
    skew: float = 0.0  # s after the sample's time that this channel was read
    ratio: float | None = None  # of its transformer, primary over secondary, where the file says
    alias: str = ""  # another name by which it may be chosen

    @cached_property
    def swing(self) -> float:
        return swing(self.values)

    def statistics(self) -> tuple[float, float, float] | None:
        """Minimum, maximum and RMS, with missing samples left out."""
        present = self.values[np.isfinite(self.values)]
        if not len(present):
            return None
        scale = float(np.abs(present).max()) or 1.0
        rms = scale * float(np.sqrt(np.mean((present / scale) ** 2)))
        return float(present.min()), float(present.max()), rms


@dataclass(frozen=True)
class Status:
    """A digital channel: one bit of a column of words."""

    name: str
    words: NDArray[np.unsignedinteger]
    bit: int = 0

    @property
    def values(self) -> Flags:
        return np.asarray(self.words >> self.bit & 1, bool)


@dataclass(frozen=True)
class Record:
    path: Path
    format: str
    times: Floats | None  # s from the first sample; None for a table with no time and no rate
    channels: tuple[Channel, ...]
    status: tuple[Status, ...] = ()
    frequency: float | None = None  # Hz, as the file states it
    station: str = ""
    recorded: str = ""  # the date and time of the first sample, as written
    warnings: tuple[str, ...] = field(default=())
    log: RunLog | None = None  # if vrelay recorded it
    in_cycles: bool = False  # the file counts its time so, and the seconds rest on a frequency
    trigger: float | None = None  # s from the first sample
    skipped: float = 0.0  # s of the file that come before the first sample

    @property
    def clock(self) -> float | None:
        """The first sample's time of day, in seconds."""
        stated = time_of_day(self.recorded)
        return None if stated is None else stated + self.skipped

    @property
    def samples(self) -> int:
        return len(self.channels[0].values)

    @property
    def timed(self) -> Floats:
        """The times, for work that cannot do without them."""
        if self.times is None:
            raise RecordError(
                "it has no column of times that can be read as seconds; give its sampling rate "
                "with --rate HZ"
            )
        return self.times

    def part(self, rows: slice) -> "Record":
        """Some of its samples, with their times as they were."""
        return replace(
            self,
            times=None if self.times is None else self.times[rows],
            channels=tuple(replace(each, values=each.values[rows]) for each in self.channels),
            status=tuple(replace(each, words=each.words[rows]) for each in self.status),
        )

    def in_memory(self) -> "Record":
        """With plain arrays for any that are still in the file."""
        columns = [*(c.values for c in self.channels), *(s.words for s in self.status)]
        made = iter(in_memory(columns if self.times is None else [*columns, self.times]))
        return replace(
            self,
            channels=tuple(replace(each, values=next(made)) for each in self.channels),
            status=tuple(replace(each, words=next(made)) for each in self.status),
            times=next(made, None),
        )

    @property
    def duration(self) -> float | None:
        """Seconds from the first sample to the last."""
        return None if self.times is None else float(self.times[-1])
