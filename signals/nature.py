"""Whether a signal is an alternating current at all."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from signals.arrays import Floats

Nature = Literal["wave", "level", "noise", "nothing"]
# A rectifier's current has as little as this share of its AC RMS in the fundamental.
_LEAST_FUNDAMENTAL = 0.3
_REPEATS = 0.8  # the correlation of one cycle with the next
# A fully offset fault moves a cycle's mean by 1.4 times its RMS. A step in a level moves it by 2.2
# times the fundamental of the cycle that holds the step.
_OFFSET, _OFFSET_OF_STEADY = 1.8, 4.0
_PIECE = 1 << 20  # samples


def _by_cycle(samples: Floats, per_cycle: float) -> Iterator[Floats]:
    """Four rows: each cycle's mean, AC RMS, fundamental, and correlation with the one before."""
    size = round(per_cycle)
    starts = np.round(np.arange(int((len(samples) - size) / per_cycle) + 1) * per_cycle).astype(int)
    turn = np.exp(-2j * np.pi * np.arange(size) / per_cycle) * np.sqrt(2) / size
    for some in filter(len, np.array_split(starts, len(samples) // _PIECE + 1)):
        piece = np.asarray(samples[some[0] : some[-1] + size])
        cycles = np.lib.stride_tricks.sliding_window_view(piece, size)[some - some[0]]
        if (gaps := ~np.isfinite(cycles)).any():
            cycles = np.where(gaps, 0.0, cycles)[gaps.mean(axis=1) < 0.2]
        means = cycles.mean(axis=1)
        cycles -= means[:, None]
        rms = np.sqrt(np.einsum("ij,ij->i", cycles, cycles) / size)
        alike = np.einsum("ij,ij->i", cycles[1:], cycles[:-1]) / size
        repeats = np.append(0.0, alike / np.maximum(rms[1:] * rms[:-1], 1e-300))[: len(rms)]
        yield np.array([means, rms, np.hypot(cycles @ turn.real, cycles @ turn.imag), repeats])


def _joined(spans: list[Floats], per_cycle: float) -> Floats:
    """The cycles of all the spans, in one array that is filled as they come."""
    spans = [span for span in spans if len(span) >= round(per_cycle) >= 3]
    rows, count = np.empty((4, sum(int(len(span) / per_cycle) + 1 for span in spans))), 0
    for piece in (piece for span in spans for piece in _by_cycle(span, per_cycle)):
        rows[:, count : count + piece.shape[1]] = piece
        count += piece.shape[1]
    return rows[:, :count]


def nature_of(spans: list[Floats], per_cycle: float) -> Nature:
    """A "level" is a direct current, an RMS value or anything else that moves slowly."""
    means, rms, fundamental, repeats = _joined(spans, per_cycle)
    if not len(means) or not (means.any() or rms.any()):
        return "nothing"
    live = rms > 1e-9 * np.abs(means).max()
    steady = live & (repeats > _REPEATS) & (fundamental > _LEAST_FUNDAMENTAL * rms)
    moves = np.ptp(means)
    if not live.any() or (
        moves > _OFFSET * fundamental.max()
        and moves > _OFFSET_OF_STEADY * fundamental[steady].max(initial=0)
    ):
        return "level"
    energy = np.sum(rms**2)
    repeating = steady.sum() > 0.25 * live.sum() or np.sum(rms[steady] ** 2) > 0.25 * energy
    if repeating or np.sum(fundamental**2) > 0.6 * energy:
        return "wave"
    return "level" if np.abs(means).min() > 3 * rms.max() else "noise"
