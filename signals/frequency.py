"""Following the power frequency.

The frequency is the median of the last few periods in a narrow band. A wide band keeps watch beside
it, and moves the narrow one when the signal is clearly somewhere else.
"""

import math
from typing import NamedTuple

import numpy as np

from signals.arrays import Floats
from signals.compiled import Fields, fields, kernel
from signals.crossings import (
    CHANNEL,
    FILTER,
    crosses,
    new_bands,
    new_channels,
    period_at_crossing,
    restart,
    tune,
)
from signals.memory import Kept, Memory, kept, nested

NARROW = 0.25  # the narrow band takes periods within this share of its centre
SLOWEST, FASTEST = 15.0, 70.0  # Hz, followed from a nominal 50 or 60
ALLOWANCE = 1.02  # on both ends, so that a signal right at one is still followed
PERIODS = 11  # two are measured each cycle
WIDE_CENTRE, WIDE_QUALITY = 0.5, 0.6  # the former per unit of nominal
# So many periods in a row, each within this share of the last, are a frequency and not a transient.
AGREEING, ALIKE = 5, 0.03
ELSEWHERE = 0.12  # from the narrow band's centre
# After this many seconds without a signal, a frequency far from nominal is given up.
SILENCE = 0.2

# What the wide band can report. FOUND: the first frequency ever measured was far from nominal.
FOUND, LOST, BACK = 1, 2, 3


class Followed(NamedTuple):
    lowest: float
    highest: float

    def __str__(self) -> str:
        return f"{self.lowest:.3g} to {self.highest:.3g} Hz"


def followed(nominal: float) -> Followed:
    """Within 25% of nominal; from a mains frequency, at least 15 to 70 Hz."""
    lowest, highest = (1 - NARROW) * nominal, (1 + NARROW) * nominal
    if nominal > FASTEST:
        return Followed(lowest, highest)
    return Followed(min(lowest, SLOWEST), max(highest, min(FASTEST, 1.5 * nominal)))


@kernel
def _median(values: Floats) -> float:
    """The value that has as many below it as above it."""
    for candidate in values:
        below = above = 0
        for n in range(PERIODS):
            below += values[n] < candidate
            above += values[n] > candidate
        if 2 * max(below, above) < PERIODS:
            break
    return float(candidate)


@kernel
def _follow(rules: Fields, s: Fields, narrow: Fields, period: float) -> None:
    in_band = abs(narrow.cycle - period) < NARROW * period
    if in_band and rules.shortest <= period <= rules.longest and not s.lost:
        central = abs(narrow.cycle - period) < ELSEWHERE * narrow.cycle
        s.locked = (
            s.locked + 1 if central and abs(period - s.periods[s.slot - 1]) < ALIKE * period else 0
        )
        s.periods[s.slot] = period
        s.slot = (s.slot + 1) % PERIODS
        s.frequency = rules.rate / _median(s.periods)
    else:
        s.locked = 0


@kernel
def _move(rules: Fields, s: Fields, narrow: Fields, channels: Fields, period: float) -> None:
    tune(narrow, period)
    for c in range(len(channels)):
        restart(channels[c])
    for slot in range(PERIODS):
        s.periods[slot] = period
    s.frequency = rules.rate / period


@kernel
def _keep_watch(rules: Fields, s: Fields, narrow: Fields, channels: Fields, period: float) -> int:
    """Take a period of the wide band's. Returns what there is to report, or 0."""
    s.agreed = s.agreed + 1 if abs(period - s.candidate) < ALIKE * period else 1
    s.candidate = period
    if s.agreed < AGREEING:
        return 0
    was_lost, first = s.lost, not s.measured
    s.lost, s.measured = not rules.shortest <= period <= rules.longest, True
    if not s.lost and abs(period - narrow.cycle) > ELSEWHERE * narrow.cycle:
        _move(rules, s, narrow, channels, period)
        if first and abs(period - rules.cycle) > ELSEWHERE * rules.cycle:
            return FOUND
    return 0 if s.lost == was_lost else LOST if s.lost else BACK


