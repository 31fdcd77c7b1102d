from typing import Annotated

import typer

from vrelay.commands import demo
from vrelay.shell import options, output


def panel(
    record: Annotated[
        str | None, typer.Argument(help="A record, scenario or network to open.")
    ] = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    preset: options.Preset = None,
    code: options.Code = None,
    settings_from: options.SettingsFrom = None,
) -> None:
    """Open the front panel. This is also what vrelay does with no command."""
    from daq.engine.client import Engine
    from gui.display import why_no_window
    from vrelay import arguments

    chosen = arguments.layered(
        options.given(settings, overrides, settings_from, preset=preset, code=code)
    )
    if reason := why_no_window():
        from vrelay.commands.replay import replay

        instead = "the record's replay" if record else "the demonstration"
        output.tell(f"The panel cannot open: {reason}. Here is {instead} instead.\n")
        if record:
            replay([record], settings, overrides, preset, code, settings_from)
        else:
            demo.demo(settings=settings, overrides=overrides, preset=preset, code=code)
        return
    # The engine loads while Qt does. If the window fails, an armed engine is left protecting.
    engine = Engine()
    from gui.app import run_panel

    run_panel(engine, chosen, record)
