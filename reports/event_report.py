"""The printed result of a run, laid out like a relay's event report."""

from collections import Counter
from collections.abc import Collection

from rich.console import Group
from rich.table import Table
from rich.text import Text

from daq.result import RunResult
from relay.events import Event
from reports.terminal import facts, plain
from reports.words import (
    algorithm_words,
    amperes,
    backup_words,
    comparison,
    current_elements,
    curve_words,
    event_words,
    measured_by,
    pickup_words,
    preset_words,
    trip_order,
    verdict,
    voltage_elements,
)
from setups.outcome import Outcome
from setups.playback import Playback
from setups.preparation import Setup
from setups.trip_settings import TripSettings
from studies.replay import Replay

MOST_EVENTS = 60
MOST_CIRCUITS = 12

_STYLES = {"trip": "bold red", "start": "yellow", "gap": "magenta", "missing": "magenta"}
_STYLES |= {"clipped": "magenta", "frequency lost": "magenta", "restraint": "cyan"}
_STYLES["breaker failure"] = "bold red"
_WHEN_FIXED = {"disturbance": "a step in the current", "steady": ""}
_ROW = "{:>9}  {:<15} {:<6} {:<5} {:>11} {:>11}  {}"


def _whose(name: str, relays: Collection[str]) -> str:
    """The first column, where there are several relays."""
    return name.ljust(2 + max(map(len, ["Relay", *relays]))) * bool(relays)


def event_heading(relays: Collection[str]) -> Text:
    row = _ROW.format("Time s", "Event", "Elem", "Phase", "Current", "Pickup", "")
    return Text(_whose("Relay", relays) + row, "bold")


def event_line(event: Event, setup: Setup) -> Text:
    fixed = setup.relays.get(event.relay or "", setup.settings).pickup.mode == "fixed"
    row = _ROW.format(
        f"{event.time:.4f}",
        "TRIP" if event.kind == "trip" else event.kind,
        event.element or "",
        event.phase or "",
        amperes(event.current),
        amperes(event.pickup),
        _WHEN_FIXED[event.kind] if fixed and event.kind in _WHEN_FIXED else event_words(event),
    )
    return plain(
        (_whose(event.relay or "", setup.relays) + row).rstrip(),
        _STYLES.get(event.kind, ""),
    )


def _line_words(trip: TripSettings) -> str:
    if not trip.line:
        return "none: nothing is driven" if not trip.heartbeat_line else "none"
    held = "latched" if trip.mode == "latched" else f"pulsed for {trip.pulse:g} s"
    polarity = f"{trip.polarity}, " * (trip.line not in ("goose", "python"))
    return f"ARMED: {trip.line}, {polarity}{held}"


def _playback_words(playback: Playback) -> str:
    changes = [
        f"at {time:.3f} s: " + ", ".join(f"{key} = {value}" for key, value in changed.items())
        for time, changed in playback.changes
    ]
    changes[MOST_CIRCUITS:] = ["and more changes"] * (len(changes) > MOST_CIRCUITS)
    return "\n".join(["from its own state, with its own settings except those you gave", *changes])


