"""The generator's faults that do not simply take the load's place."""

import math

from signals.compiled import Fields, fields, kernel
from signals.generator_settings import Fault

REPLACING, TO_EARTH, BETWEEN_PHASES, ARC, OPEN_CONDUCTOR = range(5)
_KINDS = ("replacing", "to-earth", "between-phases", "arc", "open-conductor")
UNLIKE = 0.1  # an arc's voltage is this much higher in one polarity, and lower in the other
SCATTER = 0.2  # the standard deviation of its bursts and pauses, as a share of them


def new_fault() -> Fields:
    numbers = dict.fromkeys(("arc_voltage", "burst", "pause", "left", "last"), 0.0)
    return fields(**numbers, kind=REPLACING, first=0, burning=False)


def configure(fault: Fields, settings: Fault, begins: bool) -> None:
    f = fault[0]
    f.kind, f.arc_voltage = _KINDS.index(settings.kind), settings.arc_voltage
    f.burst, f.pause = settings.burst or math.inf, settings.pause
    f.first = "ABC".index(settings.phases[0])
    if begins:
        f.burning, f.left = False, 0.0


@kernel
def arc(f: Fields, wave: float, seconds: float, chance: float) -> float:
    """Emanuel's model, per unit: it conducts while the supply `wave` exceeds the arc's voltage.

    It strikes near a crest and goes out at a current zero. `chance` is a normal random number.
    """
    level = f.arc_voltage * (1 + math.copysign(UNLIKE, wave))
    amperes = math.copysign(max(abs(wave) - level, 0.0), wave) / (1 - f.arc_voltage)
    f.left -= seconds
    if f.left <= 0 and (amperes * f.last <= 0 if f.burning else abs(wave) > 0.9):
        f.burning = not f.burning
        f.left = (f.burst if f.burning else f.pause) * max(1 + SCATTER * chance, 0.3)
    f.last = amperes
    return amperes if f.burning else 0.0


@kernel
def open_conductor(poles: Fields, amperes: Fields) -> None:
    """A three-wire load: with one phase open the other two carry one current, with two none."""
    opened = int(poles[0].faulted)
    for c in range(1, len(poles)):
        opened += poles[c].faulted
    for c in range(len(poles)):
        if poles[c].faulted:
            through = (amperes[(c + 1) % 3] - amperes[(c + 2) % 3]) / 2 * (opened == 1)
            amperes[c], amperes[(c + 1) % 3], amperes[(c + 2) % 3] = 0.0, through, -through
