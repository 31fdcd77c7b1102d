"""The feeder model as a live source, with each breaker opened by its own relay."""

from daq.clock import Pacer
from daq.feeder_case import FeederCase
from daq.settings import Settings
from daq.source import Block, Source
from network.feeder import check_names
from signals.errors import SettingsError


class FeederSource(Source):
    def __init__(self, case: FeederCase, pacer: Pacer) -> None:
        self._feeder, self._pacer = case.feeder(), pacer
        self.rate, self.phases = self._feeder.rate, self._feeder.rows * len(case.network.relay)
        case.feeder().read(1)  # loads the kernels before the clock starts

    def start(self) -> None:
        self._pacer.restart(0.0)

    def read(self) -> Block:
        feeder = self._feeder
        size, due = self._pacer.wait(feeder.time, self.rate)
        samples = feeder.read(min(size, feeder.lead))
        return Block(
            samples, self.rate, due, lag=self._pacer.lag(feeder.time), events=feeder.take_events()
        )

    def present(self, settings: Settings) -> Settings:
        return settings.model_copy(update={"feeder": self._feeder.settings})

    def rate_with(self, settings: Settings) -> float:
        check_names(self._feeder.network, settings.feeder)
        if settings.feeder.samples_per_cycle != self._feeder.settings.samples_per_cycle:
            raise SettingsError(
                "feeder.samples_per_cycle cannot change while it runs; start it again"
            )
        return self.rate

    def apply(self, settings: Settings) -> None:
        self._feeder.apply(settings.feeder)

    def relay_tripped(self, relay: int, time: float) -> None:
        self._feeder.trip(relay, time)