def setup_table(setup: Setup, live: bool = False) -> Table:
    """The input and the settings in force, with the origin of each that was chosen."""
    settings, origins = setup.settings, setup.origins

    def origin(key: str) -> str:
        return f" ({origins[key]})" if key in origins else ""

    others = list(setup.other_circuits[:MOST_CIRCUITS])
    if more := len(setup.other_circuits) - len(others):
        others.append(f"and {more} more, which `vrelay info` lists")
    limits = [
        f"{key[-3:]} is {origins[key]}" for key in ("pickup.min", "pickup.max") if key in origins
    ]
    if setup.relays:
        rows = [("Input", f"{setup.name}\n{setup.description}, {setup.rate:.7g} samples/s")]
        for name, own in setup.relays.items():
            lines = [
                pickup_words(own),
                curve_words(own.curve),
                backup_words(own),
                algorithm_words(own),
            ]
            lines += [preset_words(own)] * (own.preset != "bench")
            elements = current_elements(own) + voltage_elements(own)
            lines += [f"{element}: {words}" for element, words in elements]
            lines += [f"on {own.board.channels}; trip line {_line_words(own.trip)}"] * bool(
                live and own.board.device
            )
            rows.append((name, "\n".join(filter(None, lines))))
        return facts(rows)
    two = len(setup.channels) == 2
    derived = f"\nphases {' and '.join(setup.letters)}; the third is derived to judge balance" * two
    side = f", {setup.side} amperes" if setup.side else ""
    return facts(
        [
            ("Input", f"{setup.name}\n{setup.description}, {setup.rate:.7g} samples/s"),
            ("Currents", f"{setup.circuit}{side}{origin('file.channels')}{derived}"),
            ("Scale", setup.scale),
            ("Voltages", setup.voltages),
            ("Not taken", "\n".join(others)),
            ("Recording", _playback_words(setup.playback) if setup.playback else ""),
            ("Frequency", f"{setup.frequency:g} Hz{origin('system.frequency')}"),
            ("Preset", preset_words(settings)),
            ("Pickup", "\n".join([pickup_words(settings), *limits])),
            ("51", f"{curve_words(settings.curve)}, {measured_by(settings)}"),
            ("Algorithms", algorithm_words(settings)),
            ("Adaptive time", backup_words(settings)),
            *current_elements(settings, len(setup.channels)),
            *voltage_elements(settings, setup.side),
            ("Trip line", _line_words(settings.trip) if live else ""),
            ("Heartbeat", (settings.trip.heartbeat_line or "") if live else ""),
        ]
    )


def _event_lines(events: list[Event], setup: Setup) -> list[Text]:
    if not events:
        return [Text("No events: the current was steady or absent throughout.")]
    lines = [
        event_heading(setup.relays),
        *(event_line(e, setup) for e in events[:MOST_EVENTS]),
    ]
    if rest := events[MOST_EVENTS:]:
        trips = [event for event in rest if event.kind == "trip"][:MOST_EVENTS]
        lines += [event_line(trip, setup) for trip in trips]
        lines.append(Text(f"{len(rest) - len(trips)} more events are left out; --json has them."))
    return lines


def _unless_blind(said: str, run: RunResult) -> str:
    if not run.samples:
        return "NOTHING WAS MEASURED: no samples came."
    blind = next((a for a in run.alarms if a.cause.startswith("NOT PROTECTING")), None)
    if blind and "gap" not in said:
        said = said.replace("The current", "The measured current")
        return f"{said} The input was lost at {blind.time:.3f} s."
    return said


def result_table(outcome: Outcome) -> Table:
    own, other = outcome.furthest if isinstance(outcome, Replay) else (None, None)
    said = verdict(outcome.events, None if outcome.setup.relays else own)
    if isinstance(outcome, RunResult) and not outcome.tripped:
        said = _unless_blind(said, outcome)
    rows: list[tuple[str, str | Text]] = [
        ("Result", plain(said, "bold red" if outcome.tripped else "bold"))
    ]
    rows.append(("Note", "\n".join(outcome.notes)))
    rows.append(("Trips in order", trip_order(outcome.events)))
    pickup = outcome.settings.pickup
    if pickup.mode != "fixed" and not outcome.setup.relays and not said.startswith("NOTHING"):
        words = comparison(outcome.events, outcome.conventional_events, other)
        rows.append(("Conventional", f"Fixed at {pickup.max:g} A. {words}"))
    if isinstance(outcome, RunResult):
        p50, p99, longest = outcome.latency_ms
        counts = f"{outcome.samples} samples, {outcome.lost_samples} lost"
        rows.append(("Run", f"{outcome.status} after {outcome.duration:.3f} s; {counts}"))
        rows.append(("Latency", f"median {p50:.2f} ms, 99% {p99:.2f} ms, longest {longest:.2f} ms"))
        if raised := [alarm.kind for alarm in outcome.alarms if alarm.active]:
            rows.append(("Alarms", ", ".join(f"{n} {kind}" for kind, n in Counter(raised).items())))
        if outcome.trip_line is not None:
            left = (
                "left at TRIP; the next run resets it" if outcome.trip_line else "left at no-trip"
            )
            rows.append(("Trip line", left))
        rows.append(("Saved", "\n".join(outcome.recordings)))
    return facts(rows)


def event_report(outcome: Outcome) -> Group:
    events = _event_lines(outcome.events, outcome.setup)
    return Group(
        setup_table(outcome.setup, isinstance(outcome, RunResult)),
        Text(),
        *events,
        Text(),
        result_table(outcome),
    )
