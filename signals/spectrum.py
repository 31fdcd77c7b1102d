"""The harmonics in the last few cycles of a signal."""

import numpy as np

from signals.arrays import Floats


def harmonics(times: Floats, samples: Floats, frequency: float, highest: int) -> Floats:
    """The DC value's size, then the RMS of each order that the rate can carry, by least squares."""
    good = np.isfinite(samples)
    times, samples = times[good], samples[good]
    if len(times) < 8 or (times[-1] - times[0]) * frequency < 1:
        return np.zeros(1)
    per_cycle = (len(times) - 1) / (times[-1] - times[0]) / frequency
    orders = np.arange(1, min(highest, int(per_cycle / 2 - 0.25)) + 1)
    angles = 2 * np.pi * frequency * (times - times[0])[:, None] * orders
    basis = np.column_stack([np.ones(len(times)), np.cos(angles), np.sin(angles)])
    fit = np.linalg.solve(basis.T @ basis + 1e-9 * np.eye(basis.shape[1]), basis.T @ samples)
    return np.append(abs(fit[0]), np.hypot(*fit[1:].reshape(2, -1)) / np.sqrt(2))
