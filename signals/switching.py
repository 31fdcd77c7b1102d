"""What the generator can switch on beside its load: a transformer, a motor, a drive or more load.

Each is worked out a sample at a time from the supply's angle, at which the voltage is a cosine.
"""

import cmath
import math

import numpy as np

from signals.compiled import Fields, fields, kernel
from signals.generator_settings import Switching

LOAD, COLD_LOAD, MOTOR, DRIVE, TRANSFORMER = range(5)
_KINDS = ("load", "cold-load", "motor", "drive", "transformer")

# A motor's equivalent circuit, per unit of its locked-rotor impedance.
STATOR, ROTOR, LEAKAGE = 0.08, 0.12, 0.98
KNEE = 1.2  # the flux at which a core saturates, per unit of its normal peak
OVERLAP = math.radians(15)  # while a bridge's current passes from one phase to the next
HIGHEST_ORDER = 25


@kernel
def _admittance(slip: float) -> complex:
    return 1 / complex(STATOR + ROTOR / slip, LEAKAGE)


@kernel
def _spare_torque(slip: float, running_slip: float) -> float:
    """The motor's, I² Rr / s, less that of a fan which it turns at `running_slip`."""
    own = abs(_admittance(slip)) ** 2 * ROTOR / slip
    rated = abs(_admittance(running_slip)) ** 2 * ROTOR / running_slip
    return own - rated * ((1 - slip) / (1 - running_slip)) ** 2


def new_branch() -> Fields:
    numbers = "amplitude surge time angle remanence running_slip inertia age slip"
    return fields(
        **dict.fromkeys(numbers.split(), 0.0),
        **dict.fromkeys(("delta", "on", "live"), False),
        kind=LOAD,
        phases=0,
        offset=np.zeros(3),  # A of DC, which keeps a current from jumping
        flux=np.zeros(3),  # a core's, beyond the steady sinusoid
    )


def configure(branch: Fields, settings: Switching, on: bool) -> None:
    b, kind = branch[0], _KINDS.index(settings.kind)
    b.live &= on and kind == b.kind
    b.kind, b.on, b.amplitude, b.surge = kind, on, settings.amplitude, settings.first_current
    b.time, b.angle = settings.duration, math.radians(settings.angle)
    b.remanence, b.delta = settings.remanence, settings.winding == "delta"
    b.phases = sum(1 << "ABC".index(letter) for letter in settings.phases)
    if kind == MOTOR:
        b.running_slip = ROTOR / (math.sqrt((b.surge / b.amplitude) ** 2 - LEAKAGE**2) - STATOR)
        slips = np.linspace(1.5 * b.running_slip, 1, 50)
        waits = [1 / _spare_torque(slip, b.running_slip) for slip in slips]
        b.inertia = b.time / np.trapezoid(waits, slips)


@kernel
def _phasor(b: Fields) -> complex:
    """The RMS current of all but a core, against the voltage."""
    if b.kind == MOTOR:
        return complex(b.surge * _admittance(b.slip))
    amperes = b.amplitude
    if b.kind == COLD_LOAD:
        amperes += (b.surge - b.amplitude) * math.exp(-b.age / b.time)
    elif b.kind == DRIVE:
        amperes *= min(b.age / b.time, 1.0)
    return complex(amperes * cmath.exp(1j * b.angle))


@kernel
def _six_pulse(angle: float, step: float) -> float:
    """Blocks of 120° with sloping sides, as the orders 6k ± 1 that the rate can carry."""
    value = 0.0
    for order in range(1, min(HIGHEST_ORDER + 1, math.ceil(math.pi / step)), 2):
        slope = math.sin(order * OVERLAP / 2) / (order * math.sin(OVERLAP / 2))
        block = math.sin(order * math.pi / 3) / (order * math.sin(math.pi / 3))
        value += slope * block * math.cos(order * angle)
    return value


@kernel
def _magnetising(b: Fields, supply: float, seconds: float, out: Fields) -> None:
    """A core draws nothing under its knee, and what its air-core inductance allows above it.

    That current in the circuit's resistance is all that brings the flux back.
    """
    for c in range(3):
        angle = supply - 2 * math.pi * c / 3 + b.delta * math.pi / 6
        if b.age == 0:
            b.flux[c] = b.remanence * (1, 0, -1)[c] - math.sin(angle)
        flux = b.flux[c] + math.sin(angle)
        beyond = math.copysign(max(abs(flux) - KNEE, 0.0), flux)
        b.flux[c] -= beyond * min(seconds / b.time, 1.0)
        amperes = math.sqrt(2) * b.surge * beyond
        if b.delta:  # the winding lies between this line and the next
            out[c] += amperes / math.sqrt(3)
            out[(c + 1) % 3] -= amperes / math.sqrt(3)
        else:
            out[c] += amperes * (b.phases >> c & 1)


@kernel
def draw(b: Fields, supply: float, step: float, seconds: float, out: Fields) -> None:
    """Add one sample's amperes to `out`. A sample is `step` radians, and so many `seconds`."""
    if not b.live:
        b.live, b.age, b.slip = True, 0.0, 1.0
    phasor = _phasor(b)
    lag = -cmath.phase(_admittance(1.0)) if b.kind == MOTOR else -b.angle
    decay = math.exp(-step / math.tan(lag)) if 0.01 < lag < math.pi / 2 else 0.0
    for c in range(3):
        angle = supply - 2 * math.pi * c / 3 + cmath.phase(phasor)
        wave = _six_pulse(angle, step) if b.kind == DRIVE else math.cos(angle)
        amperes = math.sqrt(2) * abs(phasor) * wave * (b.phases >> c & 1)
        b.offset[c] = -amperes if b.age == 0 else b.offset[c] * decay * (abs(b.offset[c]) > 1e-30)
        out[c] += amperes + b.offset[c]
    if b.kind == TRANSFORMER:
        _magnetising(b, supply, seconds, out)
    elif b.kind == MOTOR:
        gained = _spare_torque(b.slip, b.running_slip) * seconds / b.inertia
        b.slip = min(max(b.slip - gained, b.running_slip), 1.0)
    b.age += seconds
