from vrelay.commands import batch, common


def typetest(
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    rate: common.Rate = None,
    report: common.Report = None,
    as_json: common.Json = False,
) -> None:
    """Test the relay against its characteristic, with your settings."""
    from reports.typetest_report import typetest_report, typetest_values
    from vrelay import study_api

    common.check_outputs(report=report)
    common.announce_compiling()
    with batch.progress_bar("Testing") as advance:
        result = study_api.typetest(common.given(settings, overrides), rate=rate, progress=advance)
    common.save(result, report=report)
    common.conclude(
        as_json, lambda: typetest_values(result), lambda: typetest_report(result), result.passed
    )
