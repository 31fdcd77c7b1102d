"""Running a feeder through its steps, as fast as it can go."""

from collections.abc import Sequence

import numpy as np

from basics.errors import SettingsError
from network.loop import OvertakenError, closed_loop
from relay.events import first_trip
from setups.feeder_case import FeederCase
from setups.scenario import RUN_ON
from signals.arrays import Floats
from signals.waveform import Waveform
from studies.replay import LONGEST_KEPT, LONGEST_SCENARIO, Collected, Replay


def _played(
    case: FeederCase, duration: float, followed: Sequence[int], hurried: bool
) -> tuple[dict[int, Collected], dict[int, list[Floats]], float]:
    """Of each followed relay its run, with everyone's events, and its samples; and the end."""
    feeder = case.feeder()
    runs, blocks = {n: Collected() for n in followed}, {n: list[Floats]() for n in followed}
    for turn in closed_loop(feeder, case.settings, duration, hurried):
        for n in followed:
            runs[n].add(turn.outputs[n]._replace(events=turn.events))
            blocks[n].append(turn.samples[n].copy())
    return runs, blocks, feeder.time


def replay_feeder(case: FeederCase, watch: str | None = None) -> Replay:
    """The events are every relay's. The waveform and the trace are the watched relay's, which
    unless it is named is the first to trip.
    """
    watched, named = case.watched(watch), watch or case.network.watch
    duration = case.duration or RUN_ON * case.settings[0].feeder.faulted
    rate, relays = case.setup(watched).rate, len(case.settings)
    if not duration:
        raise SettingsError(
            f"{case.name}: it has no [[step]] and no duration; add one, or give "
            "--set feeder.faulted=true"
        )
    if duration * rate > LONGEST_SCENARIO:
        raise SettingsError(
            f"{case.name}: it has too many samples to keep; play it with `vrelay run --feeder`"
        )
    followed = [watched] if named or relays * duration * rate > LONGEST_KEPT else range(relays)
    try:
        runs, blocks, ended = _played(case, duration, followed, hurried=True)
    except OvertakenError:
        runs, blocks, ended = _played(case, duration, followed, hurried=False)
    if not named and (trip := first_trip(runs[watched].events)):
        watched = case.watched(trip.relay)
        if watched not in followed:
            return replay_feeder(case, trip.relay)
    waveform = Waveform.whole(np.concatenate(blocks[watched], axis=1), rate)
    return Replay.of(case.setup(watched), waveform, ended, runs[watched])
