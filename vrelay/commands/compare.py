from pathlib import Path
from typing import Annotated

import typer

from vrelay.shell import batch, options, output
from vrelay.shell.options import option


def compare(
    contenders: Annotated[
        list[str],
        typer.Argument(
            metavar="RELAY...", help="Presets, textbook estimators, .py and .toml files."
        ),
    ],
    healthy: Annotated[
        Path | None, option("--healthy", "FOLDER", "Your records that must not trip.")
    ] = None,
    faults: Annotated[
        Path | None, option("--faults", "FOLDER", "Your records that must trip.")
    ] = None,
    per_kind: Annotated[
        int | None, option("--per-kind", "N", "Trials of each of the project's kinds; 30.")
    ] = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    preset: options.Preset = None,
    code: options.Code = None,
    plot: options.Plot = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Compare presets, algorithms and settings on the same trials."""
    from reports import json_lines
    from reports.comparison_report import comparison_report, score_values
    from vrelay import study_api

    output.check_outputs(plot, report)
    output.announce_compiling()
    common = options.given(settings, overrides, preset=preset, code=code)
    with batch.progress_bar("Comparing") as advance:
        result = study_api.compare(
            contenders, common, healthy=healthy, faults=faults, per_kind=per_kind, progress=advance
        )
    output.warn(result.source, result.warnings)
    if as_json:
        for score in result.scores:
            print(json_lines.line(score_values(score)), flush=True)
    else:
        output.show(comparison_report(result), width=140)
    output.save(result, plot, report=report)
