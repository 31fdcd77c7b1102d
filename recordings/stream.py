"""A record that is handed to a writer a piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recordings.record import Record
from signals.waveform import even_rate

_CELLS_IN_A_PIECE = 200_000


class Stream(NamedTuple):
    head: Record  # its names and its log; its samples do not count
    samples: int
    duration: float | None
    rate: float | None  # if the samples are evenly spaced
    pieces: Callable[[], Iterator[Record]]

    @classmethod
    def of(cls, record: Record) -> "Stream":
        size = max(_CELLS_IN_A_PIECE // (len(record.channels) + len(record.status)), 1)
        return cls(
            record,
            record.samples,
            record.duration,
            None if record.times is None else even_rate(record.times),
            lambda: (record.part(slice(at, at + size)) for at in range(0, record.samples, size)),
        )

    def whole(self) -> Record:
        pieces = list(self.pieces())
        return replace(
            self.head,
            times=np.concatenate([piece.timed for piece in pieces]),
            channels=tuple(
                replace(each, values=np.concatenate([p.channels[n].values for p in pieces]))
                for n, each in enumerate(self.head.channels)
            ),
            status=tuple(
                replace(each, words=np.concatenate([p.status[n].words for p in pieces]))
                for n, each in enumerate(self.head.status)
            ),
        )
