"""Undoing the delay between channels that one converter reads in turn."""

import numpy as np

from signals.arrays import Floats


class Deskew:
    """Moves each channel back by its skew, a fraction of a sample, exactly at `frequency`."""

    def __init__(self, skews: Floats, rate: float, frequency: float) -> None:
        angle = 2 * np.pi * frequency / rate
        share = np.clip(skews * rate, 0, 1)[:, None]
        self._newer = np.sin((1 - share) * angle) / np.sin(angle)
        self._older = np.sin(share * angle) / np.sin(angle)
        self._last: Floats | None = None

    def process(self, samples: Floats) -> Floats:
        first = samples[:, :1] if self._last is None else self._last
        self._last = samples[:, -1:]
        before = np.concatenate((first, samples[:, :-1]), axis=1)
        return np.asarray(self._newer * samples + self._older * before)
