from basics.errors import InputError
from vrelay.shell import batch, options, output


def typetest(
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    preset: options.Preset = None,
    code: options.Code = None,
    rate: options.Rate = None,
    device: options.Device = None,
    grpc: options.Grpc = None,
    scale: options.InputScale = None,
    contact: options.Contact = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Test the relay against its characteristic, with your settings. With --device it tests
    a physical relay, through the board's outputs.
    """
    from reports.typetest_report import typetest_report, typetest_values
    from vrelay import study_api

    if scale and not device:
        raise InputError("--scale is that of a physical relay's input; give --device too")
    output.check_outputs(report=report)
    output.announce_compiling()
    with batch.progress_bar("Testing") as advance:
        result = study_api.typetest(
            [
                *options.given(settings, overrides, preset=preset, code=code),
                {"board.scale": options.board_scale(scale)} if scale else {},
            ],
            rate=rate,
            device=device,
            grpc=grpc,
            contact=contact,
            progress=advance,
        )
    output.save(result, report=report)
    output.conclude(
        as_json, lambda: typetest_values(result), lambda: typetest_report(result), result.passed
    )
