"""Running a feeder through its steps, as fast as it can go."""

from collections.abc import Iterator

import numpy as np

from daq.feeder_case import FeederCase
from network.loop import closed_loop
from relay.core import Output
from signals.errors import SettingsError
from signals.waveform import Waveform
from studies.replay import LONGEST_SCENARIO, Replay, collected


def replay_feeder(case: FeederCase, watch: str | None = None) -> Replay:
    """The events are every relay's; the waveform and the trace are the watched relay's."""
    watched, feeder = case.watched(watch), case.feeder()
    if case.duration is None or case.duration * feeder.rate > LONGEST_SCENARIO:
        raise SettingsError(
            f"{case.name}: it has "
            f"{'too many samples to keep' if case.duration else 'no [[step]] and no duration'}; "
            "change that, or play it with `vrelay run --feeder`"
        )
    blocks, duration = [], case.duration

    def outputs() -> Iterator[Output]:
        for turn in closed_loop(feeder, case.settings, duration):
            blocks.append(turn.samples[watched].copy())
            yield turn.outputs[watched]._replace(events=turn.events)

    events, conventional, trace, impedance = collected(outputs())
    waveform = Waveform.whole(np.concatenate(blocks, axis=1), feeder.rate)
    return Replay(
        case.setup(watched), events, conventional, feeder.time, waveform, trace, impedance
    )
