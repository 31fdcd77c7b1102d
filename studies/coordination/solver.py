"""Finding the settings, by the cheapest method that the case allows."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from signals.arrays import Floats
from studies.coordination import highs
from studies.coordination.choices import Choices, Indexes, Setting
from studies.coordination.problem import Problem
from studies.coordination.raising import Raised, knock_on, least_settings, raise_all

PROVEN = 1e-4  # an answer this close to its bound is optimal
MOST_ROWS = 2500  # that HiGHS is given at once
MANY_RELAYS = 150
_POLISHES, _FEW_POLISHES, _STEERINGS = 14, 3, 8


class Answer(NamedTuple):
    fixed: Problem  # with one row for each relay
    dials: list[float]
    cost: float

    @property
    def times(self) -> Floats:
        return np.concatenate(
            [
                np.minimum(np.maximum(dial * own.fastest[0], own.relay.time_floor), own.caps)
                for own, dial in zip(self.fixed.relays, self.dials, strict=True)
            ]
        )

    @property
    def settings(self) -> list[Setting]:
        return [
            own.setting(0, dial) for own, dial in zip(self.fixed.relays, self.dials, strict=True)
        ]


class Solution(NamedTuple):
    answer: Answer | None
    bound: float  # no answer costs less; infinite if there is proven to be none
    method: str


def _fixed(problem: Problem, rows: list[int]) -> Problem:
    return problem.having(
        [own.rows(np.array([row])) for own, row in zip(problem.relays, rows, strict=True)]
    )


def _answer(fixed: Problem, deadline: float) -> Answer | None:
    try:
        raised = raise_all(fixed, deadline + 2)
    except TimeoutError:
        return None
    return raised and Answer(fixed, [float(dials[0]) for dials in raised.dials], raised.bound)


def _as_they_are(problem: Problem, raised: Raised) -> Answer | None:
    """Each relay's cheapest setting, if together they keep every margin."""
    fixed = _fixed(problem, rows := raised.best_rows)
    dials = [float(own[row]) for own, row in zip(raised.dials, rows, strict=True)]
    answer, pairs = Answer(fixed, dials, raised.bound), problem.pairs
    times = answer.times
    kept = np.all(times[pairs.backup] - times[pairs.primary] >= pairs.margin - 1e-8)
    return answer if kept else None


