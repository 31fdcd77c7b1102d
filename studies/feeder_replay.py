"""Running a feeder through its steps, as fast as it can go."""

from collections.abc import Iterator

import numpy as np

from basics.errors import SettingsError
from network.loop import closed_loop
from relay.core import Output
from relay.events import first_trip
from setups.feeder_case import FeederCase
from setups.scenario import RUN_ON
from signals.waveform import Waveform
from studies.replay import LONGEST_SCENARIO, Replay, collected


def replay_feeder(case: FeederCase, watch: str | None = None) -> Replay:
    """The events are every relay's. The waveform and the trace are the watched relay's, which
    unless it is named is the first to trip.
    """
    watched, feeder = case.watched(watch), case.feeder()
    blocks, duration = [], case.duration or RUN_ON * case.settings[0].feeder.faulted
    if not duration:
        raise SettingsError(
            f"{case.name}: it has no [[step]] and no duration; add one, or give "
            "--set feeder.faulted=true"
        )
    if duration * feeder.rate > LONGEST_SCENARIO:
        raise SettingsError(
            f"{case.name}: it has too many samples to keep; play it with `vrelay run --feeder`"
        )

    def outputs() -> Iterator[Output]:
        for turn in closed_loop(feeder, case.settings, duration):
            blocks.append(turn.samples[watched].copy())
            yield turn.outputs[watched]._replace(events=turn.events)

    events, conventional, trace, extras = collected(outputs())
    trip = first_trip(events)
    if trip and not (watch or case.network.watch) and case.watched(trip.relay) != watched:
        return replay_feeder(case, trip.relay)
    waveform = Waveform.whole(np.concatenate(blocks, axis=1), feeder.rate)
    return Replay(case.setup(watched), events, conventional, feeder.time, waveform, trace, *extras)