@kernel
def _track(
    settings: Fields, state: Fields, bands: Fields, channels: Fields, samples: Floats, out: Floats
) -> int:
    """`out` gets the frequency, what there is to report, and the wide band's frequency then."""
    rules, s, narrow, wide, reports = settings[0], state[0], bands[0], bands[1], 0
    near, far = channels[0], channels[1]
    for n in range(samples.shape[1]):
        for c in range(samples.shape[0]):
            crossed, before = crosses(narrow, near[c], samples[c, n])
            if crossed:
                period = period_at_crossing(narrow, near[c], near[narrow.leader], c, before)
                if c == narrow.leader:
                    _follow(rules, s, narrow, period)
        out[0, n], out[1, n] = s.frequency, 0
        if s.measured and s.locked >= AGREEING and near[narrow.leader].since < narrow.cycle:
            s.silent = s.agreed = 0
            continue  # the wide band has nothing to find
        s.silent += 1
        for c in range(samples.shape[0]):
            crossed, before = crosses(wide, far[c], samples[c, n])
            if crossed:
                s.silent *= far[c].area <= wide.floor * wide.cycle
                period = period_at_crossing(wide, far[c], far[wide.leader], c, before)
                news = _keep_watch(rules, s, narrow, near, period) if c == wide.leader else 0
                if news:
                    out[1, n], out[2, n], reports = news, rules.rate / period, reports + 1
        if s.silent == rules.silence and abs(rules.cycle - narrow.cycle) > NARROW * narrow.cycle:
            _move(rules, s, narrow, near, rules.cycle)
    return reports


class Report(NamedTuple):
    sample: int
    news: int
    frequency: float


class FrequencyTracker:
    """Gives the frequency at each sample. With no signal it keeps the last one measured."""

    def __init__(self, channels: int, rate: float, nominal: float) -> None:
        cycle, (lowest, highest) = rate / nominal, followed(nominal)
        self._rules = fields(
            rate=float(rate),
            cycle=float(cycle),
            shortest=rate / highest / ALLOWANCE,
            longest=rate / lowest * ALLOWANCE,
            silence=math.ceil(SILENCE * rate),
        )
        self._state = fields(
            frequency=float(nominal),
            periods=np.full(PERIODS, float(cycle)),
            slot=0,
            candidate=0.0,  # the wide band's last period
            agreed=0,
            locked=0,  # the narrow band's periods in a row that agree
            silent=0,
            measured=False,
            lost=False,
        )
        self._bands = new_bands((cycle, 1.0), (cycle / WIDE_CENTRE, WIDE_QUALITY))
        self._channels = new_channels(2 * channels).reshape(2, channels)

    def ignore_below(self, rms: float) -> None:
        """A signal under this level is taken for noise. A half wave's area is √2 rms cycle / π."""
        self._bands["floor"] = math.sqrt(2) * rms / math.pi * np.array([1, WIDE_CENTRE**2])

    def memory(self) -> Memory:
        rules, leader = self._rules[0], (0, self._channels.shape[1] - 1)
        periods = (rules.shortest, rules.longest)
        hertz = (rules.rate / rules.longest, rules.rate / rules.shortest)
        wide = kept(self._bands[1:], "", leader=leader) | kept(self._channels[1], CHANNEL)
        return {
            **kept(self._state, "", frequency=hertz, slot=(0, PERIODS - 1)),
            **kept(self._bands[:1], FILTER, leader=leader),
            **kept(self._channels[0], CHANNEL),
            "periods": Kept(self._state["periods"][0], periods),
            **nested(wide=wide | kept(self._state, "candidate agreed locked silent measured lost")),
        }

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        for name in ("z1", "z2", "y", "area", "area1", "area2"):
            self._channels[name] = 0.0

    def process(self, samples: Floats) -> tuple[Floats, list[Report]]:
        out = np.empty((3, samples.shape[1]))
        if not _track(self._rules, self._state, self._bands, self._channels, samples, out):
            return out[0], []
        return out[0], [
            Report(int(n), int(out[1, n]), float(out[2, n])) for n in np.flatnonzero(out[1])
        ]
