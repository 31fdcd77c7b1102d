"""The cosine filter: the DFT's real part alone, which a slow offset hardly moves, taken twice."""

import numpy as np

from signals.arrays import Complexes, Floats
from signals.contracts import Estimator


class Cosine(Estimator):
    cycles = 1.25

    def estimate(self, windows: Floats) -> Complexes:
        size, step = self.per_cycle, 2 * np.pi / self.per_cycle
        weights = np.sqrt(2) / size * np.cos(step * np.arange(1 - size, 1))
        now = (windows[:, -size:] * weights).sum(axis=1)
        before = (windows[:, :size] * weights).sum(axis=1)
        lag = step * (windows.shape[1] - size)  # about 90°
        return np.asarray(now + 1j * (before - now * np.cos(lag)) / np.sin(lag))
