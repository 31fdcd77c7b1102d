"""One relay of a run, as it is to be built."""

from typing import NamedTuple

from setups.settings import Settings


class Plan(NamedTuple):
    name: str | None  # None where it is the only relay
    rows: slice  # of the source's samples
    settings: Settings


def alone(settings: Settings) -> list[Plan]:
    return [Plan(None, slice(None), settings)]
