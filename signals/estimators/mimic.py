"""A mimic filter before the full-cycle DFT. It cancels the offset of one X/R exactly."""

import numpy as np

from signals.arrays import Complexes, Floats
from signals.contracts import Estimator


class Mimic(Estimator):
    cycles = 1.125  # a cycle and at least one sample
    x_over_r: float = 12.0

    def estimate(self, windows: Floats) -> Complexes:
        size, step = self.per_cycle, 2 * np.pi / self.per_cycle
        decay = np.exp(-step / self.x_over_r)
        filtered = windows[:, -size:] - decay * windows[:, -size - 1 : -1]
        turns = np.exp(-1j * step * np.arange(1 - size, 1))
        gain = 1 - decay * np.exp(-1j * step)  # the filter's, at the fundamental
        return np.asarray((filtered * turns).mean(axis=1) * np.sqrt(2) / gain)
