"""What is connected to what."""

from collections.abc import Collection

import networkx as nx

from basics.errors import SettingsError
from network.model import Network, Protection

SUPPLY = ("supply",)  # a node behind every source, which no bus can be called


def graph(network: Network, without: Collection[str] = ()) -> "nx.MultiGraph[object]":
    """The closed branches, keyed by name, with each source as a branch from SUPPLY."""
    made: nx.MultiGraph[object] = nx.MultiGraph()
    made.add_nodes_from([SUPPLY, *network.kilovolts])
    for source in network.source:  # those on one bus are one branch, and no loop
        made.add_edge(SUPPLY, source.bus, key=0)
    for branch in network.branches.values():
        if not branch.open and branch.name not in without:
            made.add_edge(branch.start, branch.end, key=branch.name)
    return made


def fed_buses(network: Network, without: Collection[str] = ()) -> set[object]:
    return set(nx.node_connected_component(graph(network, without), SUPPLY)) - {SUPPLY}


def phase_shifts(network: Network) -> dict[str, float]:
    """The degrees by which transformers turn each bus's voltage, from that of the first source."""
    joined, shifts = graph(network), {}
    joined.remove_node(SUPPLY)
    for source in network.source:
        if source.bus not in shifts:
            shifts[source.bus] = 0.0
            for near, far, name in nx.edge_bfs(joined, source.bus):
                branch = network.branches[name]
                turn = 30.0 * getattr(branch, "clock", 0) * (-1 if near == branch.start else 1)
                if abs(shifts.setdefault(far, shifts[near] + turn) - shifts[near] - turn) > 1:
                    raise SettingsError(
                        f"{name} closes a loop whose transformers shift the phase unequally; "
                        "check their connections"
                    )
    return shifts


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


def facing_their_source(network: Network) -> set[str]:
    """Of a radial network's relays, those whose faults lie behind them."""
    steps = nx.shortest_path_length(graph(network), SUPPLY)
    return {
        relay.name
        for relay in network.relay
        if not (line := network.branches[relay.line]).open
        and steps.get(relay.bus, 0) > steps.get(line.far_from(relay.bus), 0)
    }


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
