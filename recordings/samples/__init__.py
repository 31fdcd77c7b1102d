"""The bundled records. Each was made by the generator from the scenario of the same name."""

from pathlib import Path

from basics.errors import InputError

SAMPLES = {
    "bench": "a line is closed, its load is varied, and a growing fault trips it (Figure 9)",
    "reclose": "a line is energised, faults, trips and is reclosed (Figure 10)",
    "varying": "a weak fault on a varying load, then a reclosure (Figure 11)",
}


def sample_path(name: str) -> Path:
    """The record's .cfg. Its scenario and settings are the .toml beside it."""
    if name not in SAMPLES:
        raise InputError(f"there is no bundled record {name!r}; choose from {', '.join(SAMPLES)}")
    return Path(__file__).with_name(f"{name}.cfg")
