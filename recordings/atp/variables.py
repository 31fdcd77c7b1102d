"""ATP's output variables as channels, named as its plotting programs name them."""

from recordings.record import Channel
from signals.arrays import Floats

VOLTAGE, CURRENT = ("v", "V"), ("i", "A")
POWER, ENERGY, OTHER = ("p", "W"), ("e", "J"), ("", "")


def variable(kind: tuple[str, str], upper: str, lower: str, values: Floats) -> Channel:
    """A variable between two nodes; a blank node is the ground."""
    letter, unit = kind
    nodes = "-".join(filter(None, (upper.strip(), lower.strip())))
    return Channel(f"{letter}:{nodes}" if letter else nodes or "unnamed", unit, values)
