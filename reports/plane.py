"""The R-X plane, with the line and the distance zones."""

import numpy as np
from matplotlib.axes import Axes

from relay.zones import Distance, outline, view
from reports.figures import GREY, INK, PICKUP


def draw_plane(axes: Axes, distance: Distance) -> None:
    """Quadrilaterals are drawn for the ground loops."""
    edges = {number: outline(zone, distance.z1) for number, zone in distance.zones.items()}
    for (number, edge), style in zip(edges.items(), ("-", "--", ":"), strict=False):
        axes.plot(edge.real, edge.imag, style, color=PICKUP, linewidth=1.6, label=f"zone {number}")
    axes.plot([0, distance.z1.real], [0, distance.z1.imag], color=INK, linewidth=2.5, label="line")
    for draw in (axes.axhline, axes.axvline):
        draw(0, color=GREY, linewidth=0.6)
    across, up = view([*edges.values(), np.array([distance.z1])])
    axes.set(xlim=across, ylim=up, xlabel="R, ohm", ylabel="X, ohm")
