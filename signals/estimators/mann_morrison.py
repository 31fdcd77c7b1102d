"""Mann and Morrison's: a sample and its slope. It is the quickest, and the most easily misled."""

import numpy as np

from signals.arrays import Complexes, Floats
from signals.contracts import Estimator


class MannMorrison(Estimator):
    def __init__(self) -> None:
        self.cycles = 3 / self.per_cycle

    def estimate(self, windows: Floats) -> Complexes:
        step = 2 * np.pi / self.per_cycle
        slope = (windows[:, 2] - windows[:, 0]) / (2 * np.sin(step))  # exact for a sinusoid
        middle = (windows[:, 1] - 1j * slope) / np.sqrt(2)
        return np.asarray(middle * np.exp(1j * step))  # turned on to the newest sample
