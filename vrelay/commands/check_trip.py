from vrelay.shell import options


def test_trip(
    device: options.Device = None,
    trip_line: options.TripLine = None,
    grpc: options.Grpc = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
) -> None:
    """Pulse the trip line once, to check the wiring. It opens the breaker.

    The line is left at no-trip, which also clears a trip that an earlier run left on it.
    """
    from daq.interrupts import stop_requests
    from daq.launch import pulse_trip_line
    from vrelay import arguments

    named = {"board.device": device, "board.grpc": grpc, "trip.line": trip_line}
    chosen = arguments.layered(options.given(settings, overrides), named)
    with stop_requests():  # Ctrl-C must not leave the line at trip
        pulse_trip_line(chosen)
    trip = chosen.trip
    print(
        f"{trip.line} was at trip ({trip.polarity}) for {trip.pulse:g} s, and is at no-trip again."
    )
