"""The lessons: each a scenario or a feeder beside this file, with notes on what to watch."""

from pathlib import Path

from network.file import holds_network, load_network
from setups.scenario import Scenario, load_scenario
from setups.settings import Settings


def load_lesson(path: str | Path) -> Scenario:
    """A feeder has its steps in its own file, so its lesson has none."""
    if not holds_network(path):
        return load_scenario(path)
    network = load_network(path).network
    return Scenario(
        str(path), network.title, network.notes, network.duration or 0, Settings(), (), True
    )


def lessons() -> list[Scenario]:
    return [load_lesson(path) for path in sorted(Path(__file__).parent.glob("*.toml"))]
