"""False trips and misses on the trial set, for each preset and the conventional relay.

It also finds the smallest one-phase load, and the loads with a lost CT lead, that trip `feeder`.
"""

import statistics
import sys
from collections import defaultdict

import numpy as np

from relay.core import Relay
from relay.events import first_trip
from relay.presets import PRESETS
from relay.settings import RelaySettings
from studies.trials import FAULTS, PER_KIND, SWITCHING, Plot, switched, trial, trial_set

RELAYS = ("conventional", *PRESETS)


def trips(case, preset, samples=None):
    """The first trip of the relay, and of the conventional one beside it."""
    settings = RelaySettings().changed(case.settings | {"preset": preset})
    output = Relay(settings, case.rate).process(case.samples if samples is None else samples)
    return first_trip(output.events), first_trip(output.conventional_events)


def least_one_phase_load(number):
    """As a share of the load, by bisection."""
    low, high = 0.0, 3.0
    for _ in range(8):
        share = (low + high) / 2

        def plot(draw, load, share=share):
            return switched(kind="load", amplitude=share * load, phases=draw.one_of(*"ABC"))

        tripped, _ = trips(trial("one-phase load", number, plot), "feeder")
        low, high = (low, share) if tripped else (share, high)
    return high


def lost_lead(amperes):
    case = trial("lost lead", 0, lambda *_: Plot({"load.amplitude": amperes}, (), 5.0))
    samples = case.samples.copy()
    samples[0, round(case.begins * case.rate) :] = 0
    return trips(case, "feeder", samples)[0]


def main(per_kind=PER_KIND):
    times, beyond = defaultdict(list), 0
    for case in trial_set(int(per_kind)):
        found = {preset: trips(case, preset) for preset in PRESETS}
        first = {"conventional": found["bench"][1]} | {
            name: own for name, (own, _) in found.items()
        }
        beyond += bool(not case.is_fault and first["feeder"] and not first["conventional"])
        for name, trip in first.items():
            times[case.kind, name] += [trip.time - case.begins] if trip else []

    print(f"| False trips, of {per_kind} each | {' | '.join(RELAYS)} |\n" + "|---" * 5 + "|")
    for kind in SWITCHING:
        print(f"| {kind} | {' | '.join(str(len(times[kind, name])) for name in RELAYS)} |")
    print(
        f"\n| Misses, of {per_kind} each (median trip) | {' | '.join(RELAYS)} |\n"
        + "|---" * 5
        + "|"
    )
    for kind in FAULTS:
        cells = (
            f"{int(per_kind) - len(own)}" + (f" ({statistics.median(own):.2f} s)" if own else "")
            for own in (times[kind, name] for name in RELAYS)
        )
        print(f"| {kind} | {' | '.join(cells)} |")

    shares = [least_one_phase_load(number) for number in range(20)]
    print(f"\nfeeder trips for a one-phase load of {min(shares):.0%} to {max(shares):.0%}")
    least = next(load for load in np.arange(0.1, 3, 0.05) if lost_lead(load))
    print(f"and for a lost CT lead from a load of {least:.2f} A, with min at 2 A")
    print(f"its false trips that the conventional relay does not make: {beyond} (none wanted)")
    return int(beyond > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
