"""The lessons: each a scenario file beside this one, with notes on what to watch."""

from pathlib import Path

from daq.scenario import Scenario, load_scenario


def lessons() -> list[Scenario]:
    return [load_scenario(path) for path in sorted(Path(__file__).parent.glob("*.toml"))]
