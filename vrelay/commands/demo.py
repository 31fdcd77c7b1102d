from typing import Annotated

import typer

from vrelay.commands import common


def demo(
    name: Annotated[str, typer.Argument(help="bench, reclose or varying.")] = "varying",
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    plot: common.Plot = None,
    trace: common.TraceFile = None,
    as_json: common.Json = False,
) -> None:
    """Replay a bundled record."""
    from recordings.samples import SAMPLES
    from vrelay import api

    common.announce_compiling()
    result = api.demo(name, common.given(settings, overrides))
    if not as_json:
        print(f"Demonstration: {SAMPLES[name]}.\n")
    common.warn(result.setup.name, result.warnings)
    common.show_outcome(result, as_json)
    common.save(result, plot, trace)
    if not (as_json or plot):
        common.tell("")
        common.tell(
            "See it with: vrelay demo --plot demo.png    Try your own: vrelay replay RECORD"
        )
