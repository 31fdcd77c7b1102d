"""The half-cycle DFT. It is twice as quick, and lets DC and even harmonics through."""

import numpy as np

from signals.arrays import Complexes, Floats
from signals.contracts import Estimator


class HalfCycleDFT(Estimator):
    cycles = 0.5

    def estimate(self, windows: Floats) -> Complexes:
        n = np.arange(1 - windows.shape[1], 1)  # 0 is the newest sample
        turns = np.exp(-2j * np.pi * n / self.per_cycle)
        plain = (windows * turns).mean(axis=1) * np.sqrt(2)
        # With an odd number of samples a cycle, this much of the phasor's mirror image is left.
        image = np.mean(turns**2)
        return np.asarray((plain - image * plain.conj()) / (1 - abs(image) ** 2))
