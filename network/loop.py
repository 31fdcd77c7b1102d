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


class Turn(NamedTuple):
    samples: list[Floats]  # for each relay
    outputs: list[Output]
    events: list[Event]  # of the relays, each with its name, and of the feeder


def closed_loop(
    feeder: Feeder, settings: Sequence[RelaySettings], duration: float
) -> Iterator[Turn]:
    relays = [Relay(each, feeder.rate, feeder.rows) for each in settings]
    while (left := math.ceil((duration - feeder.time) * feeder.rate - 1e-6)) > 0:
        amperes = feeder.read(min(left, feeder.lead))
        turn = Turn([], [], feeder.take_events())
        for index, relay in enumerate(relays):
            turn.samples.append(amperes[feeder.rows * index : feeder.rows * (index + 1)])
            turn.outputs.append(output := relay.process(turn.samples[-1]))
            turn.events.extend(named(output.events, feeder.network.relay[index].name))
            for event in output.events:
                if event.kind == "trip":
                    feeder.trip(index, event.time)
        turn.events.sort(key=attrgetter("time"))
        yield turn
