"""The RMS value of a cycle. It counts harmonics and offset, and has no angle."""

import numpy as np

from signals.arrays import Floats
from signals.contracts import Estimator


class RMS(Estimator):
    cycles = 1

    def estimate(self, windows: Floats) -> Floats:
        return np.asarray(np.sqrt((windows**2).mean(axis=1)))
