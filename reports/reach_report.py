"""The reach study in print, as JSON and as a page."""

import os
from typing import Any

from rich.console import Group
from rich.text import Text

from reports.sheet import Sheet, warnings_sheet
from reports.terminal import facts, plain
from reports.words import figure, ohms
from studies.reach import POSITIONS, SECURITY, Reach, Verdict


def _verdicts(reach: Reach) -> list[Verdict]:
    return [reach.by_rule, reach.level, reach.recommended, reach.mho]


def _facts(reach: Reach) -> list[tuple[str, str]]:
    case = reach.case
    angles = sorted({point.angle for point in reach.points})
    most = max(point.resistance for point in reach.points)
    return [
        ("Case", case.title or reach.name),
        (
            "Line",
            f"{case.kv:g} kV, Z1 {ohms(complex(*case.line.z1))}, Z0 {ohms(complex(*case.line.z0))}",
        ),
        (
            "Load",
            f"{figure(reach.load_impedance, 3)} ohm at the least, for {case.largest_current:g} A",
        ),
        (
            "Swept",
            f"{len(reach.points):,} faults, AG and BC, up to {most:g} ohm, at load angles from "
            f"{angles[0]:g} to {angles[-1]:g}°",
        ),
    ]


def _sheets(reach: Reach) -> list[Sheet]:
    rules = [
        [
            str(n),
            f"{z.reach:g}",
            f"{z.resistive:g}",
            f"{(z.resistive or 0) / 2:g}",
            f"{z.delay:g}",
            binds,
        ]
        for n, z, binds in reach.rules
    ]
    judged, covered = [], []
    for each in _verdicts(reach):
        shape = (
            ["", ""]
            if each.zone.shape == "mho"
            else [f"{each.zone.resistive:g}", f"{each.zone.tilt:g}"]
        )
        judged.append(
            [
                each.name,
                *shape,
                str(len(each.overreach)),
                str(len(each.underreach)),
                f"{each.covered:.0%}",
            ]
        )
        covered.append([each.name, *(f"{each.resistance[at]:.3g}" for at in POSITIONS)])
    return [
        Sheet(
            "Zones by the rules, in primary ohms",
            ("Zone", "X>", "R ground>", "R phase>", "Delay s>", "The rule that binds R"),
            rules,
        ),
        Sheet(
            "Zone 1: faults tripped at the far bus, bolted ones missed, and the share seen "
            "within its reach",
            ("Zone 1", "R ohm>", "Tilt °>", "Overreach>", "Underreach>", "Seen>"),
            judged,
            [bool(each.overreach) for each in _verdicts(reach)],
        ),
        Sheet(
            "Most resistance to ground that it sees at every load angle, in ohms",
            ("At", *(f"{at:.0%}>" for at in POSITIONS)),
            covered,
        ),
    ]


def verdict(reach: Reach) -> str:
    zone, words = reach.recommended.zone, f"{reach.by_rule.name}, zone 1 does not overreach."
    if first := min(reach.by_rule.overreach, key=lambda point: point.resistance, default=None):
        words = (
            f"{reach.by_rule.name}, zone 1 TRIPS BEYOND ITS LINE, first for {first.fault} through "
            f"{first.resistance:.3g} ohm at a load angle of {first.angle:g}°, seen as "
            f"{ohms(first.z)}."
        )
    if not reach.passed:
        return f"{words} No tilt or resistive reach cures it; shorten the reach."
    return (
        f"{words} Recommended: a tilt of {zone.tilt:g}° and a resistive reach of "
        f"{zone.resistive:g} ohm, which keeps every fault at the far bus {SECURITY - 1:.0%} "
        "outside."
    )


def reach_report(reach: Reach) -> Group:
    tables = [part for sheet in _sheets(reach) for part in sheet.printed()]
    return Group(facts(_facts(reach)), *tables, Text(), plain(verdict(reach), "bold"))


def reach_values(reach: Reach) -> dict[str, Any]:
    def judged(each: Verdict) -> dict[str, Any]:
        counts = {
            "overreach": len(each.overreach),
            "underreach": len(each.underreach),
            "covered": each.covered,
        }
        zone = each.zone.model_dump(include={"shape", "reach", "resistive", "tilt"})
        return zone | counts | {"resistance": [list(pair) for pair in each.resistance.items()]}

    rules = [
        {"zone": n, **z.model_dump(include={"reach", "resistive", "delay"}), "binds": b}
        for n, z, b in reach.rules
    ]
    named = zip(
        ("by_rule", "level", "recommended", "mho"), map(judged, _verdicts(reach)), strict=True
    )
    return {
        "file": reach.name,
        "load_impedance": reach.load_impedance,
        "zones": rules,
        **dict(named),
        "warnings": reach.warnings,
    }


def save_reach_page(reach: Reach, path: str | os.PathLike[str]) -> None:
    from reports.page import save_page
    from reports.reach_plot import reach_figure

    good = reach.passed and not reach.by_rule.overreach
    save_page(
        path,
        "Distance reach",
        (good, verdict(reach)),
        _facts(reach),
        [lambda: reach_figure(reach), *_sheets(reach), warnings_sheet(reach.warnings)],
    )
