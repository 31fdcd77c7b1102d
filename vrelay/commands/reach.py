from pathlib import Path
from typing import Annotated

import typer

from vrelay.commands import common


def reach(
    case: Annotated[Path, typer.Argument(help="The line, its sources and its load, as TOML.")],
    overrides: common.CaseChanges = None,
    out: common.Out = None,
    plot: common.Plot = None,
    report: common.Report = None,
    as_json: common.Json = False,
) -> None:
    """Set distance zones, and test zone 1 against resistive faults."""
    from reports.reach_report import reach_report, reach_values
    from vrelay import study_api

    common.check_outputs(plot, report)
    common.announce_compiling()
    result = study_api.reach(case, common.case_changes(overrides))
    common.warn(case, result.warnings)
    common.save(result, plot, report=report, out=out)
    common.conclude(
        as_json, lambda: reach_values(result), lambda: reach_report(result), result.passed
    )
