"""The worst errors over every tested input rate and inception angle, for docs/performance.md."""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.relay.test_accuracy import ANGLES, FIXED, INCEPTION, faults
from tests.waves import INPUTS, Bench, curve_time, offset_fault, wave


def errors(bench):
    """Names and values of each measurement on one input."""
    steady = bench.run(bench.steps(1, (0, 1)), **FIXED).during("current", 0.1)
    yield "steady magnitude, %", 100 * abs(steady - 1).max()
    for multiple in (1.2, 2, 5, 10, 20):
        expected = curve_time(multiple)
        for samples in faults(bench, expected + 0.2, multiple):
            run = bench.run(samples, **FIXED)
            (start,), (trip,) = run.times("start"), run.times("trip")
            yield "operate time, cycles", abs(trip - INCEPTION - expected) * bench.frequency
            yield f"start at {multiple} x, cycles", (start - INCEPTION) * bench.frequency
            for early in np.arange(0.002, 0.04, 0.002):
                cut = np.where(
                    np.arange(samples.shape[1]) < (trip - early) * bench.rate, samples, 0
                )
                if not bench.run(cut, **FIXED).times("trip"):
                    break
            yield "overshoot time, ms, to the next 2", 1e3 * early
    time = bench.time(0.7)
    for x_over_r in (3, 5, 10, 20, 40, 120):
        run = bench.run(offset_fault(time, INCEPTION, 1, bench.frequency, x_over_r), **FIXED)
        yield "overreach, offset fault, %", 100 * (run.trace.current.max() - 1)
    for angle in ANGLES:
        for start in INCEPTION + np.arange(4) / 4 / bench.rate:
            run = bench.run(offset_fault(time, start, 1, bench.frequency, 10, angle), **FIXED)
            yield "overreach, any offset, %", 100 * (run.trace.current.max() - 1)
        run = bench.run(bench.steps(0.4, (INCEPTION, 1), angle=angle), **FIXED)
        yield "overreach, abrupt step, %", 100 * (run.trace.current.max() - 1)
    for hertz in (15, 20, 35, 45, 55, 65, 70):
        run = bench.run(wave(bench.time(20 / hertz), 1, hertz), **FIXED)
        yield "15 to 70 Hz, %", 100 * abs(run.during("current", 10 / hertz) - 1).max()
    for order in range(2, min(26, int(np.ceil(bench.rate / bench.frequency / 2)))):
        run = bench.run(bench.steps(0.5, (0, 1), harmonics={order: 0.1}), **FIXED)
        yield "10% harmonic, %", 100 * abs(run.during("current", 3 * bench.cycle) - 1).max()


if __name__ == "__main__":
    worst = defaultdict(lambda: [0.0, 0.0])
    for frequency, rate in INPUTS:
        for name, value in errors(Bench(frequency, rate)):
            slow = rate < 16 * frequency
            worst[name][slow] = max(worst[name][slow], value)
    print(f"{'samples a cycle at the input':36} {'16 up':>8} {'8 and 12':>8}")
    for name, (fast, slow) in worst.items():
        print(f"{name:36} {fast:8.3f} {slow:8.3f}")
