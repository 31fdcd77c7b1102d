"""The feeder model as a live source, with each breaker opened by its own relay."""

from basics.errors import SettingsError
from daq.clock import Clock, Pacer
from daq.sources.base import Block, Source
from daq.sources.request import Arm, Opened, Request
from network.feeder import check_names
from setups.feeder_case import FeederCase, load_feeder
from setups.settings import Settings
from setups.trip_settings import TripSettings


class FeederSource(Source):
    block_time = 0.004  # its relays and its circuit take about a millisecond together

    def __init__(self, case: FeederCase, pacer: Pacer) -> None:
        self._feeder, self._pacer = case.feeder(), pacer
        self.rate, self.phases = self._feeder.rate, self._feeder.rows * len(case.network.relay)
        case.feeder().read(1)  # loads the kernels before the clock starts

    def start(self) -> None:
        self._pacer.restart(0.0)

    def read(self) -> Block:
        feeder = self._feeder
        size, due = self._pacer.wait(feeder.time, self.rate, self.block_time)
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


def open_source(request: Request, clock: Clock, arm: Arm) -> Opened:
    # No file can name a line: only the request does, and for the watched relay alone.
    settings = request.settings
    outputs = {key: settings.value(key).model_dump() for key in ("board", "trip", "recorder")}
    case = load_feeder(
        request.path, (request.given or {}) | Settings.flattened(outputs), request.for_relay
    )
    watched, pacer = case.watched(request.watch), Pacer(clock, request.speed)
    plans = [
        plan
        if n == watched
        else plan._replace(settings=plan.settings.model_copy(update={"trip": TripSettings()}))
        for n, plan in enumerate(case.plans())
    ]
    return Opened(case.setup(watched), FeederSource(case, pacer), plans, pacer, feeder=case).armed(
        arm
    )
