from typing import Annotated

import typer

from vrelay.commands import batch, common


def sweep(
    feeder: Annotated[str, typer.Argument(help="A radial network file.")] = "example",
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    settings_from: common.SettingsFrom = None,
    as_json: common.Json = False,
) -> None:
    """Fault a feeder at many places, resistances and loads, adaptive against conventional."""
    from reports.sweep_report import sweep_report, sweep_values
    from vrelay import study_api

    common.announce_compiling()
    with batch.progress_bar("Sweeping") as advance:
        result = study_api.sweep(
            feeder, common.given(settings, overrides, settings_from), progress=advance
        )
    common.warn(feeder, result.warnings)
    common.conclude(
        as_json, lambda: sweep_values(result), lambda: sweep_report(result), result.selective
    )
