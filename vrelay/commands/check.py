from typing import Annotated

import typer

from vrelay.shell import options, output


def check(
    code: Annotated[str, typer.Argument(metavar="FILE.py", help="Or a textbook estimator's name.")],
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
) -> None:
    """Check your own algorithms against their contracts."""
    from reports.check_report import check_report, check_values
    from vrelay import study_api

    output.announce_compiling()
    result = study_api.check(code, options.given(settings, overrides))
    output.conclude(
        as_json, lambda: check_values(result), lambda: check_report(result), result.passed
    )
