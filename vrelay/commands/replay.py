from pathlib import Path

from signals.errors import InputError
from vrelay.commands import batch, common


def _check_outputs(records: list[str], inputs: list[Path], outputs: list[Path]) -> None:
    if outputs and (len(records) > 1 or Path(records[0]).is_dir()):
        raise InputError("--plot and --trace each name one file; give one record at a time")
    for output in outputs:
        is_record = output.suffix.lower() in (".cfg", ".dat", ".cff")
        if output.exists() and (
            is_record or any(p.exists() and output.samefile(p) for p in inputs)
        ):
            raise InputError(
                f"{output}: saving there would overwrite an input; choose another name"
            )


def replay(
    records: common.Records,
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    settings_from: common.SettingsFrom = None,
    channels: common.Channels = None,
    rate: common.Rate = None,
    first_sample: common.FirstSample = None,
    transpose: common.Transpose = False,
    scale: common.Scale = None,
    side: common.Side = None,
    watch: common.Watch = None,
    plot: common.Plot = None,
    trace: common.TraceFile = None,
    as_json: common.Json = False,
) -> None:
    """Run the relay over records, scenarios or feeders, as fast as it can."""
    from reports import summary
    from studies.replay import Replay
    from vrelay import api, arguments

    inputs = [*map(Path, records), *filter(None, [settings])]
    _check_outputs(records, inputs, list(filter(None, (plot, trace))))
    common.check_outputs(plot)
    if settings_from and not all(record.lower().endswith(".toml") for record in records):
        raise InputError(
            "--from sets the relays of a network; give one relay's file with --settings"
        )
    layers = [
        *common.given(settings, overrides, settings_from),
        common.reading(first_sample, transpose, scale, side),
    ]
    if not all(record.lower().endswith(".toml") for record in records):
        arguments.layered(layers)  # a faulty setting is reported once, not for each record
    common.announce_compiling()

    def work(record: str) -> Replay:
        result = api.replay(record, layers, channels=channels, rate=rate, watch=watch)
        common.warn(result.setup.name, result.warnings)
        return result

    def show(result: Replay) -> None:
        common.show_outcome(result, as_json)
        common.save(result, plot, trace)

    batch.each_record(records, as_json, work, show, summary.REPLAY_HEADINGS, summary.replay_cells)
