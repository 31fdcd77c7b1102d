"""Raising each relay to the least that its pairs demand, until nothing changes.

Each point's time is taken as the least that any of the relay's settings could give there, so the
result bounds every answer from below. With one row for each relay it is the exact answer.
"""

import heapq
import math
import time
from typing import NamedTuple

import numpy as np

from signals.arrays import Floats
from studies.coordination.choices import Choices
from studies.coordination.problem import Problem

_TOLERANCE = 1e-9
_HOLDS = 0.8  # a pair this tight holds its backup, give or take a step of the dial
_DEEPEST = 30  # backups in a row that are counted


class Raised(NamedTuple):
    times: Floats  # of each point
    needs: Floats  # the least time that each point must have
    dials: list[Floats]  # for each relay and each of its rows; infinite where the row will not do
    costs: list[Floats]

    @property
    def bound(self) -> float:
        return float(sum(cost.min() for cost in self.costs))

    @property
    def best_rows(self) -> list[int]:
        return [int(cost.argmin()) for cost in self.costs]


def least_settings(choices: Choices, needs: Floats, most: Floats | None) -> tuple[Floats, Floats]:
    """Each row's least dial that meets the needs, and its times then; infinite if there is none."""
    floor = choices.relay.time_floor
    wanted = (np.where(needs > floor + _TOLERANCE, needs, 0) / choices.slowest).max(
        axis=1, initial=0
    )
    dials = choices.dials(wanted)
    times = np.minimum(np.maximum(dials[:, None] * choices.fastest, floor), choices.caps)
    if most is not None:
        dials[(times > most + _TOLERANCE).any(axis=1)] = np.inf
    if choices.fast[0] is not None and np.any(needs > choices.caps + _TOLERANCE):
        dials[:] = np.inf
    if most is not None or choices.fast[0] is not None:
        times[np.isinf(dials)] = np.inf
    return dials, times


def _costs(dials: Floats, times: Floats, weight: Floats) -> Floats:
    usable = np.isfinite(dials)
    return np.where(usable, np.where(usable[:, None], times, 0) @ weight, np.inf)


def raise_all(problem: Problem, deadline: float = math.inf, greedy: bool = False) -> Raised | None:
    """None if some relay is left with no setting. Past the deadline it raises TimeoutError.

    With `greedy` each relay passes on the times of its cheapest setting, which is no bound, and
    always an answer.
    """
    count, pairs, owner = len(problem.relays), problem.pairs, problem.owner.tolist()
    leaving: list[list[tuple[int, int, float]]] = [[] for _ in range(count)]
    for primary, backup, margin in zip(*(column.tolist() for column in pairs[:3]), strict=True):
        leaving[owner[primary]].append(
            (primary - problem.spans[owner[primary]].start, backup, margin)
        )
    limits = [
        most if np.isfinite(most := problem.most[span]).any() else None for span in problem.spans
    ]
    needs, times = problem.least.copy(), np.zeros(len(owner))
    found: list[tuple[Floats, Floats]] = [(needs, needs)] * count
    # In sweeps: a relay that is raised again waits for the next one.
    waiting = sorted((0, rank, relay) for relay, rank in enumerate(problem.rank))
    queued = [True] * count
    while waiting:
        sweep, rank, relay = heapq.heappop(waiting)
        if sweep > 20 and time.monotonic() > deadline:
            raise TimeoutError
        queued[relay], span = False, problem.spans[relay]
        dials, own = found[relay] = least_settings(
            problem.relays[relay], needs[span], limits[relay]
        )
        if math.isinf(dials.min()):
            return None
        times[span] = (
            own[_costs(dials, own, problem.weight[span]).argmin()] if greedy else own.min(axis=0)
        )
        given = times[span].tolist()
        for place, backup, margin in leaving[relay]:
            if given[place] + margin > needs[backup] + _TOLERANCE:
                needs[backup] = given[place] + margin
                if not queued[other := owner[backup]]:
                    queued[other] = True
                    heapq.heappush(
                        waiting, (sweep + (problem.rank[other] <= rank), problem.rank[other], other)
                    )
    costs = [
        _costs(*each, problem.weight[span]) for each, span in zip(found, problem.spans, strict=True)
    ]
    return Raised(times, needs, [dials for dials, _ in found], costs)


def knock_on(problem: Problem, times: Floats) -> Floats:
    """What a second more at each point costs, counting the backups that it pushes up.

    A backup is held up by its tightest pair, and its dial scales all its times alike.
    """
    pairs, count = problem.pairs, len(problem.relays)
    backups = problem.owner[pairs.backup]
    tightness = (times[pairs.primary] + pairs.margin) / np.maximum(times[pairs.backup], _TOLERANCE)
    tightest = np.zeros(count)
    np.maximum.at(tightest, backups, tightness)
    holding = np.flatnonzero((tightness == tightest[backups]) & (tightness > _HOLDS))
    holding = holding[np.unique(backups[holding], return_index=True)[1]]
    held = np.maximum(times[pairs.backup[holding]], _TOLERANCE)
    weight = problem.weight
    for _ in range(min(count, _DEEPEST)):
        each = np.bincount(problem.owner, weight * times, count)[backups[holding]] / held
        weight = problem.weight + np.bincount(pairs.primary[holding], each, len(times))
    return weight
