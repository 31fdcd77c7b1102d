"""The 15-bus case against a plain MILP, and a radial case of 1,000 relays.

The plain MILP has a dial and a binary for each pickup of each relay, tied together by a big M.
"""

import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

import vrelay
from studies.coordination.case import Case

CASE = Path(__file__).parents[1] / "examples" / "coordination" / "15bus.toml"
BIG_M = 100.0  # s


def plain_milp(case: Case) -> float:
    lows, highs, costs, whole, rows, limits = [], [], [], [], [], []

    def variable(low: float, high: float, cost: float = 0.0, binary: bool = False) -> int:
        for column, value in zip(
            (lows, highs, costs, whole), (low, high, cost, binary), strict=True
        ):
            column.append(value)
        return len(lows) - 1

    def require(terms: dict[int, float], low: float, high: float = np.inf) -> None:
        rows.append(terms)
        limits.append((low, high))

    relays, dials, chosen = {relay.name: relay for relay in case.relay}, {}, {}
    for name, relay in relays.items():
        allowed = relay.pickup
        values = allowed.values or np.arange(allowed.min, allowed.max + 1e-9, allowed.step)
        dials[name] = variable(relay.dial.low, relay.dial.high)
        chosen[name] = {variable(0, 1, binary=True): value for value in values}
        require(dict.fromkeys(chosen[name], 1.0), 1, 1)

    def operate_time(name: str, amperes: float, cost: float) -> int:
        own = variable(0, BIG_M, cost)
        for binary, pickup in chosen[name].items():
            if (multiple := amperes / relays[name].ct_ratio / pickup) <= 1:
                highs[binary] = 0
                continue
            slope = 0.14 / (multiple**0.02 - 1)
            require({own: 1, dials[name]: -slope, binary: -BIG_M}, -BIG_M)
            require({own: -1, dials[name]: slope, binary: -BIG_M}, -BIG_M)
        return own

    for fault in case.fault:
        primary = operate_time(fault.primary, fault.current, fault.weight)
        for name, amperes in fault.backups.items():
            require({operate_time(name, amperes, 0): 1, primary: -1}, case.margin)
    matrix = sparse.dok_array((len(rows), len(lows)))
    for n, terms in enumerate(rows):
        for column, value in terms.items():
            matrix[n, column] = value
    constraints = optimize.LinearConstraint(matrix.tocsr(), *np.transpose(limits))
    bounds = optimize.Bounds(lows, highs)
    return optimize.milp(costs, constraints=constraints, integrality=whole, bounds=bounds).fun


def radial_case(count: int) -> str:
    """A random tree, whose currents fall from each relay to the next."""
    dice, currents = random.Random(1), [20_000.0]
    lines = ['defaults.curves = ["iec-si", "iec-vi", "iec-ei"]']
    lines += ["defaults.pickup = { min = 0.5, max = 10, step = 0.05 }"]
    lines += ["defaults.dial = { min = 0.05, max = 2, step = 0.01 }", "defaults.ct_ratio = 40"]
    lines += [f'[[relay]]\nname = "R{n}"' for n in range(count)]
    lines += ['[[fault]]\nprimary = "R0"\ncurrent = 20000']
    for n in range(1, count):
        currents.append(round(currents[parent := dice.randrange(n)] * dice.uniform(0.8, 0.95)))
        for amperes in (currents[n], 0.8 * currents[n]):
            lines += [f'[[fault]]\nprimary = "R{n}"\ncurrent = {amperes}']
            lines += [f"backups = {{ R{parent} = {amperes} }}"]
    return "\n".join(lines)


def main() -> int:
    result, times = vrelay.coordinate(CASE), []
    for _ in range(5):
        began = time.perf_counter()
        vrelay.coordinate(CASE)
        times.append(time.perf_counter() - began)
    began = time.perf_counter()
    plain = plain_milp(result.case)
    ratio = (taken := time.perf_counter() - began) / np.median(times)
    print(f"15 buses: {result.objective:.4f} s in {1e3 * np.median(times):.0f} ms")
    print(f"plain MILP: {plain:.4f} s in {taken:.1f} s, {ratio:.0f} x as long (50 wanted)")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "radial.toml").write_text(radial_case(1000), "utf-8")
        began = time.perf_counter()
        large = vrelay.coordinate(path)
        taken = time.perf_counter() - began
    print(f"1,000 relays: {large.status}, gap {large.gap:.2%}, in {taken:.2f} s (under 5 wanted)")
    agrees = abs(plain / result.objective - 1) < 2e-4
    return 0 if agrees and ratio >= 50 and large.passed and taken < 5 else 1


if __name__ == "__main__":
    sys.exit(main())
