"""What a .dat holds, as text or as binary rows."""

from functools import cache
from typing import NamedTuple

import numpy as np

from basics.errors import RecordError
from recordings.columns import cut_short
from recordings.comtrade.config import Analog, Config
from recordings.record import Status
from signals.arrays import Floats
from signals.long_arrays import cuts, derived

MISMATCH = "so the .dat is damaged or belongs to another .cfg; export the record again"


class Rows(NamedTuple):
    numbers: Floats
    stamps: Floats  # NaN where there is none
    analog: list[Floats]  # raw values, NaN where missing
    status: list[Status]


def cut_short_at(rows: int, config: Config) -> RecordError:
    return cut_short(f"the data end in the middle of sample {rows + 1} of {config.samples}")


def _is_clipped(raw: Floats, bottom: float) -> bool:
    """It reaches the top as well, or the samples beside those at the bottom are near it."""
    count, highest = 0, -np.inf
    for cut in cuts(len(raw)):
        around = np.hstack([raw[cut.start - 1], raw[cut], raw[cut.stop % len(raw)]])
        if around.max() >= -bottom - 1:
            return True
        marked = around == bottom
        beside = around[1:-1][~marked[1:-1] & (marked[:-2] | marked[2:])]
        count, highest = count + len(beside), beside.max(initial=highest)
    return bool(count > 1 and highest < bottom / 2)


def blanked(raw: Floats, marker: float, channel: Analog) -> Floats:
    """With NaN for the missing-value marker, unless that is the bottom of a clipped wave."""
    clipped = cache(lambda: channel.lowest <= marker < 0 and _is_clipped(raw, marker))

    def blank(piece: Floats) -> Floats:
        marked = piece == marker
        return np.where(marked, np.nan, piece) if marked.any() and not clipped() else piece

    return derived(blank, raw)
