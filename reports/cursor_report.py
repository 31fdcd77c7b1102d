"""A record's channels under two cursors, as tables."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relay.events import first_trip
from reports.sheet import Sheet
from reports.words import figure, verdict
from studies.viewing import HIGHEST, Viewed

DOTS = "···"
_SEQUENCES = ("positive", "negative", "zero")


class PhasorSet(NamedTuple):
    names: list[str]
    unit: str
    phasors: list[complex]


def view_verdict(viewed: Viewed) -> str:
    said = f"Not replayed: {viewed.refusal}." if viewed.refusal else verdict(viewed.events)
    if not viewed.field_trip:
        return said
    (name, at), ours = viewed.field_trip, first_trip(viewed.events)
    lead = (
        f", {1e3 * abs(at - ours.time):.0f} ms {'after' if at > ours.time else 'before'} ours"
        if ours
        else ""
    )
    return f"{said} The field relay's {name} rose at {at:.3f} s{lead}."


def reference(viewed: Viewed, channels: Sequence[int], time: float) -> complex:
    """What turns the first voltage that is picked, or else the first channel, to 0°."""
    volts = [n for n in channels if viewed.record.channels[n].unit.upper().endswith("V")]
    phasors = (viewed.phasor(n, time) for n in (*volts, *channels))
    return next((abs(phasor) / phasor for phasor in phasors if abs(phasor) > 0), 1)


def phasor_sets(viewed: Viewed, channels: Sequence[int], time: float) -> list[PhasorSet]:
    """Each circuit that is picked whole; failing that, up to three channels of each unit."""
    named, turn = viewed.record.channels, reference(viewed, channels, time)
    units = dict.fromkeys(named[n].unit for n in channels)
    sets = [own for own in viewed.sets if {*own} <= {*channels}] or [
        [n for n in channels if named[n].unit == unit][:3] for unit in units
    ]
    return [
        PhasorSet(
            [named[n].name for n in own],
            named[own[0]].unit,
            [viewed.phasor(n, time) * turn for n in own],
        )
        for own in sets
    ]


def _polar(phasor: complex, unit: str, least: float = 0.0) -> str:
    if not cmath.isfinite(phasor):
        return ""
    angle = f" ∠ {round(math.degrees(cmath.phase(phasor)))}°" * bool(abs(phasor) > least)
    return f"{figure(abs(phasor) if angle else 0)} {unit}{angle}"


def values_sheet(viewed: Viewed, channels: Sequence[int], times: Sequence[float]) -> Sheet:
    rows, turns = [], [(time, reference(viewed, channels, time)) for time in times]
    for number in channels:
        own = viewed.record.channels[number]
        values = [viewed.value(number, time) for time in times]
        cells = ["" if math.isnan(value) else f"{figure(value)} {own.unit}" for value in values]
        cells += [_polar(viewed.phasor(number, at) * turn, own.unit) for at, turn in turns]
        rows.append([own.name, *cells])
    for three in (own for own in viewed.sets if len(own) == 3 and {*own} <= {*channels}):
        first = viewed.record.channels[three[0]]
        both = [viewed.sequence(three, at) * turn for at, turn in turns]
        for index, name in enumerate(_SEQUENCES):
            cells = [_polar(own[index], first.unit, 1e-4 * abs(own).max()) for own in both]
            rows.append([f"{first.name}…, {name} sequence", "", "", *cells])
    return Sheet("Values", ("Channel", "At 1>", "At 2>", "RMS at 1>", "RMS at 2>"), rows)


def harmonics_sheet(viewed: Viewed, channels: Sequence[int], time: float) -> Sheet:
    rows = []
    for number in channels:
        own, sizes = viewed.record.channels[number], abs(viewed.harmonics(number, time))
        cells = [own.name]
        if len(sizes) > 1 and sizes[1]:
            shares = [f"{size / sizes[1]:.1%}" for size in (sizes[0], *sizes[2:])]
            distortion = f"{np.linalg.norm(sizes[2:]) / sizes[1]:.1%}" * (len(sizes) > 2)
            cells += [f"{figure(sizes[1])} {own.unit}", distortion, *shares]
        rows.append(cells)
    orders = (f"{order}>" for order in range(2, HIGHEST + 1))
    return Sheet("Harmonics", ("Channel", "Fundamental>", "THD>", "DC>", *orders), rows)


def together(sheets: Sequence[Sheet]) -> Sheet:
    """The first record's rows, and then those of one laid over it, marked as its lines are."""
    over = [[f"{DOTS} {name}", *cells] for own in sheets[1:] for name, *cells in own.rows]
    return sheets[0]._replace(rows=[*sheets[0].rows, *over])
