"""Quantities, settings and verdicts in a protection engineer's words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from basics.notation import brief
from relay.events import BALANCED, INRUSH, STANDING, Event, first_trip
from relay.presets import PRESETS

if TYPE_CHECKING:
    from relay.curve_settings import Curve
    from relay.settings import RelaySettings

_HELD = {
    INRUSH: "held: inrush",
    BALANCED: "held: balanced rise",
    STANDING: "held: unbalanced from the start",
}


def printable(text: str) -> str:
    """Text from a file, without characters that would steer a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def figure(value: float, digits: int = 4) -> str:
    """To so many significant digits, with no exponent at everyday sizes."""
    if value == 0 or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))
    return f"{value:.{decimals}f}"


def amperes(value: float | None) -> str:
    if value is None:
        return ""
    return f"{figure(value if abs(value) >= 1e-6 else 0)} A"


def ohms(z: complex) -> str:
    return f"{figure(z.real, 3)} {'+' if z.imag >= 0 else '−'} j{figure(abs(z.imag), 3)} ohm"


def curve_words(curve: Curve) -> str:
    if curve.name == "definite":
        words = f"definite time {curve.dial:g} s"
    else:
        words = f"{curve.characteristic.shape.title}, dial {curve.dial:g}"
    if curve.name == "custom":
        words += f" (A {curve.a:g}, B {curve.b or 0:g}, p {curve.p:g})"
    if curve.flat_above:
        words += f", flat above {curve.flat_above:g} × pickup"
    if curve.min_time:
        words += f", at least {curve.min_time:g} s"
    kept = f" after {curve.reset_delay:g} s" if curve.reset_delay else ""
    return (
        f"{words}, {'reset' if kept and curve.reset == 'instant' else f'{curve.reset} reset'}{kept}"
    )


def preset_words(settings: RelaySettings) -> str:
    """With the keys of its that were given another value."""
    own = [
        key for key in settings.overridden if settings.value(key) != settings.preset_default(key)
    ]
    if not own:
        return f"{settings.preset}, {PRESETS[settings.preset].about}"
    listed = ", ".join(f"{key} = {str(settings.value(key)).lower()}" for key in own)
    return f"{settings.preset}, overridden by {listed}"


def measured_by(settings: RelaySettings) -> str:
    own = settings.algorithms.running("estimator")
    return f"on {own[0]}" if own else f"on the {settings.measurement.method}"


def algorithm_words(settings: RelaySettings) -> str:
    """Each class that runs, with its settings, and where they came from."""
    lines = []
    for role, kind, own in settings.algorithms.choices():
        values = ", ".join(f"{name} = {value}" for name, value in own.items())
        title = role.replace("_", " ").removesuffix("s")
        lines.append(f"{title} {kind.__name__}" + f" ({values})" * bool(values))
    code = settings.algorithms.code
    return "\n".join(lines + ([f"from {code.origin}"] if code else []))


def current_elements(settings: RelaySettings, phases: int = 3) -> list[tuple[str, str]]:
    """The settings of the 50, 51N, 46 and 50BF, as labels with their words."""
    fast, earth, uneven = settings.instantaneous, settings.residual, settings.unbalance
    rows = []
    if fast.pickup:
        held = ", held for inrush" * fast.restrained
        held += f" up to {fast.unrestrained:g} A" if fast.unrestrained else ""
        rows.append(("50", f"{fast.pickup:g} A, delay {fast.delay:g} s{held}"))
    if earth.pickup:
        rows.append(("51N", f"{earth.pickup:g} A, {curve_words(earth)}"))
    if uneven.enabled and phases > 1:
        rows.append(("46", f"new I2 over {uneven.share:.0%} of the load, delay {uneven.delay:g} s"))
        broken = f"I2 over {uneven.broken:.0%} of I1, delay {uneven.broken_delay:g} s"
        rows += [("46BC", broken)] * uneven.broken_conductor
    if delay := settings.breaker_failure.delay:
        rows.append(("50BF", f"an alarm if the current outlasts a trip by {delay:g} s"))
    return rows


