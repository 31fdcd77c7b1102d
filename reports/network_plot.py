"""The network as it is switched after outages."""

import numpy as np
from matplotlib.figure import Figure

from network.layout import tree_layout
from network.model import Branch
from reports.figures import COLOURS, GREY, INK, PICKUP, TRIP, drawable
from studies.networks.recoordinating import Recoordination

_LABELLED = 120  # buses, above which only the shape is drawn
_STYLES = {
    "in service": (INK, "-", 1.6),
    "dead": ("#C5CBD4", "-", 1.6),
    "open": (GREY, ":", 1.1),
    "lost": (TRIP, "--", 2.0),
    "tie closed": (COLOURS[2], "-", 2.6),
}


def _kind(result: Recoordination, branch: Branch) -> str:
    if branch.name in result.outages:
        return "lost"
    if any(step.close == branch.name for step in result.restoration.steps):
        return "tie closed"
    if branch.open:
        return "open"
    return "dead" if branch.start in result.restoration.dead else "in service"


def recoordination_figure(result: Recoordination) -> Figure:
    network, state = result.network, result.restoration
    places = {bus: np.array([x, -y], float) for bus, (x, y) in tree_layout(result.as_built).items()}
    rows, small = 1 - min(y for _, y in places.values()), len(places) <= _LABELLED
    figure = Figure(figsize=(12, min(2 + 0.85 * rows, 11)), layout="constrained")
    axes = figure.subplots()
    axes.set_axis_off()
    along, named = np.linspace(0, 1, 21)[:, None], set()
    paths = {}
    for name, branch in network.branches.items():
        start, end = places[branch.start], places[branch.end]
        # A tie bows, to stay clear of the buses between its ends.
        bow = np.array([0, 0.55 * result.as_built.branches[name].open])
        paths[name] = path = start + along * (end - start) + 4 * along * (1 - along) * bow
        kind = _kind(result, branch)
        colour, style, width = _STYLES[kind]
        axes.plot(
            *path.T, style, color=colour, linewidth=width, label=None if kind in named else kind
        )
        named.add(kind)
        if kind == "lost":
            axes.plot(*path[10], "x", color=TRIP, markersize=9, markeredgewidth=2)
    for bus, place in places.items():
        source = any(each.bus == bus for each in network.source)
        face = "white" if bus in state.dead else INK
        axes.plot(
            *place,
            "D" if source else "o",
            color=INK,
            markerfacecolor=face,
            markersize=8 if source else 5 if small else 1.5,
        )
        if small:
            axes.annotate(
                drawable(bus),
                tuple(place),
                xytext=(0, -13),
                textcoords="offset points",
                ha="center",
                fontsize=8.5,
            )
    for relay in network.relay if small else ():
        at = paths[relay.line][6 if relay.bus == network.branches[relay.line].start else 14]
        kind = "relay out of service" if relay.name in result.stranded else "relay"
        face = "white" if relay.name in result.stranded else PICKUP
        axes.plot(
            *at,
            "s",
            color=PICKUP,
            markerfacecolor=face,
            markersize=7,
            label=None if kind in named else kind,
        )
        named.add(kind)
        words = drawable(relay.name) + " ←" * (relay.name in result.reversed)
        axes.annotate(
            words,
            at,
            xytext=(3, 7),
            textcoords="offset points",
            ha="center",
            color=PICKUP,
            fontsize=8.5,
            fontweight="bold",
        )
    axes.margins(0.03, 0.12)
    axes.set_title(
        drawable(network.title or result.name)
        + ". Hollow buses are dead; ← marks a reversed current." * bool(result.outages)
    )
    figure.legend(loc="outside lower center", ncols=7, frameon=False)
    return figure
