"""The Butterworth low-pass, run at the input's own rate."""

import math

import numpy as np

from signals.arrays import Floats
from signals.compiled import Fields, fields_per_channel, kernel
from signals.memory import Kept, Memory, kept

# After a gap the output is withheld until the restart transient has decayed by e to this power.
SETTLED = 5.0


@kernel
def _filter(
    samples: Floats, sections: Floats, memory: Floats, channels: Fields, settle: int, out: Floats
) -> None:
    """Second-order sections in transposed direct form II. A NaN restarts them from rest."""
    for n in range(samples.shape[1]):
        for c in range(samples.shape[0]):
            own = channels[c]
            x = samples[c, n]
            if math.isnan(x):
                memory[c] = 0.0
                own.withheld = settle
            else:
                for s in range(len(sections)):
                    y = sections[s, 0] * x + memory[c, s, 0]
                    memory[c, s, 0] = sections[s, 1] * x - sections[s, 4] * y + memory[c, s, 1]
                    memory[c, s, 1] = sections[s, 2] * x - sections[s, 5] * y
                    x = y
                    if abs(y) < 1e-100:  # on a dead line, stop short of slow subnormal numbers
                        memory[c, s, 0] = memory[c, s, 1] = 0.0
                if own.withheld:
                    own.withheld -= 1
                    x = math.nan
            out[c, n] = x


def gain(frequency: float, rate: float, cutoff: float, order: int) -> float:
    """|H(f)|⁻² = 1 + (tan(πf / rate) / tan(π cutoff / rate))^(2 order), for the bilinear design."""
    ratio = math.tan(math.pi * frequency / rate) / math.tan(math.pi * cutoff / rate)
    return 1 / math.sqrt(1 + ratio ** (2 * order))


_gain = kernel(gain)


@kernel
def _undo_gain(samples: Floats, frequency: Floats, rate: float, cutoff: float, order: int) -> None:
    known, boost = 0.0, 1.0
    for n in range(samples.shape[1]):
        if frequency[n] != known:
            known, boost = frequency[n], 1 / _gain(frequency[n], rate, cutoff, order)
        for c in range(samples.shape[0]):
            samples[c, n] *= boost


def butterworth(order: int, cutoff: float, rate: float) -> Floats:
    """Rows of b0, b1, b2, 1, a1, a2 by the bilinear transform, the least damped last.

    SciPy's is the same, but importing it would double the time that a command takes to start.
    """
    k = math.tan(math.pi * cutoff / rate)
    rows = [[k, k, 0, k + 1, k - 1, 0]] * (order % 2)
    for pair in reversed(range(order // 2)):
        damping = 2 * k * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        rows.append(
            [k * k, 2 * k * k, k * k, k * k + damping + 1, 2 * k * k - 2, k * k - damping + 1]
        )
    sections = np.array(rows, float)
    return np.asarray(sections / sections[:, 3:4])


class LowPass:
    """Keeps high harmonics from folding onto the fundamental when the rate is lowered."""

    def __init__(self, channels: int, rate: float, cutoff: float, order: int) -> None:
        self._design = (float(rate), float(cutoff), order)
        self._sections = butterworth(order, cutoff, rate)
        slowest = max(*np.abs(np.roots(self._sections[-1, 3:])), 1e-3)
        self._settle = math.ceil(SETTLED / -math.log(slowest))
        self._memory = np.zeros((channels, len(self._sections), 2))
        self._channels = fields_per_channel(channels, withheld=0)

    def memory(self) -> Memory:
        return {"sections": Kept(self._memory), **kept(self._channels, "withheld")}

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._memory[:] = 0.0
        self._channels["withheld"] = self._settle

    def process(self, samples: Floats) -> Floats:
        out = np.empty_like(samples)
        _filter(samples, self._sections, self._memory, self._channels, self._settle, out)
        return out

    def undo_gain(self, samples: Floats, frequency: Floats) -> None:
        """Divide out, in place, the filter's gain at the frequency measured for each sample."""
        _undo_gain(samples, frequency, *self._design)
