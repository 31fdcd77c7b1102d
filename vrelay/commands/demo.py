from typing import Annotated

import typer

from vrelay.shell import options, output


def demo(
    name: Annotated[str, typer.Argument(help="bench, reclose or varying.")] = "varying",
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    preset: options.Preset = None,
    code: options.Code = None,
    plot: options.Plot = None,
    trace: options.TraceFile = None,
    as_json: options.Json = False,
) -> None:
    """Replay a bundled record."""
    from recordings.samples import SAMPLES
    from vrelay import api

    output.announce_compiling()
    result = api.demo(name, options.given(settings, overrides, preset=preset, code=code))
    if not as_json:
        print(f"Demonstration: {SAMPLES[name]}.\n")
    output.warn(result.setup.name, result.warnings)
    output.show_outcome(result, as_json)
    output.save(result, plot, trace)
    if not (as_json or plot):
        output.tell("")
        output.tell(
            "See it with: vrelay demo --plot demo.png    Try your own: vrelay replay RECORD"
        )
