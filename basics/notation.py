"""Values as nameplates and setting sheets write them."""

import cmath
import math
import re
from collections.abc import Mapping
from typing import Any

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_POLAR = re.compile(rf"{_NUMBER}(?:ohms?|Ω|Ω)?\s*(?:@|∠|<|/_|at){_NUMBER}(?:°|º|deg\w*)?\s*", re.I)
_RATIO = re.compile(rf"{_NUMBER}(k?)[AV]?\s*[/:]{_NUMBER}[AV]?\s*", re.I)
POLAR_FORM = 'give [R, X], or its size and angle as "8.25@76"'


def rectangular(given: Any) -> Any:
    """[R, X] for "8.25@76" or { ohms = 8.25, angle = 76 }. Anything else is left as it is."""
    if isinstance(given, Mapping):
        size, angle = given.get("ohms"), given.get("angle")
        given = f"{size}@{angle}" if len(given) == 2 else ""
    if not isinstance(given, str):
        return given
    if not (found := _POLAR.fullmatch(given[:100])):
        raise ValueError(f"it is no impedance; {POLAR_FORM}")
    if not 0 <= float(found[2]) <= 90 or not 0 <= float(found[1]) < math.inf:
        raise ValueError(f"{given} has a negative part; its angle must be 0 to 90°")
    z = cmath.rect(float(found[1]), math.radians(float(found[2])))
    return [round(z.real, 12), round(z.imag, 12)]


def quotient(given: Any) -> Any:
    """40 for "200/5" or "200:5"."""
    if isinstance(given, str) and (found := _RATIO.fullmatch(given[:100])) and float(found[3]):
        return float(found[1]) * (1e3 if found[2] else 1) / float(found[3])
    return given


def brief(value: float, digits: int = 4) -> str:
    """To so many digits, but 23280 and not 2.328e+04."""
    return f"{float(f'{value:.{digits}g}'):.9g}"
