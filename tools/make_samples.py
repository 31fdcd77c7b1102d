"""Rebuild the bundled records from their scenarios: python tools/make_samples.py"""

from pathlib import Path

import numpy as np

from recordings.record import Channel, Record, Status
from recordings.samples import SAMPLES, sample_path
from recordings.stream import Stream
from recordings.writing import write_record
from setups.scenario import load_scenario
from studies.replay import replay_scenario


def make(name: str, path: Path) -> None:
    scenario = load_scenario(sample_path(name).with_suffix(".toml"))
    result = replay_scenario(scenario, scenario.settings)
    samples, rate = result.waveform.spans[0].samples, result.waveform.rate
    times = np.arange(samples.shape[1]) / rate
    channels = [Channel(f"I{p}", "A", row, p) for p, row in zip("ABC", samples, strict=False)]
    at_full_travel = np.interp(times, result.trace.time, result.trace.travel) >= 1
    trip = Status("TRIP", at_full_travel.astype(np.uint8))
    frequency = result.setup.frequency
    record = Record(path, "", times, tuple(channels), (trip,), frequency, name)
    write_record(Stream.of(record), path, overwrite=True)


if __name__ == "__main__":
    for sample in SAMPLES:
        make(sample, sample_path(sample))
