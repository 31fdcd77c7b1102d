"""A coordination study in print, as JSON and as a page."""

import math
import os
from typing import Any

from rich.console import Group
from rich.text import Text

from reports.sheet import Sheet, warnings_sheet
from reports.terminal import facts, plain
from reports.words import figure
from studies.coordination.checking import Margin
from studies.coordination.choices import Setting
from studies.coordination.study import Coordination

MOST_PRINTED = 45  # rows of a table


def seconds(value: float) -> str:
    return f"{value:.3f}" if math.isfinite(value) else "never"


def setting_words(setting: Setting | None) -> str:
    return (
        f"{setting.curve}, {setting.pickup:.5g} A, dial {setting.dial:.5g}"
        if setting
        else "out of service"
    )


def verdict(result: Coordination) -> str:
    margins, broken = result.review.margins, sum(not m.kept for m in result.review.margins)
    if result.status == "infeasible":
        faults = result.review.faults
        wrong = [f"{broken} of {len(margins)} margins are BROKEN"] * bool(broken) + faults[:1]
        said = "; ".join(wrong) + f", and {len(faults) - 1} more such" * (len(faults) > 1)
        if result.method == "check" or not broken:
            return f"NOT SAFE: {said}."
        none = "No settings keep" if result.proven else "No settings were found in time that keep"
        return f"{none} every margin. {said}. These have the least shortfall found."
    words = (
        f"All {len(margins)} margins are kept; the operate times sum to {result.objective:.5f} s."
    )
    if result.gap is not None:
        words += (
            " That is optimal."
            if result.status == "optimal"
            else f" No settings do better by more than {result.gap:.2%}."
        )
    if result.measured is not None:
        failed = sum(not each.passed for each in result.measured)
        words += " Played as waveforms, " + (f"{failed} FAIL." if failed else "they hold too.")
    return words


def settings_sheet(result: Coordination) -> Sheet:
    fast = any(setting.instantaneous for setting in result.settings.values())
    loaded, rows = any(relay.load for relay in result.case.relay), []
    for relay in result.case.relay:
        own = result.settings[relay.name]
        rows.append(
            [
                relay.name,
                f"{relay.ct_ratio:g}",
                own.curve,
                f"{own.pickup:.6g}",
                figure(own.pickup * relay.ct_ratio),
                *[figure(relay.load or 0)] * loaded,
                f"{own.dial:.6g}",
            ]
        )
        rows[-1] += [
            f"{own.instantaneous:.5g} A, {own.delay:g} s" if own.instantaneous else ""
        ] * fast
    return Sheet(
        "Settings",
        (
            "Relay",
            "CT>",
            "Curve",
            "Pickup A>",
            "Primary A>",
            *["Load A>"] * loaded,
            "Dial>",
            *["50"] * fast,
        ),
        rows,
    )


def margins_sheet(title: str, margins: list[Margin], result: Coordination | None = None) -> Sheet:
    measured = result.measured if result else None
    named = any(m.fault.name or m.fault.topology for m in margins)
    rows, bad = [], []
    for n, m in enumerate(margins):
        rows.append(
            [
                m.fault.primary,
                figure(m.fault.current),
                seconds(m.primary_time),
                m.backup,
                figure(m.current),
                seconds(m.backup_time),
            ]
        )
        rows[-1] += [
            f"{m.margin:.3f}" if math.isfinite(m.margin) else "none",
            f"{round(m.required, 3):g}" + " BROKEN" * (not m.kept),
        ]
        bad.append(not m.kept or bool(measured and not measured[n].passed))
        if measured:
            rows[-1].append(seconds(measured[n].margin) + " FAILS" * (not measured[n].passed))
        rows[-1] += [", ".join(filter(None, (m.fault.name, m.fault.topology)))] * named
    headings = (
        "Primary",
        "A>",
        "s>",
        "Backup",
        "A>",
        "s>",
        "Margin>",
        "Wanted",
        *["Measured>"] * bool(measured),
        *["Fault"] * named,
    )
    return Sheet(title, headings, rows, bad)


