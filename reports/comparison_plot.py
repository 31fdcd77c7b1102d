"""The contenders' step responses, together."""

import numpy as np
from matplotlib.figure import Figure

from reports.figures import COLOURS, GREY, drawable
from studies.comparison import SHOWN_X_OVER_R, Comparison, Score

_TITLES = ("A fault with no offset", f"A fully offset fault, X/R {SHOWN_X_OVER_R:g}")


def _alike(result: Comparison) -> list[list[Score]]:
    """Those that measure in the same way would hide each other, so they share a line."""
    groups: dict[bytes, list[Score]] = {}
    for score in result.scores:
        readings = np.concatenate([response.reading for response in score.responses])
        groups.setdefault(readings.round(6).tobytes(), []).append(score)
    return list(groups.values())


def comparison_figure(result: Comparison) -> Figure:
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    groups = _alike(result)
    for index, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        axes.axhline(1, color=GREY, linewidth=0.8)
        for number, group in enumerate(groups):
            cycles, reading = group[0].responses[index]
            # A leading underscore would hide the name from the legend.
            label = " " + ", ".join(drawable(score.name) for score in group)
            style = ("-", "--", ":")[number // len(COLOURS) % 3]
            colour = COLOURS[number % len(COLOURS)]
            axes.plot(cycles, reading, style, color=colour, linewidth=1.6, label=label)
        axes.set(title=_TITLES[index], xlabel="Cycles from inception", xlim=(-0.25, 4))
    figure.axes[0].set(ylabel="Reading, per unit of the true current", ylim=(0, None))
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure
