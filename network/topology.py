"""What is connected to what."""

from collections.abc import Collection

import networkx as nx

from network.model import Network, Protection
from signals.errors import SettingsError

SUPPLY = ("supply",)  # a node behind every source, which no bus can be called


def graph(network: Network, without: Collection[str] = ()) -> "nx.MultiGraph[object]":
    """The closed branches, keyed by name, with each source as a branch from SUPPLY."""
    made: nx.MultiGraph[object] = nx.MultiGraph()
    made.add_nodes_from([SUPPLY, *network.kilovolts])
    for number, source in enumerate(network.source):
        made.add_edge(SUPPLY, source.bus, key=number)
    for branch in network.branches.values():
        if not branch.open and branch.name not in without:
            made.add_edge(branch.start, branch.end, key=branch.name)
    return made


def fed_buses(network: Network, without: Collection[str] = ()) -> set[object]:
    return set(nx.node_connected_component(graph(network, without), SUPPLY)) - {SUPPLY}


def loop_in(network: Network) -> list[str]:
    """The lines of one loop, if there is any. A path between two sources is one too."""
    try:
        return [key for *_, key in nx.find_cycle(graph(network)) if isinstance(key, str)]
    except nx.NetworkXNoCycle:
        return []


def require_radial(network: Network) -> None:
    if loop := loop_in(network):
        raise SettingsError(
            f"lines {', '.join(loop)} make a loop, and this needs a radial network; "
            "mark one of them open = true"
        )


def beyond(network: Network, relay: Protection) -> set[object]:
    """The buses that lose their supply when this relay's breaker opens."""
    return fed_buses(network) - fed_buses(network, [relay.line])


def next_downstream(network: Network) -> dict[str, list[Protection]]:
    """For each relay of a radial network, the nearest ones beyond it."""
    zones = {relay.name: beyond(network, relay) for relay in network.relay}
    below: dict[str, list[Protection]] = {relay.name: [] for relay in network.relay}
    for relay in network.relay:
        if above := [
            name for name, zone in zones.items() if zones[relay.name] < zone and zones[relay.name]
        ]:
            below[min(above, key=lambda name: len(zones[name]))].append(relay)
    return below
