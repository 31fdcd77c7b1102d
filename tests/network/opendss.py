"""Fault currents by OpenDSS: no load, no charging, and every source at its rated voltage."""

import numpy as np
import opendssdirect as dss

_FAULTS = {
    "ABC": ["phases=3 bus1={0}.1.2.3 bus2={0}.0.0.0 r={1}"],
    "AG": ["phases=1 bus1={0}.1 bus2={0}.0 r={1}"],
    "BC": ["phases=1 bus1={0}.2 bus2={0}.3 r={1}"],
    "BCG": ["phases=1 bus1={0}.2 bus2={0}.3 r=1e-6", "phases=1 bus1={0}.2 bus2={0}.0 r={1}"],
}


def _line(name, start, end, branch, share):
    (r1, x1), (r0, x0) = share * np.array([branch.z1, branch.z0])
    return f"new line.{name} bus1={start} bus2={end} r1={r1} x1={x1} r0={r0} x0={x0} c1=0 c0=0"


def _circuit(network, place, angles):
    kv, commands, terminals = network.kilovolts, ["clear"], {}
    for n, source in enumerate(network.source):
        commands.append(
            f"new {'vsource' if n else 'circuit'}.s{n} bus1=b{source.bus} basekv={kv[source.bus]} "
            f"pu=1 angle={angles.get(source.bus, 0)} z1={list(source.z1)} z0={list(source.z0)}"
        )
    for n, (name, branch) in enumerate(network.branches.items()):
        start, end = f"b{branch.start}", f"b{branch.end}"
        if branch.open:
            continue
        if hasattr(branch, "mva"):
            delta = branch.connection == "Dyn"
            # OpenDSS's low side lags, and a step-up's must lead for its `to` side to lag.
            turn = "lead" if kv[branch.start] < kv[branch.end] else "lag"
            commands.append(
                f"new transformer.t{n} buses=[{start} {end}] conns=[{'delta' if delta else 'wye'} "
                f"wye] kvs=[{kv[branch.start]} {kv[branch.end]}] kvas=[{1e3 * branch.mva} "
                f"{1e3 * branch.mva}] xhl={100 * branch.z1[1]} %loadloss={100 * branch.z1[0]} "
                f"leadlag={turn}"
            )
            ends = [f"transformer.t{n}"] * 2
        elif name == place.name and place.position is not None:
            commands.append(_line(f"l{n}", start, "fault", branch, place.position))
            commands.append(_line(f"m{n}", "fault", end, branch, 1 - place.position))
            ends = [f"line.l{n}", f"line.m{n}"]
        else:
            commands.append(_line(f"l{n}", start, end, branch, 1))
            ends = [f"line.l{n}"] * 2
        terminals |= {(name, branch.start): (ends[0], 0), (name, branch.end): (ends[1], 1)}
    return commands, terminals


def _phasors(network, terminals, quantity):
    rows = np.zeros((len(network.relay), 3), complex)
    for n, relay in enumerate(network.relay):
        if found := terminals.get((relay.line, relay.bus)):
            dss.Circuit.SetActiveElement(found[0])
            rows[n] = np.array(quantity()).view(complex).reshape(2, -1)[found[1], :3]
    return rows


def relay_phasors(network, place, kind, resistance, angles):
    """Each relay's voltages before the fault, and its currents into its line during it."""
    commands, terminals = _circuit(network, place, angles)
    for command in [*commands, "solve"]:
        dss.Text.Command(command)
    before = _phasors(network, terminals, dss.CktElement.Voltages)
    bus = f"b{place.name}" if place.position is None else "fault"
    for n, fault in enumerate(_FAULTS[kind]):
        dss.Text.Command(f"new fault.f{n} " + fault.format(bus, max(resistance, 1e-6)))
    dss.Text.Command("solve")
    return before, _phasors(network, terminals, dss.CktElement.Currents)
