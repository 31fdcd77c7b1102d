"""A coordination study in print, as JSON and as a page."""

import math
import os
from typing import Any

from rich.console import Group
from rich.text import Text

from network.likelihood import some
from reports.faults_report import levels_sheets
from reports.sheet import Sheet, warnings_sheet
from reports.terminal import facts, plain
from reports.words import figure
from studies.coordination.case import CaseRelay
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


def _how_good(result: Coordination, gap: float) -> str:
    relays = [relay for relay in result.case.relay if not relay.points]
    given = [relay.name for relay in relays if relay.is_given]
    if len(given) == len(relays):
        return "Every setting was given, so none was chosen."
    words = f"No settings do better by more than {gap:.2%}."
    words = "That is optimal." if result.status == "optimal" else words
    return words + f" Left as given: {some(given)}." * bool(given)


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
    if not margins:
        words = "No margin was checked, as no fault has a backup. " + (
            f"The operate times sum to {result.objective:.5f} s."
            if result.case.fault
            else "No relay has a setting."
        )
    if result.doubtful:
        words += " DO NOT USE THEM until the units that the warnings name have been checked."
    elif margins and result.gap is not None:
        words += f" {_how_good(result, result.gap)}"
    if others := sum(not margin.kept for margin in result.elsewhere or ()):
        words += f" That is for one topology: in the others {others} margins are BROKEN."
    if unset := result.unset_in_service:
        words += f" In service with NO SETTING: {some(unset)}."
    if result.measured:
        failed = sum(not each.passed for each in result.measured)
        words += " Played as waveforms, " + (f"{failed} FAIL." if failed else "they hold too.")
    return words


def coverage_lines(result: Coordination) -> list[tuple[str, str]]:
    if not (coverage := result.coverage):
        return []
    return [("Checked", coverage.covered), ("Not checked", "; ".join(coverage.not_covered))]


def _setting_cells(relay: CaseRelay, own: Setting) -> dict[str, str]:
    fast = own.instantaneous
    return {
        "Relay": relay.name,
        "Looks": relay.direction * (relay.direction != "none"),
        "kV>": f"{relay.kv:g}" if relay.kv else "",
        "CT>": f"{relay.ct_ratio:g}",
        "Curve": own.curve,
        "Pickup A>": f"{own.pickup:.6g}",
        "Primary A>": figure(own.pickup * relay.ct_ratio),
        "Load A>": "" if relay.load is None else figure(relay.load),
        "Dial>": f"{own.dial:.6g}",
        "Flat above>": f"{relay.flat_above:g} ×" if relay.flat_above else "",
        "Floor s>": f"{relay.time_floor:g}" if relay.time_floor else "",
        "50": f"{fast:.5g} A, {own.delay:g} s" if fast else "",
    }


def settings_sheet(result: Coordination) -> Sheet:
    """Everything that a time rests on. A column that is empty is left out."""
    rows = [_setting_cells(r, result.settings[r.name]) for r in result.case.relay if not r.points]
    headings = [key for key in (rows[0] if rows else ()) if any(row[key] for row in rows)]
    headings = [k for k in headings if k != "kV>" or len({row[k] for row in rows}) > 1]
    return Sheet("Settings", headings, [[row[key] for key in headings] for row in rows], whole=True)


def given_sheets(result: Coordination) -> list[Sheet]:
    curves = [
        [relay.name, relay.kind, ", ".join(f"{a:.5g} A {s:g} s" for a, s in relay.points)]
        for relay in result.case.relay
        if relay.points
    ]
    return [
        Sheet("Relays with no setting", ("Relay", "Why"), list(result.unset.items()), whole=True),
        Sheet("Curves that are given, in primary amperes", ("Name", "Kind", "Points"), curves),
    ]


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


def result_sheets(result: Coordination) -> list[Sheet]:
    review, case = result.review, result.case
    times = [
        [
            fault.primary,
            figure(fault.current),
            seconds(time),
            ", ".join(filter(None, (fault.name, fault.topology))),
        ]
        for fault, time in zip(case.fault, review.times, strict=True)
        if not result.entries[fault.primary].is_limit
        if result.method == "check" or not (fault.backups or fault.others)
    ]
    # A search that ran out of time leaves many pairs that have no part in it.
    conflict = [m for m in result.conflict if len(result.conflict) < 15 or not m.kept]
    sheets = [
        Sheet(
            "What else is wrong",
            ("What",),
            [[each] for each in review.faults],
            [True] * len(review.faults),
        ),
        margins_sheet("These pairs conflict: no settings keep them all", conflict),
        settings_sheet(result),
        *given_sheets(result),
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
            f"{sum(not r.points for r in case.relay)} relay elements, {len(case.fault)} faults, "
            f"margin {case.margin:g} s",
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
    most = None if result.method == "check" and not result.network else MOST_PRINTED
    sheets = result_sheets(result) + levels_sheets(result.network)
    tables = [part for sheet in sheets for part in sheet.printed(most)]
    return Group(
        facts(_facts(result)),
        *tables,
        Text(),
        plain(verdict(result), "bold" if result.passed else "bold red"),
        *[facts(coverage_lines(result))] * bool(result.coverage),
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
        "settings": {
            relay.name: result.settings[relay.name]._asdict()
            | relay.model_dump(
                include={"ct_ratio", "flat_above", "time_floor", "direction", "load"}
            )
            for relay in result.case.relay
            if not relay.points
        },
        "unset": result.unset,
        "curves": {relay.name: relay.points for relay in result.case.relay if relay.points},
        "coverage": result.coverage and result.coverage._asdict(),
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
    from reports.network_plot import network_figure
    from reports.page import Drawing, save_page
    from reports.time_current import coordination_figure

    parts: list[Sheet | Drawing] = [lambda: coordination_figure(result), *result_sheets(result)]
    if network := result.network:
        parts.insert(0, lambda: network_figure(network, result.unset))
    parts += [*levels_sheets(result.network), warnings_sheet(result.warnings)]
    listed = [*coverage_lines(result), ("Input", result.name), *_facts(result)]
    save_page(path, "Coordination", (result.passed, verdict(result)), listed, parts)
