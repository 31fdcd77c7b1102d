"""The generator as a live source, with its breaker opened by the relay."""

from collections.abc import Iterable

from basics.errors import SettingsError
from daq.clock import Clock, Pacer
from daq.sources.base import Block, Source
from daq.sources.request import Arm, Opened, Request
from setups.plan import alone
from setups.preparation import set_up_generator
from setups.settings import Settings
from signals.generator import Generator, warm_up
from signals.generator_settings import Step


class GeneratorSource(Source):
    def __init__(self, settings: Settings, pacer: Pacer, steps: Iterable[Step] = ()) -> None:
        self._generator = Generator(
            settings.generator, _nominal(settings), steps, settings.needs_voltages
        )
        self._pacer = pacer
        self.rate, self.phases = self._generator.rate, self._generator.rows
        warm_up()  # loads the kernels before the clock starts

    def start(self) -> None:
        self._pacer.restart(0.0)

    def read(self) -> Block:
        self.rate = self._generator.rate
        size, due = self._pacer.wait(self._generator.time, self.rate, self.block_time)
        # No further ahead than the breaker's delay, or a trip would open it late.
        lead = max(1, int(self._generator.settings.breaker_delay * self.rate))
        samples = self._generator.read(min(size, lead))
        return Block(samples, self.rate, due, lag=self._pacer.lag(self._generator.time))

    def present(self, settings: Settings) -> Settings:
        return settings.model_copy(update={"generator": self._generator.settings})

    def rate_with(self, settings: Settings) -> float:
        if settings.generator.phases != min(self.phases, 3):
            raise SettingsError("generator.phases cannot change while it runs; start it again")
        return settings.generator.rate_at(_nominal(settings))

    def apply(self, settings: Settings) -> None:
        self._generator.apply(settings.generator, frequency=_nominal(settings))

    def relay_tripped(self, relay: int, time: float) -> None:
        self._generator.trip(time)


def _nominal(settings: Settings) -> float:
    if settings.system.frequency is None:
        raise SettingsError("the generator needs system.frequency; set it to 50 or 60")
    return settings.system.frequency


def open_source(request: Request, clock: Clock, arm: Arm) -> Opened:
    setup, pacer = set_up_generator(request.settings, request.scenario), Pacer(clock, request.speed)
    source = GeneratorSource(
        setup.settings, pacer, request.scenario.steps if request.scenario else ()
    )
    return Opened(setup, source, alone(setup.settings), pacer).armed(arm)
