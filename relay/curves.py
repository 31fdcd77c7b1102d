"""Inverse-time curves: t(M) = dial × (A / (M^p − 1) + B), with M = current / pickup."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from signals.arrays import Floats


class Shape(NamedTuple):
    title: str
    a: float
    b: float
    p: float
    tr: float  # the disk runs back in dial × tr / (1 − M^q)
    q: float = 2.0


# The IEC curves define no reset; their tr are SEL's. The IEEE dial is not divided by 7.
SHAPES = {
    "iec-si": Shape("IEC standard inverse", 0.14, 0.0, 0.02, 13.5),
    "iec-vi": Shape("IEC very inverse", 13.5, 0.0, 1.0, 47.3),
    "iec-ei": Shape("IEC extremely inverse", 80.0, 0.0, 2.0, 80.0),
    "iec-lti": Shape("IEC long-time inverse", 120.0, 0.0, 1.0, 120.0, q=1.0),
    "ieee-mi": Shape("IEEE moderately inverse", 0.0515, 0.114, 0.02, 4.85),
    "ieee-vi": Shape("IEEE very inverse", 19.61, 0.491, 2.0, 21.6),
    "ieee-ei": Shape("IEEE extremely inverse", 28.2, 0.1217, 2.0, 29.1),
    "us-u1": Shape("US moderately inverse", 0.0104, 0.0226, 0.02, 1.08),
    "us-u2": Shape("US inverse", 5.95, 0.18, 2.0, 5.95),
    "us-u3": Shape("US very inverse", 3.88, 0.0963, 2.0, 3.88),
    "us-u4": Shape("US extremely inverse", 5.67, 0.0352, 2.0, 5.67),
    "us-u5": Shape("US short-time inverse", 0.00342, 0.00262, 0.02, 0.323),
    "definite": Shape("definite time", 0.0, 1.0, 1.0, 1.0),
}


@dataclass(frozen=True)
class Characteristic:
    """A curve with its dial and limits: what an element should do for a steady current."""

    shape: Shape
    dial: float
    disk: bool = False
    flat_above: float = math.inf
    min_time: float = 0.0
    reset_delay: float = 0.0  # s for which the travel is kept after a drop-out

    @property
    def inverse(self) -> bool:
        """Its time goes on falling, up to 20 × pickup."""
        return self.shape.a > 0 and self.flat_above >= 20 and self.operate_time(20) > self.min_time

    def operate_time(self, multiple: float) -> float:
        """Seconds to trip at this multiple of pickup; infinite at or below 1."""
        if multiple <= 1:
            return math.inf
        _, a, b, p, _, _ = self.shape
        excess = math.expm1(p * math.log(min(multiple, self.flat_above)))
        return max(self.dial * (a / excess + b), self.min_time)

    def operate_times(self, multiples: Floats) -> Floats:
        """The same for many."""
        _, a, b, p, _, _ = self.shape
        with np.errstate(all="ignore"):
            excess = np.expm1(p * np.log(np.minimum(multiples, self.flat_above)))
            times = np.maximum(self.dial * (a / excess + b), self.min_time)
        return np.where(multiples > 1, times, np.inf)

    def reset_time(self, multiple: float) -> float:
        """Seconds for full travel to run back at this multiple; infinite at or above 1."""
        if multiple >= 1:
            return math.inf
        running = self.dial * self.shape.tr / (1 - math.pow(multiple, self.shape.q))
        return self.reset_delay + running * self.disk
