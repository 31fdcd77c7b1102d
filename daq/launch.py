"""Opening the source that a run asks for, with the trip line made safe first."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from daq.clock import Clock, Pacer
from daq.file_source import FileSource
from daq.generator_source import GeneratorSource
from daq.preparation import Setup, missing_limits, set_up_generator, set_up_record
from daq.scenario import Scenario
from daq.settings import Settings
from daq.source import Source
from daq.trip_control import TripControl
from daq.trip_output import TripOutput
from recordings.opening import open_record
from recordings.record import Record
from relay.core import warm_up
from signals.errors import SettingsError


@dataclass(frozen=True)
class Request:
    kind: Literal["generator", "file", "board"]
    settings: Settings
    path: str = ""
    scenario: Scenario | None = None
    speed: float = 1.0  # of a file or the generator; infinite for as fast as it can go
    given: dict[str, Any] | None = None  # the settings that replace a recording's own


class Opened(NamedTuple):
    setup: Setup
    source: Source
    pacer: Pacer | None = None
    record: Record | None = None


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


def open_source(
    request: Request, clock: Clock, arm: Callable[[Settings], None] | None = None
) -> Opened:
    """`arm` is called once the input is known to be usable, or for a board, before it samples."""
    settings = request.settings
    if arm and settings.trip.line:
        require_limits(missing_limits(settings))
    warm_up()
    if request.kind == "board":
        from daq.ni.preparation import set_up_board

        if not settings.board.device:
            raise SettingsError("no board is named; give its device, as `vrelay devices` lists it")
        return Opened(*set_up_board(settings, clock, arm))
    pacer = Pacer(clock, request.speed)
    if request.kind == "file":
        record = open_record(request.path, settings.file)
        setup, waveform = set_up_record(record, settings, request.given)
        opened = Opened(
            setup, FileSource(waveform, setup.settings, pacer, setup.playback), pacer, record
        )
    else:
        setup = set_up_generator(settings, request.scenario)
        steps = request.scenario.steps if request.scenario else ()
        opened = Opened(setup, GeneratorSource(setup.settings, pacer, steps), pacer)
    if arm:
        arm(settings)
    return opened
