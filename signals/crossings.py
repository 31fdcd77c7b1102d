"""Periods, from the zero crossings of the strongest channel behind a band-pass.

A fault shifts the phase, which looks like one or two wrong periods. So a period counts only while
the amplitude is steady.
"""

import math

from signals.compiled import Fields, fields_per_channel, kernel

STEADY_AMPLITUDE = 0.1  # the most that a half wave's area may differ from a cycle earlier
FILTER = "b a1 a2 angle cos sin cycle"
CHANNEL = "z1 z2 y since half area area1 area2"


@kernel
def tune(band: Fields, cycle: float) -> None:
    """Centre the band-pass, which takes out DC offset and harmonics, on this period in samples."""
    band.cycle, band.angle = cycle, 2 * math.pi / cycle
    band.cos, band.sin = math.cos(band.angle), math.sin(band.angle)
    gain = 1 / (1 + math.tan(band.angle / (2 * band.quality)))
    band.b, band.a1, band.a2 = 1 - gain, -2 * gain * band.cos, 2 * gain - 1


def new_bands(*shapes: tuple[float, float]) -> Fields:
    """Each shape is the samples in a cycle at the band's centre, and its Q."""
    numbers = dict.fromkeys((*FILTER.split(), "quality", "floor"), 0.0)
    bands = fields_per_channel(len(shapes), **numbers, leader=0)
    for band, (cycle, quality) in zip(bands, shapes, strict=True):
        band.quality = quality
        tune(band, cycle)
    return bands


def new_channels(count: int) -> Fields:
    return fields_per_channel(count, **dict.fromkeys(CHANNEL.split(), 0.0))


@kernel
def restart(own: Fields) -> None:
    own.z1 = own.z2 = own.y = own.area = own.area1 = own.area2 = 0.0


@kernel
def crosses(band: Fields, own: Fields, x: float) -> tuple[bool, float]:
    """Filter one sample. Returns whether the output has changed sign, and its value before."""
    y, before = band.b * x + own.z1, own.y
    own.z1 = own.z2 - band.a1 * y
    own.z2 = -band.b * x - band.a2 * y
    own.area += abs(before)
    own.y, own.since = y, own.since + 1.0
    if not abs(y) >= 1e-100:  # a missing sample, or on a dead line slow subnormal numbers
        own.z1 = own.z2 = 0.0
        if math.isnan(y):
            restart(own)
            return False, 0.0
    return (y > 0) != (before > 0), before


@kernel
def period_at_crossing(band: Fields, own: Fields, lead: Fields, c: int, before: float) -> float:
    """The period in samples that ends here: 0 unless channel `c` leads and is steady."""
    # The crossing lies this far back: on the sinusoid through the two samples, or near enough.
    if c == band.leader:
        back = math.atan(abs(own.y) * band.sin / (abs(own.y) * band.cos + abs(before))) / band.angle
    else:
        back = abs(own.y) / (abs(own.y) + abs(before))
    half = own.since - back
    period = half + own.half
    if own.area > 2 * lead.area1 or lead.since > 2 * band.cycle:
        band.leader = c
    loud = own.area > band.floor * band.cycle
    steady = abs(own.area - own.area2) < STEADY_AMPLITUDE * own.area
    own.since, own.half = back, half
    own.area2, own.area1, own.area = own.area1, own.area, 0.0
    return float(period) if c == band.leader and loud and steady else 0.0
