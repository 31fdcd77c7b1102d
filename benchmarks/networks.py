"""The 9-bus study, and one re-coordination of 33 buses and of 1,000, each from its file."""

import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

import vrelay

EXAMPLES = Path(__file__).parents[1] / "examples"


def radial_network(buses: int) -> str:
    """Five feeders with laterals, a relay on every tenth line, and 25 ties."""
    dice = random.Random(1)
    line = "[[line]]\nfrom = {}\nto = {}\nz1 = [0.03, 0.04]\nz0 = [0.08, 0.12]\nrating = 600"
    parts = ["kv = 13.8", "study.defaults = { curves = ['iec-si', 'iec-vi'], flat_above = 20, "]
    parts[-1] += "pickup = { min = 0.5, max = 16, step = 0.05 } }"
    parts += ["[[source]]\nbus = 0\nz1 = [0.05, 0.6]\nvoltage = 1.04"]
    for bus in range(1, buses):
        back = 1 if dice.random() < 0.7 else dice.randrange(1, 40)
        parent = 0 if bus <= 5 else max(bus - 5 * back, (bus - 1) % 5 + 1)
        parts += [line.format(parent, bus), f"[[load]]\nbus = {bus}\nkw = 15\nkvar = 5"]
        if bus <= 5 or dice.random() < 0.1:
            parts += [f'[[relay]]\nname = "R{bus}"\nline = "{parent}-{bus}"\nct_ratio = 60']
    for start in dice.sample(range(100, buses - 1), 25):
        parts += [line.format(start, start + 1), "open = true"]
    return "\n".join(parts)


def recoordinations(path: Path, seeds: int, lost: int) -> tuple[list[float], bool]:
    times, passed = [], True
    for seed in range(seeds):
        began = time.perf_counter()
        passed &= vrelay.recoordinate(path, random=lost, seed=seed).passed
        times.append(time.perf_counter() - began)
    return times, passed


def main() -> int:
    vrelay.recoordinate(EXAMPLES / "baran-wu-33bus.toml")  # loads the libraries
    began = time.perf_counter()
    ring = vrelay.coordinate(EXAMPLES / "ieee9.toml")
    taken = time.perf_counter() - began
    print(f"9 buses: {ring.status}, gap {ring.gap:.1%}, in {taken:.1f} s (under 60 wanted)")
    good = ring.passed and taken < 60
    with tempfile.TemporaryDirectory() as folder:
        (large := Path(folder) / "large.toml").write_text(radial_network(1000), "utf-8")
        for name, path, seeds, lost, wanted in (
            ("33 buses", EXAMPLES / "baran-wu-33bus.toml", 20, 2, 0.2),
            ("1,000 buses", large, 5, 5, 5),
        ):
            times, passed = recoordinations(path, seeds, lost)
            print(
                f"{name}, {lost} lines lost: median {statistics.median(times):.3f} s, longest "
                f"{max(times):.3f} s (under {wanted} wanted), all safe: {passed}"
            )
            good &= passed and statistics.median(times) < wanted
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
