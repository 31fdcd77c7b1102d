"""The full-cycle DFT. It rejects every harmonic, and overreaches on a decaying offset."""

import numpy as np

from signals.arrays import Complexes, Floats
from signals.contracts import Estimator


class FullCycleDFT(Estimator):
    cycles = 1

    def estimate(self, windows: Floats) -> Complexes:
        n = np.arange(1 - windows.shape[1], 1)  # 0 is the newest sample
        turns = np.exp(-2j * np.pi * n / self.per_cycle)
        return np.asarray((windows * turns).sum(axis=1) * np.sqrt(2) / len(n))
