"""Whether the voltages can be believed, and the memory of them. The state is the `Compass`'s.

A voltage that fails while the current stays as it was has lost a fuse, and is no fault.
"""

from signals.compiled import Fields, kernel

# In cycles.
MEMORY_TIME = 2.0  # the time constant with which the memory follows the voltage
MEMORY_LASTS = 10.0  # without voltage; after that the direction stays as it was
RISE_TIME, FALL_TIME = 60.0, 1800.0  # with which the healthy level follows a steady voltage
PATIENCE = 6.0  # of current with no voltage to judge it by, before that is reported
CONFIRM = 0.25  # that a loss must last
# As shares of the healthy voltage.
NO_VOLTAGE, VOLTAGE_STEP, FAILED, RESTORED = 0.1, 0.1, 0.6, 0.65
ENERGISED = 3.0  # a voltage this many times the healthy level replaces it at once
SAME_CURRENT = 0.2


@kernel
def learn_voltage(s: Fields, v1: complex, v2: complex) -> None:
    """The healthy level hardly notices a swell or a sag. A line that is first energised onto an
    unbalanced fault has V1 + V2 of about that level.
    """
    level, steady = abs(v1), abs(v1 - s.last) < 0.02 * abs(v1)
    balanced = abs(v2) < 0.3 * level
    s.last, s.sound_for = v1, s.sound_for + 1 if steady and (balanced or s.unbalanced) else 0
    if s.sound_for >= s.cycle / 2:
        if level + abs(v2) > ENERGISED * s.healthy:
            s.healthy = level + abs(v2)
        elif balanced and level > RESTORED * s.healthy:
            follows = RISE_TIME if level > s.healthy else FALL_TIME
            s.healthy += (level - s.healthy) / (follows * s.cycle)
    if level > NO_VOLTAGE * s.healthy:
        s.up_for, s.down_for = s.up_for + 1, 0
        s.stale = s.stale and (s.up_for < s.cycle or s.healthy == 0)
        s.memory += (v1 - s.memory) * (1.0 if s.stale else 1 / (MEMORY_TIME * s.cycle))
    else:
        s.up_for, s.down_for = 0, s.down_for + 1
        s.stale |= s.down_for > MEMORY_LASTS * s.cycle


@kernel
def watch_for_loss(s: Fields, v1: complex, v2: complex, v1_before: complex, amperes: float) -> None:
    """`amperes` is 0 on a dead line. `s.blind_for` counts current that has had no direction."""
    step = VOLTAGE_STEP * s.healthy
    s.unwell_for += 1
    if abs(v1) >= s.healthy - step and abs(v2) <= step:
        s.unwell_for, s.well_amperes, s.well_v2 = 0, amperes, v2
    # A fault can sit just inside the healthy limits, so V2 must then go well past them.
    skewed = abs(v2) > step + (abs(s.well_v2) if s.unbalanced else 0.0)
    sick = s.healthy > 0 and (abs(v1) < FAILED * s.healthy or skewed)
    fell = abs(v1_before) - abs(v1) > step or (
        abs(v2 - s.v2_before) > 2 * step and not s.unbalanced
    )
    faded = s.calm_for > s.unwell_for and abs(amperes - s.well_amperes) < SAME_CURRENT * amperes
    failing = amperes > 0 and sick and ((fell and s.calm_for > 0) or faded)
    s.suspect_for = s.suspect_for + 1 if failing else 0
    restored = abs(v1) > RESTORED * s.healthy and abs(v2) < step and s.sound_for >= s.cycle
    s.lost = (
        s.suspect_for >= CONFIRM * s.cycle
        or s.blind_for > PATIENCE * s.cycle
        or (s.lost and not restored)
    )
