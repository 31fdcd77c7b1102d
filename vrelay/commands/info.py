from functools import partial

from vrelay.shell import batch, options, output


def info(
    records: options.Records,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    rate: options.Rate = None,
    first_sample: options.FirstSample = None,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
    side: options.Side = None,
    out: options.Table = None,
    as_json: options.Json = False,
) -> None:
    """Show what a record holds."""
    from recordings.opening import open_record
    from recordings.record import Record
    from recordings.settings import FileSettings
    from reports import json_lines, summary
    from reports.record_report import record_report

    reading = options.reading(first_sample, transpose, None, side, stream=stream)
    work = partial(open_record, options=FileSettings())
    if settings or overrides or reading or rate is not None:  # else no other settings are loaded
        from vrelay import api, arguments

        chosen = arguments.layered([*options.given(settings, overrides), reading])
        work = partial(api.info, settings=chosen, rate=rate)

    def show(record: Record) -> None:
        if as_json:
            print(json_lines.line(json_lines.record_values(record)), flush=True)
        else:
            output.show(record_report(record))

    batch.each_record(records, as_json, work, show, summary.RECORDS, out)
