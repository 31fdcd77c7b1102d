import typer

from vrelay.commands import common


def _span(names: list[str]) -> str:
    return f"{names[0]} to {names[-1]}" if len(names) > 1 else "".join(names) or "none"


def devices(
    grpc: common.Grpc = None,
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    as_json: common.Json = False,
) -> None:
    """List NI boards and check the driver."""
    from daq.alarms import HardwareError
    from reports import json_lines
    from reports.terminal import facts
    from vrelay import api

    try:
        version, found = api.devices(common.given(settings, overrides), grpc=grpc)
    except HardwareError as error:
        common.tell(f"error: {error}")
        if as_json:
            print(json_lines.line({"driver": None, "devices": [], "error": str(error)}))
        raise typer.Exit(common.FAILED) from None
    if as_json:
        print(json_lines.line({"driver": version, "devices": [each._asdict() for each in found]}))
        return
    rows = [
        (each.name, f"{each.product}\ninputs {_span(each.inputs)}; lines {_span(each.lines)}")
        for each in found
    ]
    none = "none. Check that NI MAX sees the board; new drivers may leave out old E Series boards."
    common.show(facts([("Driver", f"NI-DAQmx {version}"), *(rows or [("Devices", none)])]))
