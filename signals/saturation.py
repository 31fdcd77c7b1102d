"""A current transformer that saturates, with a resistive burden.

The flux follows dλ/dt = R (i − i_m), and the core draws i_m = ±A |λ|^S.
"""

import math

import numpy as np

from signals.arrays import Floats
from signals.compiled import kernel

EXPONENT = 22
RATED_ERROR = 10.0  # A RMS, drawn at the saturation voltage
# The RMS of |sin|^S.
_FORM = math.sqrt(math.comb(2 * EXPONENT, EXPONENT) / 4**EXPONENT)


@kernel
def _saturate(ideal: Floats, flux: Floats, gain: float, peak: float, out: Floats) -> None:
    """Backward Euler, with the flux per unit of its peak at the saturation voltage."""
    for c in range(ideal.shape[0]):
        for n in range(ideal.shape[1]):
            free = flux[c] + gain * ideal[c, n]
            # From above the root Newton's method cannot overshoot.
            size = min(abs(free), (abs(free) / (gain * peak)) ** (1 / EXPONENT))
            for _ in range(40):
                slope = gain * peak * size ** (EXPONENT - 1)
                change = (size + slope * size - abs(free)) / (1 + EXPONENT * slope)
                size -= change
                if change < 1e-12:
                    break
            flux[c] = math.copysign(size, free)
            out[c, n] = ideal[c, n] - math.copysign(peak * size**EXPONENT, free)


class SaturatingCt:
    def __init__(self, volts: float, burden: float, remanence: float, frequency: float) -> None:
        self._per_ampere = burden * 2 * math.pi * frequency / (math.sqrt(2) * volts)
        self._flux = np.full(3, float(remanence))

    def process(self, ideal: Floats, rate: float) -> Floats:
        """Secondary amperes, a row for each of three phases."""
        out = np.empty(ideal.shape)
        gain = self._per_ampere / rate
        _saturate(np.ascontiguousarray(ideal), self._flux, gain, RATED_ERROR / _FORM, out)
        return out
