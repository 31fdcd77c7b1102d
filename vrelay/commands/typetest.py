from vrelay.shell import batch, options, output


def typetest(
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    preset: options.Preset = None,
    code: options.Code = None,
    rate: options.Rate = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Test the relay against its characteristic, with your settings."""
    from reports.typetest_report import typetest_report, typetest_values
    from vrelay import study_api

    output.check_outputs(report=report)
    output.announce_compiling()
    with batch.progress_bar("Testing") as advance:
        result = study_api.typetest(
            options.given(settings, overrides, preset=preset, code=code),
            rate=rate,
            progress=advance,
        )
    output.save(result, report=report)
    output.conclude(
        as_json, lambda: typetest_values(result), lambda: typetest_report(result), result.passed
    )