def _thinned(choices: Choices, usable: Indexes, count: int, keep: list[int]) -> Indexes:
    """Rows spread evenly over each curve's pickups."""
    picked = list(keep)
    for curve in np.unique(choices.curves[usable]):
        own = usable[choices.curves[usable] == curve]
        picked += own[np.round(np.geomspace(1, len(own), count)).astype(int) - 1][::2].tolist()
        picked += own[
            np.round(np.linspace(0, len(own) - 1, max(count // 2, 2))).astype(int)
        ].tolist()
    return np.unique(picked)


def _within_reach(problem: Problem, usable: list[Indexes], keep: list[int]) -> list[Indexes]:
    if sum(map(len, usable)) <= MOST_ROWS:
        return usable
    count = max(MOST_ROWS // sum(len(own.relay.curves) for own in problem.relays) // 2, 2)
    return [
        _thinned(own, rows, min(count, 16), [row])
        for own, rows, row in zip(problem.relays, usable, keep, strict=True)
    ]


def _narrowed(problem: Problem, rows: list[Indexes]) -> Problem:
    return problem.having(
        [own.rows(which) for own, which in zip(problem.relays, rows, strict=True)]
    )


def _at_pickups(whole: Choices, curve: int, wanted: Floats) -> Choices:
    """On one curve, the nearest pickups that it allows."""
    listed = whole.pickups[whole.curves == curve]
    nearest = (
        wanted.clip(listed[0], listed[-1])
        if whole.continuous
        else listed[np.abs(listed - wanted[:, None]).argmin(axis=1)]
    )
    pickups = np.unique(nearest)
    return whole.at(np.full(len(pickups), curve), pickups)


def _blended(problem: Problem, tried: Problem, shares: list[Floats]) -> Problem:
    """For each relay, its likeliest curve at the mean of the pickups that were mixed on it."""
    relays = []
    for whole, own, share in zip(problem.relays, tried.relays, shares, strict=True):
        curve = int(np.bincount(own.curves, share).argmax())
        mean = np.average(own.pickups, weights=np.maximum(share, 0) * (own.curves == curve))
        relays.append(_at_pickups(whole, curve, np.array([mean])))
    return problem.having(relays)


class _Search:
    def __init__(self, problem: Problem, seconds: float) -> None:
        self.problem, self.deadline = problem, time.monotonic() + seconds
        self.best: Answer | None = None
        self.bound, self.method = 0.0, "exact search"

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def done(self) -> bool:
        return math.isinf(self.bound) or bool(
            self.best and self.best.cost - self.bound <= PROVEN * self.best.cost
        )

    def offer(self, answer: Answer | None) -> bool:
        if better := bool(answer and (not self.best or answer.cost < self.best.cost - 1e-9)):
            self.best = answer
        return better

    def by_raising(self) -> Raised | None:
        problem = self.problem
        continuous = any(own.continuous for own in problem.relays)
        raised = raise_all(problem, self.deadline)
        proof = (
            raise_all(problem.having([own.as_cells() for own in problem.relays]), self.deadline)
            if continuous
            else raised
        )
        self.bound = proof.bound if proof else math.inf
        if raised:
            self.offer(
                _as_they_are(problem, raised)
                or _answer(_fixed(problem, raised.best_rows), self.deadline)
            )
            self.steer()
        return raised

    def steer(self) -> None:
        """Each relay takes its cheapest setting, priced by what it cost its backups so far."""
        problem, weight = self.problem, self.problem.weight
        for tries in range(1, _STEERINGS + 1):
            if self.done:
                return
            self.method = "guided search"
            greedy = raise_all(replace(problem, weight=weight), self.deadline, greedy=True)
            answer = _answer(_fixed(problem, greedy.best_rows), self.deadline) if greedy else None
            self.offer(answer)
            if not (answer := answer or self.best) or self.left < 0:
                return
            weight = weight + (knock_on(problem, answer.times) - weight) / (tries + 1)

    def by_highs(self, raised: Raised | None) -> None:
        problem, spare = (
            self.problem,
            self.best.cost - raised.bound + 1e-6 if self.best and raised else math.inf,
        )
        if raised:  # a row that alone costs more than the gap is in no better answer
            usable = [
                np.flatnonzero(np.isfinite(cost) & (cost <= cost.min() + spare))
                for cost in raised.costs
            ]
        else:
            usable = [np.arange(len(own.pickups)) for own in problem.relays]
        rows = _within_reach(problem, usable, raised.best_rows if raised else [0] * len(usable))
        exact = rows is usable and not any(own.continuous for own in problem.relays)
        if self.best and rows is not usable and len(rows) > MANY_RELAYS:
            # So few rows each would be left that HiGHS does no better than steering did.
            self.polish(_FEW_POLISHES * any(own.continuous for own in problem.relays))
            return
        tried = _narrowed(problem, rows)
        least = (
            [dials[which] for dials, which in zip(raised.dials, rows, strict=True)]
            if raised
            else None
        )
        self.method = "MILP" if exact else "MILP on a grid, then polished"
        found = highs.choose(tried, self.left if exact else self.left / 2, least, stepped=exact)
        if found.shares:
            self.offer(
                _answer(
                    _fixed(tried, [int(share.argmax()) for share in found.shares]), self.deadline
                )
            )
        if exact:
            self.bound = max(
                self.bound, min(found.bound, self.best.cost if self.best else math.inf)
            )
        else:
            self.polish(4 * _POLISHES)

    def polish(self, rounds: int) -> None:
        """Linear programmes over each pickup's neighbours, in a narrowing band."""
        reach = 0.1
        for _ in range(rounds):
            if not self.best or self.done or self.left < 0 or reach < 0.1 / 2**_POLISHES:
                return
            around = np.array([1 - reach, 1, 1 + reach])
            tried = self.problem.having(
                [
                    _at_pickups(whole, own.curves[0], own.pickups[0] * around)
                    for whole, own in zip(self.problem.relays, self.best.fixed.relays, strict=True)
                ]
            )
            if tried.size == len(tried.relays):
                return
            found = highs.choose(tried, self.left, stepped=False, whole=False)
            if not (
                found.shares
                and self.offer(_answer(_blended(self.problem, tried, found.shares), self.deadline))
            ):
                reach /= 2


def solve(problem: Problem, seconds: float, quick: bool = False) -> Solution:
    """With `quick`, HiGHS is called only if raising finds no answer."""
    search = _Search(problem, seconds)
    try:
        raised = search.by_raising()
    except TimeoutError:
        raised = None
    if not search.done and (not search.best or (search.left > 0 and not quick)):
        search.by_highs(raised)
    return Solution(search.best, search.bound, search.method)


def with_reachable_limits(problem: Problem) -> Problem:
    """Without the time limits of any relay that cannot meet them even alone."""
    least, most = problem.least.copy(), problem.most.copy()
    for own, span in zip(problem.relays, problem.spans, strict=True):
        for limits, none in ((most, np.inf), (least, 0.0)):
            if np.isinf(least_settings(own, least[span], most[span])[0]).all():
                limits[span] = none
    return replace(problem, least=least, most=most)


def least_shortfall(problem: Problem, seconds: float) -> Answer:
    """The settings whose margins fall short by the least in all."""
    deadline, problem = time.monotonic() + seconds, with_reachable_limits(problem)
    alone = replace(problem, pairs=problem.pairs.only(np.empty(0, np.intp)))
    raised = raise_all(alone)
    assert raised, "every relay can meet its own limits"
    usable = [np.flatnonzero(np.isfinite(cost)) for cost in raised.costs]
    tried = _narrowed(problem, _within_reach(problem, usable, raised.best_rows))
    found = highs.choose(tried, seconds, elastic=True)
    if not found.shares:
        found = highs.choose(tried, seconds, elastic=True, whole=False)
    rows = [int(share.argmax()) for share in found.shares] if found.shares else None
    fixed = _fixed(tried, rows) if rows else _fixed(problem, raised.best_rows)
    short = found.shortfalls if found.shares else problem.pairs.margin
    # The solver's own tolerance, or a mixed row, may need the margins eased a little further.
    for extra in (0.0, *np.geomspace(1e-6, 1e6, 25)):
        eased = problem.pairs._replace(
            margin=problem.pairs.margin - short - extra * ((short > 1e-9) | (extra > 1e-4))
        )
        if answer := _answer(replace(fixed, pairs=eased), deadline):
            return answer
    return _answer(_fixed(alone, raised.best_rows), deadline) or Answer(fixed, [], 0.0)
