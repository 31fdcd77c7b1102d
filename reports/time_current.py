"""Time against current on log-log axes, with the fault currents and the margins marked."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports.figures import COLOURS, GREY, INK, TRIP, drawable, log_axis
from studies.coordination.checking import Margin
from studies.coordination.study import Coordination

MOST_PANELS, MOST_CURVES = 9, 6


def _draw(axes: Axes, result: Coordination, names: list[str], margins: list[Margin]) -> None:
    relays = {relay.name: relay for relay in result.case.relay}
    points: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for fault, time in zip(result.case.fault, result.review.times, strict=True):
        if fault.weight or not fault.name:
            points[fault.primary].append((fault.current, time))
    for margin in margins:
        points[margin.backup].append((margin.current, margin.backup_time))
        points[margin.fault.primary].append((margin.fault.current, margin.primary_time))
    pickups = [result.settings[name].pickup * relays[name].ct_ratio for name in names]
    marked = np.array(
        [p for name in names for p in points[name] if math.isfinite(p[1])]
        or [(10 * max(pickups), 1)]
    )
    right, shortest = 1.6 * max(marked[:, 0].max(), *pickups), max(marked[:, 1].min() / 2, 0.01)
    for number, (name, pickup) in enumerate(zip(names, pickups, strict=True)):
        colour, style = COLOURS[number % len(COLOURS)], "-" if number < len(COLOURS) else "--"
        currents = pickup * (1 + np.geomspace(1e-3, right / pickup, 600))
        times = result.settings[name].times(relays[name], currents)
        axes.plot(
            currents,
            np.maximum(times, shortest / 2),
            style,
            color=colour,
            label=f" {drawable(name)}",
        )
        own = np.array(points[name]).reshape(-1, 2)
        axes.plot(
            own[:, 0],
            np.maximum(own[:, 1], shortest),
            "o",
            color=colour,
            markersize=4,
            clip_on=bool(len(own) and own[:, 1].min() > shortest),
        )
    tightest = {
        (m.fault.primary, m.backup): m for m in reversed(margins) if math.isfinite(m.margin)
    }
    for margin in tightest.values():
        colour, low = INK if margin.kept else TRIP, max(margin.primary_time, shortest)
        axes.plot(
            [margin.fault.current, margin.current],
            [low, margin.backup_time],
            ":",
            color=colour,
            linewidth=1.2,
        )
        words = f"{margin.margin:.2f} s" + " broken" * (not margin.kept)
        if margin.current == margin.fault.current:
            place, offset = math.sqrt(low * max(margin.backup_time, shortest)), (4, -3)
        else:  # slanting lines may lie on each other, so the words go beside the backup's dot
            place, offset = margin.backup_time, (2, 5)
        axes.annotate(
            words,
            (margin.current, place),
            xytext=offset,
            textcoords="offset points",
            color=colour,
            fontsize=8.5,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.8},
        )
    top = max(4 * min(marked[:, 1].max(), 25), 30 * shortest)
    log_axis(axes.xaxis, fine=right < 30 * min(pickups))
    log_axis(axes.yaxis, fine=top < 300 * shortest)
    axes.set(xlim=(min(pickups) / 1.3, right), ylim=(shortest, top))
    axes.grid(which="minor", color="#F5F6F9")
    axes.legend(frameon=False, fontsize=8.5, loc="upper right")


def _by_pairs(result: Coordination) -> list[tuple[str, list[str], list[Margin]]]:
    margins = result.review.margins
    if len(result.case.relay) <= MOST_CURVES and all(m.current == m.fault.current for m in margins):
        return [("", list(result.settings), margins)]
    groups: defaultdict[str, list[Margin]] = defaultdict(list)
    for margin in margins:
        groups[margin.fault.primary].append(margin)
    panels = [
        (f"{name} and its backups", list(dict.fromkeys([name, *(m.backup for m in own)])), own)
        for name, own in groups.items()
    ]
    return panels or [("", list(result.settings)[:MOST_CURVES], [])]


def _by_feeder(result: Coordination) -> list[tuple[str, list[str], list[Margin]]]:
    """From each last relay of a radial network up to its source."""
    margins = result.review.margins
    above = {margin.fault.primary: margin.backup for margin in margins}
    panels = []
    for last in (name for name in result.settings if name not in above.values()):
        chain = [last]
        while chain[-1] in above and len(chain) < 2 * MOST_CURVES:
            chain.append(above[chain[-1]])
        panels.append(
            (f"The feeder to {last}", chain, [m for m in margins if m.fault.primary in chain[:-1]])
        )
    return panels


def coordination_figure(result: Coordination, by_feeder: bool = False) -> Figure:
    every = _by_feeder(result) if by_feeder else _by_pairs(result)
    panels = every[:MOST_PANELS]
    across = max(min(len(panels), 2 if len(panels) == 4 else 3), 1)
    down = max(math.ceil(len(panels) / across), 1)
    figure = Figure(
        figsize=(11, 6.5 if len(panels) == 1 else 3.7 * down + 0.5), layout="constrained"
    )
    for number, (title, names, margins) in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, number)
        _draw(axes, result, names, margins)
        axes.set_title(drawable(title), fontsize=10)
    figure.supxlabel(
        "Primary current, A. Dots are the faults; dotted lines each pair's least margin",
        fontsize=10,
    )
    figure.supylabel("Operate time, s", fontsize=10)
    more = f": {len(panels)} of {len(every)}{'' if by_feeder else ', the tightest'}" * (
        len(every) > len(panels)
    )
    figure.suptitle(
        drawable(result.case.title or "Time-current curves") + more, color=GREY if more else INK
    )
    return figure
