"""Starting a live run on each kind of source."""

from daq.clock import Clock, Pacer
from daq.file_source import FileSource
from daq.generator_source import GeneratorSource
from daq.live import Live
from daq.preparation import set_up_generator, set_up_record
from daq.scenario import Scenario
from daq.settings import Settings
from recordings.record import Record


def launch_file(record: Record, settings: Settings, duration: float | None) -> Live:
    setup, waveform = set_up_record(record, settings)
    clock = Clock()
    return Live(setup, FileSource(waveform, setup.settings, Pacer(clock)), clock, duration)


def launch_generator(settings: Settings, scenario: Scenario | None, duration: float | None) -> Live:
    setup, clock = set_up_generator(settings, scenario), Clock()
    source = GeneratorSource(setup.settings, Pacer(clock), scenario.steps if scenario else ())
    return Live(setup, source, clock, duration or (scenario.duration if scenario else None))
