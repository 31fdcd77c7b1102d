from vrelay.commands import batch, common


def info(
    records: common.Records,
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    rate: common.Rate = None,
    first_sample: common.FirstSample = None,
    transpose: common.Transpose = False,
    side: common.Side = None,
    as_json: common.Json = False,
) -> None:
    """Show what a record holds."""
    from recordings.record import Record
    from reports import json_lines, summary
    from reports.record_report import record_report
    from vrelay import api, arguments

    chosen = arguments.layered(
        [*common.given(settings, overrides), common.reading(first_sample, transpose, None, side)]
    )

    def work(name: str) -> Record:
        record = api.info(name, chosen, rate=rate)
        common.warn(name, record.warnings)
        return record

    def show(record: Record) -> None:
        if as_json:
            print(json_lines.line(json_lines.record_values(record)), flush=True)
        else:
            common.show(record_report(record))

    batch.each_record(records, as_json, work, show, summary.RECORD_HEADINGS, summary.record_cells)
