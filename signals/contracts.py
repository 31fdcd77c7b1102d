"""The contracts for measuring, and the windows that they are given."""

from typing import Any, ClassVar

import numpy as np

from basics.algorithm import Algorithm
from basics.errors import CodeError
from signals.arrays import Floats
from signals.memory import Kept, Memory

LONGEST = 20  # cycles in a window
_MOST_AT_ONCE = 1 << 20  # numbers handed over in one call


class Windowed(Algorithm):
    """Each row of `windows` is the filtered, resampled current of one phase, oldest sample first.

    Rows come in no particular order or number, so the answer for one must not depend on another.
    """

    cycles = 1.0  # the window's length


class Estimator(Windowed):
    method: ClassVar[str] = "estimate"

    def estimate(self, windows: Floats) -> Any:
        """For each row an RMS phasor, at a cosine's angle at the newest sample; or a magnitude."""
        raise NotImplementedError


class Detector(Windowed):
    method: ClassVar[str] = "detect"

    def detect(self, windows: Floats) -> Any:
        """For each row, True if it holds a disturbance. That freezes the pickup."""
        raise NotImplementedError


def checked(answer: Any, count: int, kinds: str, wanted: str) -> np.ndarray:
    """`kinds` are NumPy's letters for the types that will do."""
    values = np.asarray(answer)
    if values.shape != (count,) or values.dtype.kind not in kinds:
        given = "nothing" if answer is None else f"{values.dtype} of shape {values.shape}"
        raise CodeError(f"it returned {given}; it must return {wanted}, of shape ({count},)")
    if not np.isfinite(values).all():
        raise CodeError("it returned NaN or infinity; look for a division by zero")
    return values


class Windows:
    """Slides one algorithm's window over every phase. One with a hole in it is not shown to it."""

    def __init__(self, owner: Estimator | Detector, phases: int) -> None:
        cycles = owner.cycles
        if not (isinstance(cycles, int | float) and 0 < cycles <= LONGEST):
            raise CodeError(
                f"cycles = {cycles!r} is not allowed; it must be above 0, up to {LONGEST}"
            )
        self.owner, self._ages = owner, np.arange(max(round(cycles * owner.per_cycle), 1))
        self._history = np.full((phases, len(self._ages) - 1), np.nan)
        if isinstance(owner, Estimator) and cycles <= 1.25:  # it is full before the relay reads it
            self._history[:] = 0.0

    def memory(self) -> Memory:
        return {f"history{len(self._ages)}": Kept(self._history)}

    def interrupt(self) -> None:
        self._history[:] = np.nan

    def process(self, samples: Floats) -> np.ndarray:
        """Its answers, a row for each phase: NaN, or no disturbance, where a window has a hole."""
        joined = np.concatenate((self._history, samples), axis=1)
        self._history[:] = joined[:, samples.shape[1] :]
        count, most = (
            samples.shape[1],
            max(_MOST_AT_ONCE // self._history.shape[0] // len(self._ages), 1),
        )
        parts = []
        for first in range(0, count, most):
            places = np.arange(first, min(first + most, count))[:, None] + self._ages
            windows = joined.take(places, axis=1).reshape(-1, len(self._ages))
            parts.append(self._answer(windows).reshape(len(samples), -1))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _answer(self, windows: Floats) -> np.ndarray:
        sizes = np.abs(windows).max(axis=1)
        if sizes.min() > 0:
            return self._ask(windows)
        # A dead line reads 0 without being asked, which spares every algorithm its 0 / 0.
        live = sizes > 0
        answers = sizes * 0 if isinstance(self.owner, Estimator) else np.zeros(len(sizes), bool)
        if not live.any():
            return answers
        asked = self._ask(windows[live])
        answers = answers.astype(np.result_type(asked, answers))
        answers[live] = asked
        return answers

    def _ask(self, windows: Floats) -> np.ndarray:
        owner, count = self.owner, len(windows)
        if isinstance(owner, Estimator):
            return checked(
                owner.estimate(windows), count, "fciu", "a phasor or magnitude for each window"
            )
        answer = checked(owner.detect(windows), count, "biu", "True or False for each window")
        return answer.astype(bool)
