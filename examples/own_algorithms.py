"""One algorithm of each kind. Try: vrelay demo --code examples/own_algorithms.py"""

import numpy as np

import vrelay


class TwoSamples(vrelay.Estimator):
    """Two samples of a sinusoid, a quarter cycle apart, are the two parts of its phasor."""

    cycles = 0.5

    def estimate(self, windows):
        return (windows[:, -1] + 1j * windows[:, -1 - self.per_cycle // 4]) / np.sqrt(2)


class CycleToCycle(vrelay.Detector):
    cycles = 1.25
    amperes: float = 0.8

    def detect(self, windows):
        return np.abs(windows[:, -1] - windows[:, -1 - self.per_cycle]) > self.amperes


class Proportional(vrelay.PickupLaw):
    factor: float = 1.3
    amperes: float = 0.5

    def pickup(self, load):
        return self.factor * load + self.amperes


class Joules(vrelay.Element):
    """It trips on the I² t that has passed while the current was above the pickup."""

    name = "I2t"
    shown = ("passed",)
    limit: float = 500.0  # A² s
    passed = 0.0

    def step(self, now):
        amperes = now.currents.max()
        self.passed = self.passed + amperes**2 * now.step if amperes > now.pickup else 0.0
        return self.passed > self.limit


if __name__ == "__main__":
    print(vrelay.report(vrelay.demo(code=[TwoSamples, CycleToCycle, Proportional, Joules])))
