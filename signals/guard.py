"""The first stage: notices missing and clipped samples, and bridges short dropouts."""

import math
from typing import NamedTuple

import numpy as np

from signals.arrays import Codes, Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
from signals.memory import Kept, Memory, kept

# A sample beyond this is no current, and its square would overflow further on.
LARGEST_SAMPLE = 1e15
# A dropout up to this many cycles is bridged. A longer one blinds the channel until it ends.
LONGEST_BRIDGE = 1 / 8
# The same trouble is reported again only after this many seconds without it.
QUIET_TIME = 1.0

MISSING, GAP, CLIPPED = 1, 2, 4
_KINDS = {MISSING: "missing", GAP: "gap", CLIPPED: "clipped"}


class Finding(NamedTuple):
    """Something wrong with the input, at a sample of the block."""

    sample: int
    kind: str
    channels: tuple[int, ...]


@kernel
def _flat_top(own: Fields, shared: Fields, x: float) -> bool:
    """Whether x ends a peak that is flatter than the converter's steps can explain."""
    if x == own.last:
        own.run += 1
        return False
    bend = abs(x - 2 * own.last + own.before)
    if bend > 1e-9 * abs(x):
        own.step = min(own.step, bend)
    clipped = False
    if max(3, shared.cycle / 8) <= own.run < shared.cycle and shared.seen > shared.cycle:
        top = abs(own.last)
        sag = top * (1 - math.cos(min(math.pi * (own.run - 1) / shared.cycle, math.pi / 2)))
        # Nothing passes the level at which an input clips.
        is_limit = (
            top >= 0.98 * (own.highest if own.last > 0 else -own.lowest)
            and (own.last - x) * own.last > 0
        )
        clipped = is_limit and top > shared.floor and sag > 1.5 * own.step
    own.highest, own.lowest = max(own.highest, x), min(own.lowest, x)
    own.before, own.last, own.run = own.last, x, 1
    return clipped


@kernel
def _guard(
    samples: Floats, state: Fields, channels: Fields, recent: Floats, out: Floats, found: Codes
) -> int:
    shared = state[0]
    size = recent.shape[1]
    count, oldest = 0, shared.seen % size
    for n in range(samples.shape[1]):
        for c in range(samples.shape[0]):
            own = channels[c]
            x = samples[c, n]
            if abs(x) <= LARGEST_SAMPLE:
                own.missing = 0
                if _flat_top(own, shared, x) or abs(x) >= own.full_scale:
                    if shared.seen >= shared.report_clipped:
                        found[c, n] = CLIPPED
                        count += 1
                    shared.clipped = True
            else:
                own.missing += 1
                if own.missing == 1 and shared.seen >= shared.report_missing:
                    found[c, n] = MISSING
                    count += 1
                shared.missed = True
                # Any sinusoid obeys x[n] = 2 cos(Lθ) x[n − L] − x[n − 2L].
                x = shared.twice_cos * recent[c, (oldest + size // 2) % size] - recent[c, oldest]
                if own.missing > shared.bridge or not abs(x) <= LARGEST_SAMPLE:
                    x = math.nan
                if own.missing == shared.bridge + 1:
                    found[c, n] = GAP
                    count += 1
            recent[c, oldest] = out[c, n] = x
        if shared.clipped:
            shared.report_clipped, shared.clipped = shared.seen + shared.quiet, False
        if shared.missed:
            shared.report_missing, shared.missed = shared.seen + shared.quiet, False
        shared.seen, oldest = shared.seen + 1, oldest + 1 if oldest + 1 < size else 0
    return count


class InputGuard:
    """Passes good samples on unchanged. What it cannot bridge leaves as NaN."""

    def __init__(
        self, channels: int, rate: float, frequency: float, full_scale: Floats | None = None
    ) -> None:
        cycle = rate / frequency
        lag = max(1, round(cycle / 16))
        self._state = fields(
            cycle=float(cycle),
            twice_cos=2 * math.cos(2 * math.pi * lag / cycle),
            bridge=max(1, round(cycle * LONGEST_BRIDGE)),
            quiet=round(rate * QUIET_TIME),
            floor=0.0,
            seen=0,
            report_missing=0,
            report_clipped=0,
            missed=False,
            clipped=False,
        )
        self._channels = fields_per_channel(
            channels,
            **dict.fromkeys(("last", "before", "highest", "lowest"), 0.0),
            missing=0,
            run=1,
            step=math.inf,
            full_scale=math.inf,
        )
        if full_scale is not None:
            self._channels["full_scale"] = full_scale
        self._recent = np.zeros((channels, 2 * lag))

    def ignore_below(self, level: float) -> None:
        """A flat top under this level is not reported as clipping."""
        self._state["floor"] = level

    def memory(self) -> Memory:
        return {
            **kept(self._state, "report_missing report_clipped", seen=(0, 2**62)),
            **kept(self._channels, "last before highest lowest missing run step full_scale"),
            "recent": Kept(self._recent),
        }

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._recent[:] = np.nan

    def process(self, samples: Floats) -> tuple[Floats, list[Finding]]:
        out = np.empty_like(samples)
        found = np.zeros(samples.shape, np.int8)
        if not _guard(samples, self._state, self._channels, self._recent, out, found):
            return out, []
        return out, [
            Finding(int(n), kind, tuple(np.flatnonzero(found[:, n] == code).tolist()))
            for n in np.flatnonzero(found.any(axis=0))
            for code, kind in _KINDS.items()
            if code in found[:, n]
        ]
