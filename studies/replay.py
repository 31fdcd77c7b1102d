"""Running the relay over a record or a scenario, as fast as it can go."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from basics.errors import SettingsError
from recordings.record import Record
from relay.algorithms.running import shown_names
from relay.core import Output, Relay
from relay.events import Event
from relay.trace import Trace, joined
from setups.outcome import Outcome
from setups.playback import Schedule, relay_for
from setups.preparation import Setup, set_up_generator
from setups.record_input import set_up_record
from setups.scenario import Scenario
from setups.settings import Settings
from signals.arrays import Complexes, Floats
from signals.generator import Generator
from signals.waveform import Waveform, regrid

# Large enough for Python's share of the work to be small, and still within the processor's cache.
BLOCK = 16384
LONGEST_SCENARIO = 20_000_000  # samples
LONGEST_KEPT = 1_500_000  # samples of a trace
_AHEAD = 2  # blocks


class Readings(NamedTuple):
    trace: Trace
    impedance: Complexes
    shown: Floats


class Collected:
    """What a replay keeps of a relay's outputs. Readings of over `longest` samples are not kept."""

    def __init__(self, outputs: Iterable[Output] = (), longest: float = math.inf) -> None:
        self.events: list[Event] = []
        self.conventional_events: list[Event] = []
        self.furthest = 0.0, 0.0
        self.readings: list[Readings] = []  # of each block
        self._room = longest
        for output in outputs:
            self.add(output)

    def add(self, output: Output) -> None:
        trace, (own, other) = output.trace, self.furthest
        self.events += output.events
        self.conventional_events += output.conventional_events
        own, other = trace.travel.max(initial=own), trace.conventional_travel.max(initial=other)
        self.furthest = float(own), float(other)
        self._room -= len(trace.time)
        if self._room < 0:
            self.readings.clear()
            return
        # These two are views, which would keep a stage's whole buffer from being used again.
        trace = trace._replace(time=trace.time.copy(), current=trace.current.copy())
        self.readings.append(Readings(trace, output.detail.impedance, output.detail.shown))


@dataclass(frozen=True)
class Replay(Outcome):
    waveform: Waveform  # the input, in amperes
    furthest: tuple[float, float]  # the most that the 51 travelled, and the conventional one
    kept: list[Readings]  # those of a very long record are made again if they are asked for

    @classmethod
    def of(cls, setup: Setup, waveform: Waveform, duration: float, run: Collected) -> "Replay":
        events = run.events, run.conventional_events
        return cls(setup, *events, duration, waveform, run.furthest, run.readings)

    @cached_property
    def _readings(self) -> Readings:
        parts = self.kept or replay_waveform(self.waveform, self.setup, math.inf).kept
        traces, impedances, shown = zip(*parts, strict=True)
        alike = all(len(each) == len(shown[0]) for each in shown)
        values = np.concatenate(shown, axis=1) if alike else np.empty((0, 0))
        parts[:] = [Readings(joined(traces), np.concatenate(impedances), values)]
        return parts[0]

    @property
    def trace(self) -> Trace:
        return self._readings.trace

    @property
    def impedance(self) -> Complexes:
        """Of the faulted loop at each of the trace's times, if there is a distance zone."""
        return self._readings.impedance

    @property
    def shown_values(self) -> Floats:
        return self._readings.shown

    @property
    def shown(self) -> dict[str, Floats]:
        """What the user's elements show, by name, at each of the trace's times."""
        names = shown_names(self.settings.algorithms.choices())
        return dict(zip(names, self.shown_values, strict=False))


def _ahead(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """As `map`, but a few items ahead in a thread. The kernels release the interpreter lock."""
    from concurrent.futures import Future, ThreadPoolExecutor

    begun: deque[Future[Any]] = deque()
    with ThreadPoolExecutor(1) as thread:
        for item in items:
            begun.append(thread.submit(function, item))
            if len(begun) > _AHEAD:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()


def _played(relay: Relay, waveform: Waveform, schedule: Schedule) -> Iterator[Output]:
    done = 0
    for first, samples in waveform.spans:
        if first > done:
            relay.skip(first - done)
        done = first
        while done < first + samples.shape[1]:
            changes, room = schedule.at(done)
            if changes:
                relay.apply(relay.settings.changed(changes))
            stretch = samples[:, done - first : done - first + room]
            starts = range(0, stretch.shape[1], BLOCK)
            blocks = (stretch[:, at : at + BLOCK] for at in starts)
            yield from relay.process_each(blocks, _ahead if len(starts) > _AHEAD else map)
            done += stretch.shape[1]
    if waveform.length > done:
        relay.skip(waveform.length - done)
        yield relay.process(np.empty((waveform.channels, 0)))


def replay_waveform(waveform: Waveform, setup: Setup, longest: float | None = None) -> Replay:
    relay = relay_for(setup.settings, waveform.rate, waveform.channels, setup.playback)
    outputs = _played(relay, waveform, Schedule(setup.playback, waveform.rate))
    run = Collected(outputs, LONGEST_KEPT if longest is None else longest)
    return Replay.of(setup, waveform, relay.time, run)


def replay_record(
    record: Record, settings: Settings, given: Mapping[str, Any] | None = None
) -> Replay:
    setup, waveform = set_up_record(record, settings, given)
    return replay_waveform(waveform, setup)


def replay_scenario(scenario: Scenario, settings: Settings) -> Replay:
    """The loop is closed: a trip opens the generator's breaker."""
    setup = set_up_generator(settings, scenario)
    generator = Generator(
        setup.settings.generator, setup.frequency, scenario.steps, settings.needs_voltages
    )
    relay = Relay(setup.settings, generator.rate, generator.rows)
    times: list[Floats] = []
    blocks: list[Floats] = []

    def outputs() -> Iterator[Output]:
        made = 0
        while (left := math.ceil((scenario.duration - relay.time) * generator.rate - 1e-6)) > 0:
            if made + left > LONGEST_SCENARIO:
                raise SettingsError(
                    f"{scenario.name}: it has over {LONGEST_SCENARIO} samples, too many to keep; "
                    "shorten it, or play it with `vrelay run --scenario`"
                )
            if generator.rate != relay.rate:
                relay.apply(relay.settings, rate=generator.rate)
            lead = max(1, int(generator.settings.breaker_delay * relay.rate))
            blocks.append(generator.read(min(left, lead, BLOCK)))
            times.append(relay.time + np.arange(blocks[-1].shape[1]) / relay.rate)
            made += len(times[-1])
            output = relay.process(blocks[-1])
            for event in output.events:
                if event.kind == "trip":
                    generator.trip(event.time)
            yield output

    run = Collected(outputs())
    samples, instants = np.concatenate(blocks, axis=1), np.concatenate(times)
    even = np.allclose(np.diff(instants), 1 / relay.rate)
    waveform = (
        Waveform.whole(samples, relay.rate)
        if even
        else regrid(instants, samples, setup.frequency, 1.0)
    )
    return Replay.of(setup, waveform, relay.time, run)
