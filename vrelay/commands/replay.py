from functools import partial
from pathlib import Path

from basics.errors import InputError
from vrelay.shell import batch, options, output


def _check_outputs(records: list[str], inputs: list[Path], outputs: list[Path]) -> None:
    if outputs and batch.expanded(records) != records[:1]:
        raise InputError(
            "--plot, --report and --trace each name one file; give one record at a time"
        )
    for saved in outputs:
        is_record = saved.suffix.lower() in (".cfg", ".dat", ".cff")
        if saved.exists() and (is_record or any(p.exists() and saved.samefile(p) for p in inputs)):
            raise InputError(f"{saved}: saving there would overwrite an input; choose another name")


def replay(
    records: options.Records,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    preset: options.Preset = None,
    code: options.Code = None,
    settings_from: options.SettingsFrom = None,
    channels: options.Channels = None,
    rate: options.Rate = None,
    first_sample: options.FirstSample = None,
    transpose: options.Transpose = False,
    stream: options.Stream = None,
    scale: options.Scale = None,
    rms: options.Rms = False,
    side: options.Side = None,
    watch: options.Watch = None,
    plot: options.Plot = None,
    report: options.Report = None,
    trace: options.TraceFile = None,
    out: options.Table = None,
    as_json: options.Json = False,
) -> None:
    """Run the relay over records, scenarios or feeders, as fast as it can."""
    from basics.text import FOREIGN_NETWORKS
    from reports import summary
    from setups.outcome import Outcome
    from vrelay import api, arguments

    inputs = [*map(Path, records), *filter(None, [settings]), *(code or [])]
    _check_outputs(records, inputs, list(filter(None, (plot, trace, report))))
    output.check_outputs(plot, report)
    models = all(record.lower().endswith((".toml", *FOREIGN_NETWORKS)) for record in records)
    if settings_from and not models:
        raise InputError(
            "--from sets the relays of a network; give one relay's file with --settings"
        )
    layers = [
        *options.given(settings, overrides, settings_from, preset=preset, code=code),
        options.reading(first_sample, transpose, scale, side, rms, stream),
    ]
    if not models:
        arguments.layered(layers)  # a faulty setting is reported once, not for each record
    output.announce_compiling()

    work = partial(api.replay, settings=layers, channels=channels, rate=rate, watch=watch)

    def show(result: Outcome) -> None:
        output.show_outcome(result, as_json)
        output.save(result, plot, trace, report)

    batch.each_record(records, as_json, work, show, summary.REPLAYS, out)
