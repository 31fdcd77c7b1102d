"""The [study] table of a network file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from basics.entries import Name, Places, unknown, with_changes
from basics.errors import about
from network.faults import Kind
from network.model import Network, NotNegative
from studies.coordination.case import Freedom, Rules, laid_over


class StudyRules(Rules):
    faults: list[Kind] = Field(["ABC", "BC", "AG"], min_length=1)
    positions: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [0.01, 0.2, 0.5, 0.8, 0.99], min_length=1, max_length=50
    )
    resistances: list[NotNegative] = Field([0.0], min_length=1, max_length=20)
    # In a mesh: an element that looks into each line, or one for each direction.
    directions: Literal["forward", "both"] = "forward"
    second_margin: NotNegative | None = None  # s between a backup and the relays behind it
    topologies: dict[str, list[Name]] = Field(default_factory=dict)  # what each one is without
    least_voltage: float = Field(0.9, ge=0, le=1.5)


def read_rules(
    network: Network, changes: Mapping[str, Any]
) -> tuple[StudyRules, dict[str, dict[str, Any]]]:
    """The rules, and what each relay may be set to."""
    with about("study"):
        tables = with_changes(
            network.study, {k.removeprefix("study."): v for k, v in changes.items()}
        )
        rules = StudyRules.read(tables, Places(tables))
    freedoms = {}
    for relay in network.relay:
        with about(f"relay {relay.name}: study"):
            own = (
                Freedom.read(relay.study, Places({})) if relay.study else Freedom.model_construct()
            )
        given = {key: getattr(own, key) for key in own.model_fields_set}
        freedoms[relay.name] = laid_over(rules.defaults, own) | given | {"ct_ratio": relay.ct_ratio}
    return rules, freedoms


def without(network: Network, names: list[str]) -> Network:
    """With these sources taken away and these branches open."""
    sources = [source.name for source in network.source]
    out = {network.find_branch(name).name for name in names if name not in sources}
    left = [source for source in network.source if source.name not in names]
    if not left:
        raise unknown("source left without", ", ".join(names), [])
    out |= {branch.name for branch in network.branches.values() if branch.open}
    return network.with_open(out).but(source=left)