def _sheets(result: Coordination) -> list[Sheet]:
    review, case = result.review, result.case
    times = [
        [
            fault.primary,
            figure(fault.current),
            seconds(time),
            ", ".join(filter(None, (fault.name, fault.topology))),
        ]
        for fault, time in zip(case.fault, review.times, strict=True)
        if result.method == "check" or not fault.backups
    ]
    sheets = [
        Sheet(
            "Faults other than margins",
            ("What",),
            [[each] for each in review.faults],
            [True] * len(review.faults),
        ),
        margins_sheet("These pairs conflict: no settings keep them all", result.conflict),
        settings_sheet(result),
        margins_sheet("Margins, the broken and the tightest first", review.margins, result),
        Sheet(
            "Operate times" + " of faults with no backup" * (result.method != "check"),
            ("Relay", "A>", "s>", "Fault"),
            times,
        ),
        Sheet("Between the listed currents", ("What",), [[each] for each in review.crossings]),
    ]
    if result.elsewhere is not None:
        broken = [m for m in result.elsewhere if not m.kept]
        sheets.append(
            margins_sheet(
                f"In the other topologies these settings break {len(broken)} of "
                f"{len(result.elsewhere)} margins",
                broken,
            )
        )
    if sequence := result.sequence:
        rows = [
            [f"{o.time:.3f}", o.relay, figure(o.current), figure(round(o.fault_current, 1))]
            for o in sequence.openings
        ]
        rows += [["", "NOT CLEARED", "", ""]] * (not sequence.cleared)
        sheets.append(
            Sheet(
                f"Opening sequence for {sequence.fault}",
                ("Trips at s>", "Relay", "Its current A>", "Fault current after A>"),
                rows,
            )
        )
    return sheets


def _facts(result: Coordination) -> list[tuple[str, str]]:
    case = result.case
    topologies = list(dict.fromkeys(fault.topology for fault in case.fault))
    return [
        ("Case", case.title),
        ("Notes", case.notes),
        (
            "Size",
            f"{len(case.relay)} relay elements, {len(case.fault)} faults, margin {case.margin:g} s",
        ),
        ("Topologies", ", ".join(name or "normal" for name in topologies) * any(topologies)),
        (
            "Objective",
            ""
            if result.method == "check"
            else f"the sum of {case.objective.replace('+', ' and ')} times, by {result.method}",
        ),
    ]


def coordination_report(result: Coordination) -> Group:
    most = None if result.method == "check" else MOST_PRINTED
    tables = [part for sheet in _sheets(result) for part in sheet.printed(most)]
    return Group(
        facts(_facts(result)),
        *tables,
        Text(),
        plain(verdict(result), "bold" if result.passed else "bold red"),
    )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _margin_values(margin: Margin) -> dict[str, Any]:
    fault = margin.fault
    values = {
        "primary": fault.primary,
        "backup": margin.backup,
        "current": fault.current,
        "backup_current": margin.current,
    }
    times = {
        "primary_time": margin.primary_time,
        "backup_time": margin.backup_time,
        "margin": margin.margin,
        "required": margin.required,
    }
    return (
        values
        | {k: _finite(v) for k, v in times.items()}
        | {"kept": margin.kept, "topology": fault.topology, "fault": fault.name}
    )


def coordination_values(result: Coordination) -> dict[str, Any]:
    margins = [_margin_values(margin) for margin in result.review.margins]
    for values, measured in zip(margins, result.measured or (), strict=False):
        values |= {"measured": _finite(measured.margin), "verified": measured.passed}
    sequence = result.sequence
    return {
        "status": result.status,
        "objective": _finite(result.objective),
        "worst_margin": result.worst_margin,
        "gap": result.gap,
        "settings": {name: setting._asdict() for name, setting in result.settings.items()},
        "margins": margins,
        "conflict": [_margin_values(margin) for margin in result.conflict],
        "faults": result.review.faults,
        "crossings": result.review.crossings,
        "elsewhere": None
        if result.elsewhere is None
        else [_margin_values(m) for m in result.elsewhere],
        "sequence": [each._asdict() for each in sequence.openings] if sequence else None,
        "warnings": result.warnings,
    }


def save_coordination_page(result: Coordination, path: str | os.PathLike[str]) -> None:
    from reports.page import save_page
    from reports.time_current import coordination_figure

    parts = [lambda: coordination_figure(result), *_sheets(result), warnings_sheet(result.warnings)]
    save_page(path, "Coordination", (result.passed, verdict(result)), _facts(result), parts)  # type: ignore[arg-type]
