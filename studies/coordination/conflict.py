"""Naming pairs that cannot all be kept, by halving (Junker's QuickXplain)."""

import math
import time
from dataclasses import replace

import numpy as np

from studies.coordination import highs
from studies.coordination.problem import Problem
from studies.coordination.raising import raise_all
from studies.coordination.solver import MOST_ROWS


def conflicting_pairs(problem: Problem, seconds: float) -> list[int]:
    """Of a problem that is proven to have no answer. Given time, none of them can be spared."""
    deadline = time.monotonic() + seconds
    cells = problem.having([own.as_cells() for own in problem.relays])
    exact = problem.size <= MOST_ROWS and not any(own.continuous for own in problem.relays)

    def conflict(pairs: list[int], with_highs: bool) -> bool:
        part = replace(cells, pairs=cells.pairs.only(np.array(pairs, np.intp)))
        left = deadline - time.monotonic()
        try:
            if left < 0:
                return False
            if raise_all(part, deadline) is None:
                return True
        except TimeoutError:
            return False
        return with_highs and math.isinf(
            highs.choose(replace(part, weight=0 * part.weight), left).bound
        )

    def needed(kept: list[int], doubtful: list[int], grown: bool, with_highs: bool) -> list[int]:
        if grown and conflict(kept, with_highs):
            return []
        if len(doubtful) <= 1:
            return doubtful
        first, second = doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]
        late = needed(kept + first, second, True, with_highs)
        return needed(kept + late, first, bool(late), with_highs) + late

    every = list(range(len(problem.pairs.margin)))
    for pair in every if len(every) <= 300 else ():  # none is smaller than a pair on its own
        if conflict([pair], False):
            return [pair]
    found = needed([], every, True, False)
    return needed([], found, True, True) if exact else found
