"""The picture of a replay: waveform, current against pickup, state and travel."""

import math
import textwrap
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relay.pickup import State
from reports.figures import COLOURS, GREY, INK, PICKUP, TRIP, drawable, log_axis
from reports.plane import draw_plane
from reports.words import comparison, curve_words, event_words, pickup_words, verdict
from signals.arrays import Floats
from studies.replay import Replay

_STATES = {State.OPEN: "#E3E6EB", State.FLOATING: "#CDEBDD", State.FROZEN: "#FBDDB5"}
_COLUMNS = 2500  # of the picture, to which long traces are thinned
_MOST_CYCLES = 130
_MOST_MARKS = 8


def _thinned(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each column's lowest and highest value, which looks the same and draws quickly."""
    if len(time) <= 4 * _COLUMNS:
        return time, values
    starts = np.arange(0, len(time), len(time) // _COLUMNS)
    ends = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(time[starts], 2), ends.ravel()


def _pieces(result: Replay) -> list[slice]:
    """The stretches of the trace between its gaps."""
    cuts = np.searchsorted(result.trace.time, [end for _, end in result.waveform.gaps]).tolist()
    bounds = [0, *cuts, len(result.trace.time)]
    return [slice(a, b) for a, b in pairwise(bounds) if b > a]


def _line(axes: Axes, result: Replay, values: Floats, label: str, **style: object) -> None:
    for number, piece in enumerate(_pieces(result)):
        points = _thinned(result.trace.time[piece], values[piece])
        axes.plot(*points, label=None if number else label, **style)  # type: ignore[arg-type]


def _draw_waveform(axes: Axes, result: Replay) -> None:
    """The waves themselves or, where they would run together, each phase's envelope."""
    rate = result.waveform.rate
    cycle = math.ceil(rate / result.setup.frequency)
    count = sum(span.samples.shape[1] for span in result.waveform.spans)
    crowded = count > _MOST_CYCLES * cycle
    for number, (first, samples) in enumerate(result.waveform.spans):
        time = (first + np.arange(samples.shape[1])) / rate
        starts = np.arange(0, max(len(time) - cycle, 1), max(cycle, count // _COLUMNS))
        for row, colour, name in zip(samples[:3], COLOURS, result.setup.channels, strict=False):
            # A leading underscore would hide the name from the legend.
            label = None if number else f" {drawable(name)}"
            if crowded:
                low, high = np.fmin.reduceat(row, starts), np.fmax.reduceat(row, starts)
                axes.fill_between(time[starts], low, high, color=colour, alpha=0.1, linewidth=0)
                axes.plot(time[starts], low, color=colour, linewidth=1)
                axes.plot(time[starts], high, color=colour, linewidth=1, label=label)
            else:
                axes.plot(*_thinned(time, row), color=colour, linewidth=0.7, label=label)
    unit = f"{result.setup.side} A".strip()
    axes.set_ylabel(f"Waveform envelope,\n{unit}" if crowded else f"Waveform,\n{unit}")


def _draw_pickup(axes: Axes, result: Replay) -> None:
    trace, pickup = result.trace, result.settings.pickup
    high = pickup.max or 1.0
    _line(axes, result, trace.current, "current, largest phase", color=INK, linewidth=1.3, zorder=4)
    _line(axes, result, trace.pickup, "pickup", color=PICKUP, linewidth=2, zorder=3)
    if pickup.mode != "fixed":
        axes.axhline(high, color=GREY, linestyle="--", label="conventional pickup")
    top, lowest = (
        max(float(trace.current.max(initial=0)), high),
        float(trace.pickup.min(initial=high)),
    )
    if top > 8 * lowest:  # the load and the pickup would be lost at the bottom of a linear scale
        log_axis(axes.yaxis, fine=top < 200 * lowest)
        axes.set_ylim(lowest / 5, top * 1.6)
    else:
        axes.set_ylim(-0.02 * top, top * 1.12)
    axes.set_ylabel("RMS current, A")


def _draw_state(axes: Axes, result: Replay, end: float) -> None:
    bars: dict[State, list[tuple[float, float]]] = {state: [] for state in State}
    for piece in _pieces(result):
        time, states = result.trace.time[piece], result.trace.state[piece]
        starts = np.flatnonzero(np.diff(states, prepend=-1))
        for start, stop in zip(starts, [*starts[1:], len(time) - 1], strict=True):
            bars[State(states[start])].append((time[start], time[stop] - time[start]))
    for state, spans in bars.items():
        axes.broken_barh(spans, (0, 1), color=_STATES[state], label=state.name.lower())
        for left, width in spans:
            if width > 0.055 * end:
                axes.text(left + width / 2, 0.46, state.name.lower(), ha="center", va="center")
    axes.set(ylim=(0, 1), yticks=[], ylabel="State")
    axes.grid(visible=False)


def _draw_travel(axes: Axes, result: Replay) -> None:
    trace, mode = result.trace, result.settings.pickup.mode
    _line(axes, result, trace.travel, f"{mode} relay", color=PICKUP, linewidth=2, zorder=3)
    if mode != "fixed":
        style = {"color": GREY, "linestyle": "--", "zorder": 4}
        _line(axes, result, trace.conventional_travel, "conventional relay", **style)
    axes.set(ylim=(-0.04, 1.25), yticks=[0, 0.5, 1], ylabel="Travel of the 51", xlabel="Time, s")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _mark(rows: list[Axes], result: Replay, end: float) -> None:
    for start, stop in result.waveform.gaps:
        for axes in rows:
            axes.axvspan(
                start, stop, facecolor="none", edgecolor="#D5D9E0", hatch="///", linewidth=0
            )
        if min(stop, end) - start > 0.12 * end:
            where, place = (start + min(stop, end)) / 2, rows[0].get_xaxis_transform()
            box = {"facecolor": "white", "edgecolor": "none"}
            rows[0].text(where, 0.8, "no waveform recorded", ha="center", transform=place, bbox=box)
    holds = [
        e for e in result.watched_events if e.kind == "restraint" and e.element in ("51", "67")
    ]
    for hold in holds[:1]:
        late = hold.time > 0.6 * end
        rows[1].annotate(
            f"held: {hold.reason}",
            (hold.time, hold.pickup or 0),
            xytext=(-6 if late else 6, -13),
            textcoords="offset points",
            ha="right" if late else "left",
            color=PICKUP,
            fontweight="bold",
        )
    labelled = -end
    for trip in [event for event in result.watched_events if event.kind == "trip"][:_MOST_MARKS]:
        for axes in rows:
            axes.axvline(trip.time, color=TRIP, linewidth=1, linestyle=":", zorder=5)
        if trip.time - labelled > 0.17 * end:
            labelled, late = trip.time, trip.time > 0.15 * end
            rows[-1].annotate(
                f"{trip.element} trips, {trip.time:.3f} s",
                (trip.time, 1.04),
                xytext=(-6 if late else 6, 2),
                textcoords="offset points",
                ha="right" if late else "left",
                color=TRIP,
                fontweight="bold",
                zorder=6,
            )


def _draw_path(axes: Axes, result: Replay) -> None:
    """The impedance of the faulted loop, around the first start."""
    events, time = result.watched_events, result.trace.time
    began = next((e.time for e in events if e.kind in ("start", "disturbance")), 0.0)
    cycle = 1 / result.setup.frequency
    path = result.impedance[(time > began - 2 * cycle) & (time < began + 4 * cycle)]
    marks = [e for e in events if e.resistance is not None and e.kind in ("trip", "location")][:4]
    draw_plane(axes, result.settings.distance)
    axes.plot(
        path.real, path.imag, ".-", color=COLOURS[0], markersize=4, linewidth=0.8, label="path"
    )
    for event in marks:
        words = (
            f"{event.element} trips"
            if event.kind == "trip"
            else f"{event.phase}, {event_words(event)}"
        )
        marker, colour = ("x", TRIP) if event.kind == "trip" else ("o", INK)
        axes.plot(
            event.resistance or 0,
            event.reactance or 0,
            marker,
            color=colour,
            markersize=8,
            label=words,
        )
    axes.legend(loc="lower left", framealpha=0.9, edgecolor="none")


def _heading(figure: Figure, result: Replay) -> float:
    """Returns where the plots may begin, as a fraction of the height."""
    settings, trace = result.settings, result.trace
    lines = [f"{settings.pickup.mode.capitalize()} relay: "]
    lines[0] += verdict(result.watched_events, float(trace.travel.max(initial=0)))
    if settings.pickup.mode != "fixed":
        furthest = float(trace.conventional_travel.max(initial=0))
        words = comparison(result.watched_events, result.conventional_events, furthest)
        lines.append(f"Conventional relay, fixed at {settings.pickup.max:g} A: {words}")
    title = textwrap.shorten(drawable(Path(result.setup.name).name), 90)
    title += f": {drawable(result.setup.watched)}" if result.setup.watched else ""
    figure.text(0.09, 0.975, title, fontsize=14, fontweight="bold", va="top")
    rows = [row for line in lines for row in textwrap.wrap(line, 135)]
    figure.text(0.09, 0.94, "\n".join(rows), fontsize=10.5, va="top", linespacing=1.5)
    footing = (
        f"Preset {settings.preset}. Pickup {pickup_words(settings)}. {curve_words(settings.curve)}."
    )
    figure.text(0.09, 0.012, footing, color=GREY)
    return 0.902 - 0.026 * len(rows)


def replay_figure(result: Replay) -> Figure:
    distance = result.settings.distance
    figure = Figure(figsize=(17 if distance.zones else 12, 8.5))
    top = _heading(figure, result)
    grid = {
        "left": 0.09,
        "right": 0.62 if distance.zones else 0.98,
        "top": top,
        "bottom": 0.085,
        "hspace": 0.32,
    }
    rows = list(figure.subplots(4, sharex=True, height_ratios=(3, 4, 0.5, 2), gridspec_kw=grid))
    last = result.waveform.spans[-1]
    end = (last.first + last.samples.shape[1]) / result.waveform.rate
    _draw_waveform(rows[0], result)
    _draw_pickup(rows[1], result)
    _draw_state(rows[2], result, end)
    _draw_travel(rows[3], result)
    _mark(rows, result, end)
    for axes in rows:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0
        )
    rows[0].set_xlim(0, end)
    if distance.zones:
        _draw_path(figure.add_axes((0.68, 0.085, 0.3, top - 0.085)), result)
    figure.align_ylabels(rows)
    return figure