def pickup_words(settings: RelaySettings) -> str:
    pickup = settings.pickup
    if pickup.mode == "fixed":
        return f"fixed at {pickup.max:g} A"
    load = "load" if pickup.mode == "adaptive" else f"{pickup.demand_interval:g} s demand"
    limits = f"from {pickup.min:g} to {pickup.max:g} A"
    laws = settings.algorithms.running("pickup_law")
    rule = f"{laws[0]} of the {load}" if laws else f"{pickup.factor:g} × {load}"
    return f"{rule}, {limits}, hold {pickup.hold:g} s"


def backup_words(settings: RelaySettings) -> str:
    own = settings.adaptive_time
    if own.margin is None:
        return ""
    devices = [f"a relay at {brief(each.pickup or 0)} A" for each in own.relays]
    devices += ["a fuse"] * bool(own.fuse)
    return f"{own.margin:g} s behind {' or '.join(devices)}, with {brief(own.tapped_load)} A tapped"


def voltage_elements(settings: RelaySettings, side: str = "") -> list[tuple[str, str]]:
    """The directional and distance settings, as labels with their words."""
    way, other = settings.directional, settings.opposite
    rows = [("67", f"{way.direction} faults only, at {way.angle:g}°")] * (way.direction != "none")
    rows += [("67R", f"{other.pickup} A, {curve_words(other)}")] * bool(other.pickup)
    rows += [("67R-50", f"{other.instantaneous} A, delay {other.delay:g} s")] * bool(
        other.instantaneous
    )
    ohm = f"{side} ohm".strip()
    for number, zone in settings.distance.zones.items():
        wide = zone.shape != "mho" and zone.resistive is not None
        sides = f", R {zone.resistive:g} ohm, tilt {zone.tilt:g}°" if wide else ""
        rows.append(
            (f"21-{number}", f"{zone.shape}, X {zone.reach:g} {ohm}{sides}, delay {zone.delay:g} s")
        )
    if (closing := settings.switch_onto_fault).pickup:
        when = f"within {closing.window:g} s of a closure"
        rows.append(("SOTF", f"{closing.pickup:g} A at under {closing.voltage:g} V, {when}"))
    return rows


def event_words(event: Event) -> str:
    """What an event means, without its time, current and pickup."""
    if event.kind == "gap":
        return (
            f"no samples for {event.duration:.3f} s" if event.duration is not None else "no samples"
        )
    if event.reason:
        return _HELD[event.reason] if event.kind == "restraint" else event.reason
    if event.frequency:
        return f"{event.frequency:.3g} Hz" + ": the current is MISREAD" * ("lost" in event.kind)
    if event.kind == "breaker failure":
        return f"current {event.duration:.3f} s after the trip"
    if event.kind == "reset":
        return f"peak {amperes(event.peak)}" if event.peak else ""
    if event.location is not None:
        along = "" if event.distance is None else f", at {figure(event.distance, 3)}"
        return f"{event.location:.1%} of the line{along}"
    if event.resistance is not None and event.reactance is not None:
        return ohms(complex(event.resistance, event.reactance))
    return {
        "disturbance": "pickup frozen",
        "steady": "pickup floats",
        "released": "what is left is a fault",
        "breaker open": "the current has stopped",
        "open": "line open",
        "close": "line closed",
        "fault": "the fault begins",
        "cleared": "breaker open",
        "reclose": "breaker recloses",
        "lockout": "no more reclosures",
        "voltage lost": "67 and 21 are BLOCKED",
        "missing": "sample missing",
        "clipped": "input clipped",
    }.get(event.kind, "")


def _first(events: list[Event], kind: str) -> Event | None:
    return next((event for event in events if event.kind == kind), None)


