"""The feeder and its relays together: each trip opens its breaker."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from network.feeder import Feeder
from relay.core import Output, Relay
from relay.events import Event, named
from relay.settings import RelaySettings
from signals.arrays import Floats

_STRIDE, _SETTLING = 2.0, 0.1  # s: the longest block, and the wait for one after a switching


class Turn(NamedTuple):
    samples: list[Floats]  # for each relay
    outputs: list[Output]
    events: list[Event]  # of the relays, each with its name, and of the feeder


class OvertakenError(Exception):
    """A relay tripped in a long block, too early for its breaker to open in time."""


def closed_loop(
    feeder: Feeder, settings: Sequence[RelaySettings], duration: float, hurried: bool = False
) -> Iterator[Turn]:
    """If `hurried`, it takes long blocks while all is calm, and may raise `OvertakenError`."""
    relays = [Relay(each, feeder.rate, feeder.rows) for each in settings]
    lead, calm_from = feeder.lead, _SETTLING if hurried else math.inf
    while (left := math.ceil((duration - feeder.time) * feeder.rate - 1e-6)) > 0:
        count, due = lead, feeder.next_switching
        if feeder.time >= calm_from and not any(relay.started for relay in relays):
            count = lead * max(int(min(due - feeder.time, _STRIDE) * feeder.rate / lead), 1)
        amperes = feeder.read(count := min(left, count))
        if due <= feeder.time:
            calm_from = max(calm_from, feeder.time + _SETTLING)
        turn = Turn([], [], feeder.take_events())
        for index, relay in enumerate(relays):
            turn.samples.append(amperes[feeder.rows * index : feeder.rows * (index + 1)])
            turn.outputs.append(output := relay.process(turn.samples[-1]))
            turn.events.extend(named(output.events, feeder.network.relay[index].name))
            for event in output.events:
                if event.kind == "trip":
                    if count > lead and event.time < feeder.time - lead / feeder.rate:
                        raise OvertakenError
                    feeder.trip(index, event.time)
        turn.events.sort(key=attrgetter("time"))
        yield turn
