import typer

from vrelay.shell import options, output


def _span(names: list[str]) -> str:
    return f"{names[0]} to {names[-1]}" if len(names) > 1 else "".join(names) or "none"


def devices(
    grpc: options.Grpc = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
) -> None:
    """List NI boards and check the driver."""
    from daq.alarms import HardwareError
    from reports import json_lines
    from reports.terminal import facts
    from vrelay import api

    try:
        version, found = api.devices(options.given(settings, overrides), grpc=grpc)
    except HardwareError as error:
        output.tell(f"error: {error}")
        if as_json:
            print(json_lines.line({"driver": None, "devices": [], "error": str(error)}))
        raise typer.Exit(output.FAILED) from None
    if as_json:
        print(json_lines.line({"driver": version, "devices": [each._asdict() for each in found]}))
        return
    rows = [
        (each.name, f"{each.product}\ninputs {_span(each.inputs)}; lines {_span(each.lines)}")
        for each in found
    ]
    none = "none. Check that NI MAX sees the board; new drivers may leave out old E Series boards."
    output.show(facts([("Driver", f"NI-DAQmx {version}"), *(rows or [("Devices", none)])]))
