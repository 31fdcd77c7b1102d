"""The default type test, and the feeder with three relays against real time."""

import sys
import time
from pathlib import Path

import vrelay

EXAMPLE = Path(__file__).parents[1] / "examples" / "feeder_backup.toml"


def main() -> int:
    vrelay.replay(EXAMPLE)  # compiles, or loads what was compiled
    began = time.perf_counter()
    passed = vrelay.typetest().passed
    tested = time.perf_counter() - began
    began = time.perf_counter()
    simulated = sum(vrelay.replay(EXAMPLE).duration for _ in range(10))
    speed = simulated / (time.perf_counter() - began)
    print(f"type test: {tested:.2f} s (under 10 wanted)")
    print(f"feeder, with a ramp, a fault and a reclosure: {speed:.0f} x real time (20 wanted)")
    return 0 if passed and tested < 10 and speed >= 20 else 1


if __name__ == "__main__":
    sys.exit(main())