def verdict(events: list[Event], furthest: float | None = None) -> str:
    """Whether and when the relay tripped. `furthest` is the most travel that the 51 made."""
    if trip := first_trip(events):
        if (trip.element, trip.phase) == ("input", None):
            return f"TRIP at {trip.time:.3f} s, because the input was lost."
        if (trip.element, trip.phase) == ("watchdog", None):
            return f"TRIP at {trip.time:.3f} s by the board's watchdog, as the PC fell silent."
        starts = [
            e for e in events if (e.kind, e.element, e.relay) == ("start", trip.element, trip.relay)
        ]
        stuck = _first(events, "breaker failure")
        whose = f"{trip.relay}'s" if trip.relay else "the"
        began = max((e.time for e in starts if e.time <= trip.time), default=trip.time)
        return (
            f"TRIP at {trip.time:.3f} s by {whose} {trip.element}"
            + (f" on {'phase ' * (len(trip.phase) == 1)}{trip.phase}" if trip.phase else "")
            + f", {trip.time - began:.3f} s after it started" * (trip.time > began)
            + "."
            + (f" BREAKER FAILURE at {stuck.time:.3f} s." if stuck else "")
        )
    turns = [event for event in events if event.kind in ("start", "reset")]
    blind, lost, astray = (
        _first(events, kind) for kind in ("gap", "voltage lost", "frequency lost")
    )
    caveat = f" A gap at {blind.time:.3f} s blinded the relay." if blind else ""
    caveat += f" The voltage was lost at {lost.time:.3f} s." if lost else ""
    caveat += f" From {astray.time:.3f} s it misread {astray.frequency:.3g} Hz." if astray else ""
    failed = _first(events, "code failed")
    caveat += (
        f" Your code failed at {failed.time:.3f} s, leaving a pickup of max." if failed else ""
    )
    if not turns:
        if held := next(
            (e for e in events if e.kind == "restraint" and e.reason != STANDING), None
        ):
            return (
                f"No trip. The {held.element} was held at {held.time:.3f} s: {held.reason}.{caveat}"
            )
        measured = "measured " * bool(blind or astray)
        return f"No trip. The {measured}current never passed the pickup.{caveat}"
    timing = sum(1 if event.kind == "start" else -1 for event in turns) > 0
    ending = "was still timing at the end" if timing else "the current fell before its time was up"
    holds = [e for e in events if e.kind == "restraint" and e.element == turns[0].element]
    if holds and not timing:
        ending = f"was held at {holds[0].time:.3f} s: {holds[0].reason}"
    travel = f" The travel reached {furthest:.0%}." if furthest else ""
    return f"No trip. The relay started at {turns[0].time:.3f} s, and {ending}.{travel}{caveat}"


def trip_order(events: list[Event]) -> str:
    """Of several relays: each one's first trip, its margin, and whether its breaker opened."""
    trips = {event.relay: event for event in reversed(events) if event.kind == "trip"}
    opened = {event.relay for event in events if event.kind == "cleared"}
    modelled = any(event.kind == "fault" for event in events)
    lines, last = [], None
    for trip in sorted(trips.values(), key=lambda event: event.time):
        later = "" if last is None else f", {trip.time - last:.3f} s later"
        shut = "; its breaker did not open" * (modelled and trip.relay not in opened)
        lines.append(f"{trip.relay} at {trip.time:.3f} s{later}{shut}")
        last = trip.time
    return "\n".join(lines) * (len(lines) > 1)


def comparison(
    events: list[Event], conventional: list[Event], furthest: float | None = None
) -> str:
    """What a relay fixed at max did with the same samples."""
    own, other = first_trip(events), first_trip(conventional)
    started = any(event.kind == "start" for event in conventional)
    travel = f"; its travel reached {furthest:.0%}" if furthest else ""
    if own and other:
        if other.element not in ("51", "67") and other.time == own.time:
            return f"Its {other.element} is the same, and trips at the same time."
        lead = other.time - own.time
        when = f"{abs(lead):.3f} s {'sooner' if lead > 0 else 'LATER'}"
        sooner = f"the adaptive relay tripped {when}" if abs(lead) >= 5e-4 else "no later"
        return f"Trips at {other.time:.3f} s; {sooner}."
    if other:
        return f"TRIPS at {other.time:.3f} s, where this relay does not."
    if started:
        return f"Starts, and does not trip{travel}."
    if any(event.kind == "start" for event in events):
        return "Does not see this fault." if own else "Does not start."
    return "Does not start either."
