"""Opening the source that a run asks for, with the trip line made safe first."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from daq.bay import Plan
from daq.clock import Clock, Pacer
from daq.file_source import FileSource
from daq.generator_source import GeneratorSource
from daq.preparation import Setup, missing_limits, set_up_generator
from daq.record_input import set_up_record
from daq.scenario import Scenario
from daq.settings import Settings
from daq.source import Source
from daq.trip_control import TripControl
from daq.trip_output import TripOutput
from daq.trip_settings import TripSettings
from recordings.entries import unknown
from recordings.opening import open_record
from recordings.record import Record
from relay.core import warm_up
from signals.errors import SettingsError, about

if TYPE_CHECKING:
    from daq.feeder_case import FeederCase


# The feeder's relays and its circuit take about a millisecond together, so its blocks are longer.
FEEDER_BLOCK_TIME = 0.004


@dataclass(frozen=True)
class Request:
    kind: Literal["generator", "file", "board", "feeder"]
    settings: Settings
    path: str = ""
    scenario: Scenario | None = None
    speed: float = 1.0  # of any source but a board; infinite for as fast as it can go
    given: dict[str, Any] | None = None  # the settings that replace a recording's or a feeder's own
    relays: dict[str, Settings] | None = None  # several on one board
    for_relay: dict[str, dict[str, Any]] | None = None  # changes to a feeder's relays, by name
    watch: str | None = None


class Opened(NamedTuple):
    setup: Setup
    source: Source
    plans: list[Plan]
    pacer: Pacer | None = None
    record: Record | None = None
    feeder: "FeederCase | None" = None

    @property
    def watched(self) -> int:
        return [plan.name for plan in self.plans].index(self.setup.watched)


def _alone(settings: Settings) -> list[Plan]:
    return [Plan(None, slice(None), settings)]


def board_lines(settings: Settings) -> TripOutput:
    from daq.ni.lines import BoardLines

    return BoardLines(settings)


def pulse_trip_line(settings: Settings) -> None:
    """A test trip on its own, with no relay running."""
    trip = TripControl(Clock(), board_lines)
    trip.arm(settings.changed({"trip.heartbeat_line": None}))
    trip.test()
    trip.finish()
    if trip.failure:
        raise trip.failure


def require_limits(missing: list[str]) -> None:
    if missing:
        asks = " ".join(f"--set {key}=AMPERES" for key in sorted(missing, reverse=True))
        raise SettingsError(f"with a trip line the relay does not guess its limits; give {asks}")


Arm = Callable[[list[Plan]], None]


def _open_board(request: Request, clock: Clock, arm: Arm | None) -> Opened:
    from daq.ni.preparation import set_up_board
    from daq.ni.sharing import share_board

    scan, plans = (
        share_board(request.relays)
        if request.relays
        else (request.settings, _alone(request.settings))
    )
    if not scan.board.device:
        raise SettingsError("no board is named; give its device, as `vrelay devices` lists it")
    names = [(plan.name or "").casefold() for plan in plans]
    if (wanted := (request.watch or names[0]).casefold()) not in names:
        raise unknown("relay", request.watch or "", list(request.relays or ()))
    return Opened(*set_up_board(scan, plans, names.index(wanted), clock, arm))


def _open_feeder(request: Request, clock: Clock) -> Opened:
    from daq.feeder_case import load_feeder
    from daq.feeder_source import FeederSource

    # No file can name a line: only the request does, and for the watched relay alone.
    settings = request.settings
    outputs = {key: settings.value(key).model_dump() for key in ("board", "trip", "recorder")}
    case = load_feeder(
        request.path, (request.given or {}) | Settings.flattened(outputs), request.for_relay
    )
    watched, pacer = case.watched(request.watch), Pacer(clock, request.speed, FEEDER_BLOCK_TIME)
    plans = [
        plan
        if n == watched
        else plan._replace(settings=plan.settings.model_copy(update={"trip": TripSettings()}))
        for n, plan in enumerate(case.plans())
    ]
    return Opened(case.setup(watched), FeederSource(case, pacer), plans, pacer, feeder=case)


def open_source(request: Request, clock: Clock, arm: Arm | None = None) -> Opened:
    """`arm` is called once the input is known to be usable, or for a board, before it samples."""
    settings = request.settings
    for name, own in (request.relays or {"": settings}).items():
        if arm and own.trip.line and request.kind != "feeder":
            with about(name) if name else nullcontext():
                require_limits(missing_limits(own))
    warm_up()
    if any(own.board.voltages for own in (request.relays or {"": settings}).values()):
        warm_up(voltages=True)  # before a board starts to sample
    pacer = Pacer(clock, request.speed)
    if request.kind == "board":
        return _open_board(request, clock, arm)
    if request.kind == "feeder":
        opened = _open_feeder(request, clock)
    elif request.kind == "file":
        record = open_record(request.path, settings.file)
        setup, waveform = set_up_record(record, settings, request.given)
        source = FileSource(waveform, setup.settings, pacer, setup.playback)
        opened = Opened(setup, source, _alone(setup.settings), pacer, record)
    else:
        setup = set_up_generator(settings, request.scenario)
        steps = request.scenario.steps if request.scenario else ()
        opened = Opened(
            setup, GeneratorSource(setup.settings, pacer, steps), _alone(setup.settings), pacer
        )
    if arm:
        arm(opened.plans)
    return opened
