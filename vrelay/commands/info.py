from vrelay.commands import common


def info(
    records: common.Records,
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    rate: common.Rate = None,
    as_json: common.Json = False,
) -> None:
    """Show what a record holds."""
    from daq.settings_file import load_settings
    from reports import json_lines
    from reports.record_report import record_report
    from vrelay import api

    chosen = load_settings(*common.given(settings, overrides))

    def one(name: str) -> None:
        record = api.info(name, chosen, rate=rate)
        common.warn(name, record.warnings)
        if as_json:
            print(json_lines.line(json_lines.record_values(record)), flush=True)
        else:
            common.show(record_report(record))

    common.each_record(records, as_json, one)
