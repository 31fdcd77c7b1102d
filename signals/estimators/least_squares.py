"""Least squares, after Sachdev and Baribeau: the decaying offset is a polynomial in time."""

import numpy as np

from signals.arrays import Complexes, Floats
from signals.contracts import Estimator


class LeastSquares(Estimator):
    cycles = 1.25
    terms: int = 3  # of the offset's series
    harmonics: int = 3  # the highest order that is fitted

    def __init__(self) -> None:
        angles = 2 * np.pi * np.arange(1 - round(self.cycles * self.per_cycle), 1) / self.per_cycle
        orders = range(1, max(self.harmonics, 1) + 1)
        columns = [wave(order * angles) for order in orders for wave in (np.cos, np.sin)]
        columns += [angles**power for power in range(self.terms)]
        cos, sin = np.linalg.pinv(np.column_stack(columns))[:2]
        self._weights = (cos - 1j * sin) / np.sqrt(2)

    def estimate(self, windows: Floats) -> Complexes:
        return np.asarray((windows * self._weights).sum(axis=1))
