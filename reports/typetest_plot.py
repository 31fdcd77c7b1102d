"""The measured operate times on the nominal curve and its tolerance band."""

import numpy as np
from matplotlib.figure import Figure

from reports.figures import COLOURS, INK, TRIP, log_axis
from studies.typetest import MULTIPLES, TypeTest


def typetest_figure(test: TypeTest) -> Figure:
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    curve, errors = figure.subplots(1, 2)
    multiples = np.geomspace(1.15, 22, 200)
    nominal = test.settings.curve.characteristic.operate_times(multiples)
    allowed = test.tolerance(nominal)
    band = {"color": COLOURS[0], "alpha": 0.2, "linewidth": 0, "label": "tolerance"}
    curve.fill_between(
        multiples, np.maximum(nominal - allowed, nominal / 10), nominal + allowed, **band
    )
    errors.fill_between(multiples, -1e3 * allowed, 1e3 * allowed, **band)
    curve.plot(multiples, nominal, color=COLOURS[0], label="nominal")
    errors.axhline(0, color=COLOURS[0])
    spots = np.array([(p.multiple, p.nominal, t) for p in test.points for t in p.measured]).reshape(
        -1, 3
    )
    inside = np.abs(spots[:, 2] - spots[:, 1]) <= test.tolerance(spots[:, 1])
    for chosen, marker, colour, label in (
        (inside, "o", INK, "measured"),
        (~inside, "x", TRIP, "outside"),
    ):
        if chosen.any():
            at, due, took = spots[chosen].T
            curve.plot(at, took, marker, color=colour, markersize=4, label=label)
            errors.plot(at, 1e3 * (took - due), marker, color=colour, markersize=4)
    log_axis(curve.yaxis)
    for axes in (curve, errors):
        log_axis(axes.xaxis)
        axes.set_xticks(MULTIPLES)
        axes.set_xlabel("Multiple of pickup")
    curve.set(ylabel="Operate time from inception, s", title="Operate time")
    errors.set(ylabel="Measured less nominal, ms", title="Error")
    curve.legend(frameon=False)
    return figure
