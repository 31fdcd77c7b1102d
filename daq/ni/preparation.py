"""Setting the relay up for a board."""

import math
from collections.abc import Callable

from daq.clock import Clock
from daq.ni.source import BoardSource
from daq.preparation import Setup, choose_frequency, choose_limits, missing_limits
from daq.settings import Settings
from relay.design import Design, check_rate
from signals.survey import measure_frequency, opening_load
from signals.waveform import Waveform

# With no frequency set and no current to measure, the relay starts here and follows 45 to 75 Hz.
ASSUMED_FREQUENCY = 60.0
LOOK_AHEAD = 0.12  # s of signal from which to find the frequency and the load
FEWEST_STEPS = 50  # of the converter in pickup.min


def _choose(setup: Setup, source: BoardSource) -> None:
    samples = source.look_ahead(LOOK_AHEAD)
    measured = measure_frequency(samples, source.rate)
    if measured or setup.settings.system.frequency:
        choose_frequency(setup, measured)
    else:
        setup.choose("system.frequency", ASSUMED_FREQUENCY, "assumed")
        setup.warnings.append(
            f"no current flows, so the frequency is taken as {ASSUMED_FREQUENCY:g} Hz until it can "
            "be followed; set system.frequency"
        )
    check_rate(source.rate, setup.frequency)
    choose_limits(setup, opening_load(Waveform.whole(samples, source.rate), setup.frequency))


def _warn_of_range(setup: Setup, source: BoardSource) -> None:
    settings = setup.settings
    design = Design.of(settings, source.rate, source.phases)
    if design.low < FEWEST_STEPS * source.step:
        setup.warnings.append(
            f"the lowest pickup spans only {design.low / source.step:.0f} steps of the converter, "
            f"and accuracy needs {FEWEST_STEPS}; lower board.range or raise pickup.min"
        )
    highest = max(design.high, settings.instantaneous.pickup or 0)
    readable = min(source.full_scale or [math.inf]) / math.sqrt(2)
    if highest > readable:
        setup.warnings.append(
            f"the input clips at {readable:.3g} A, below a pickup of {highest:g} A, so a fault "
            "may never trip; check board.scale and board.range"
        )


def set_up_board(
    settings: Settings, clock: Clock, before_sampling: Callable[[Settings], None] | None
) -> tuple[Setup, BoardSource]:
    board, frequency = settings.board, settings.system.frequency
    check_rate(board.rate_at(frequency or ASSUMED_FREQUENCY), frequency or 50.0)
    source = BoardSource(settings, frequency or ASSUMED_FREQUENCY, clock)
    try:
        bits = f", {source.bits:g} bits" if source.bits else ""
        setup = Setup(
            f"{board.device} at {board.grpc}" if board.grpc else f"{board.device}",
            settings,
            f"NI board, {board.terminals}, ±{source.range:g} V{bits}",
            source.rate,
            tuple(source.names),
            f"{', '.join(source.names)} at {', '.join(f'{s:g}' for s in board.scale)} A/V",
        )
        if before_sampling:
            # Arming clears a latched trip, which a run that is then refused must not do.
            if not missing_limits(settings):
                assumed = settings.changed({"system.frequency": frequency or ASSUMED_FREQUENCY})
                Design.of(assumed, source.rate, source.phases)
            before_sampling(settings)
        if frequency is None or missing_limits(settings):
            _choose(setup, source)
        _warn_of_range(setup, source)
        source.start()
    except BaseException:
        source.close()
        raise
    return setup, source
