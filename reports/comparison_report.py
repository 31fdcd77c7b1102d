"""A comparison in print, as JSON and as a page."""

import os
from typing import Any

from rich.console import Group
from rich.text import Text

from reports.sheet import Sheet, warnings_sheet
from reports.terminal import facts, plain
from studies.comparison import Comparison, Score

METHOD = (
    "Times are of the faults that each one cleared, so a relay that misses the hard ones looks "
    "quick. Overreach is the worst reading of a fully offset fault, X/R 3 to 120. Cost is the "
    "share of one core of this computer that it needs, in blocks of 8 ms."
)


def _seconds(value: float | None) -> str:
    return "" if value is None else f"{value:.3f}"


def _sheets(result: Comparison) -> list[Sheet]:
    headings = ("Relay", "False trips>", "Missed>", "Median s>", "Worst s>", "Overreach>", "Cost>")
    totals = [
        [
            s.name,
            str(s.false_trips),
            str(s.missed),
            _seconds(s.median_time),
            _seconds(s.worst_time),
            f"{s.overreach:.1%}",
            f"{s.cost:.1%}",
        ]
        for s in result.scores
    ]
    sheets = [Sheet("In all", headings, totals)]
    for title, is_fault in (("False trips", False), ("Missed faults", True)):
        kinds = [kind for kind, own in result.kinds.items() if own == is_fault]
        rows = [[kind, *(str(s.wrong[kind]) for s in result.scores)] for kind in kinds]
        sheets.append(Sheet(title, ("On", *(f"{s.name}>" for s in result.scores)), rows))
    return sheets


def _facts(result: Comparison) -> list[tuple[str, str]]:
    counts = f"{result.healthy} that must not trip and {result.faults} faults"
    return [("Trials", f"{counts}, from {result.source}")]


def comparison_report(result: Comparison) -> Group:
    parts = [part for sheet in _sheets(result) for part in sheet.printed(30)]
    return Group(facts(_facts(result)), *parts, Text(), plain(METHOD))


def score_values(score: Score) -> dict[str, Any]:
    keys = "name trials false_trips missed median_time worst_time overreach cost wrong"
    return {key: getattr(score, key) for key in keys.split()}


def save_comparison_page(result: Comparison, path: str | os.PathLike[str]) -> None:
    from reports.comparison_plot import comparison_figure
    from reports.page import Drawing, save_page

    least = min(score.false_trips + score.missed for score in result.scores)
    best = ", ".join(s.name for s in result.scores if s.false_trips + s.missed == least)
    said = f"Fewest false trips and misses together on these trials: {best}, with {least}."
    totals, *kinds = _sheets(result)
    parts: list[Sheet | Drawing] = [totals, lambda: comparison_figure(result), *kinds]
    parts.append(warnings_sheet(result.warnings))
    save_page(path, "Relays compared", (not result.warnings, said), _facts(result), parts, METHOD)
