"""The feeder model: the circuit, with its loads, its fault and its breakers changing in time."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from basics.entries import unknown
from basics.errors import SettingsError
from network.breaker import Breaker, Link
from network.circuit import Circuit, Fault
from network.model import Line, Network
from network.settings import FeederSettings, names_in
from relay.events import Event
from signals.arrays import Floats
from signals.generator import LONGEST_ARC
from signals.generator_settings import Step
from signals.saturation import SaturatingCt

RAMP_CYCLES = 2  # between the small steps that make up a ramp of load
_NO_CURRENT = 1e-4  # A


def check_names(network: Network, settings: FeederSettings) -> None:
    for name in names_in(settings.open) + names_in(settings.stuck):
        network.find_relay(name)
    loaded = [load.bus for load in network.load]
    for bus in settings.loads:
        if bus not in loaded:
            raise unknown("load at bus", bus, loaded)
    if settings.line and (line := network.find_branch(settings.line)).open:
        raise SettingsError(f"{line.name} is open, so it cannot be faulted; choose another line")
    if not (network.line and isinstance(network.faulted_line(settings.line), Line)):
        raise SettingsError("the feeder model faults lines, and not transformers; choose a line")


class Feeder:
    """Makes each relay's currents on demand, the same however many are asked for at a time."""

    def __init__(
        self,
        network: Network,
        settings: FeederSettings,
        steps: Iterable[Step] = (),
        voltages: bool = False,
    ) -> None:
        self.rows = 6 if voltages else 3  # for each relay
        check_names(network, settings)
        self.network, self._circuit = network, Circuit(network)
        self._cycle = 1 / network.frequency
        self.rate = settings.samples_per_cycle * network.frequency
        self._origin, self._count, self._now = 0.0, 0, 0.0
        self._steps = deque(sorted(steps, key=lambda step: step.at))
        places = [self._circuit.poles(relay.line, relay.bus) for relay in network.relay]
        self._breakers = [
            Breaker(r, poles) for r, (poles, _) in zip(network.relay, places, strict=True)
        ]
        self._links = [
            Link(fuse, range(pole, pole + 1))
            for fuse in network.fuse
            for pole in self._circuit.poles(fuse.line, fuse.bus)[0]
        ] + [Link(own, self._circuit.poles(own.line, own.bus)[0]) for own in network.recloser]
        self._rows = [pole for poles, _ in places for pole in poles]
        self._nodes = [node for relay in network.relay for node in self._circuit.nodes(relay.bus)]
        self._gains = np.repeat(
            [sign / r.ct_ratio for r, (_, sign) in zip(network.relay, places, strict=True)], 3
        )
        self._cts = {
            n: SaturatingCt(relay.ct.volts, relay.ct.burden, relay.ct.remanence, network.frequency)
            for n, relay in enumerate(network.relay)
            if relay.ct
        }
        self._delays: Floats | None = None
        self._events: list[Event] = []
        self._fault: Fault | None = None
        self._fault_at = self._clears_at = self._ramp_at = math.inf
        self._opened: set[int] = set()
        self._settings = settings.model_copy(update={"faulted": False})
        self._loads = self._from_loads = self._wanted_loads()
        self._ramp = (0.0, 0.0)
        for name in names_in(settings.open):
            breaker = self._breakers[network.find_relay(name)]
            breaker.closed = False
            self._opened |= set(breaker.poles)
        self._currents, self._voltages = self._circuit.solve(
            self._loads, None, self._opened, 0, None
        )
        self._load_links()
        self.apply(settings)

    @property
    def settings(self) -> FeederSettings:
        """With the breakers and the fault as they are now."""
        return self._settings

    @property
    def time(self) -> float:
        """Of the next sample."""
        return self._origin + self._count / self.rate

    @property
    def lead(self) -> int:
        """How many samples may be read ahead of the relays without making a breaker late."""
        return max(1, int(min(relay.breaker_delay for relay in self.network.relay) * self.rate))

    @property
    def next_switching(self) -> float:
        """The first time for which anything is planned, other than the moves of a ramp."""
        times = [self._steps[0].at if self._steps else math.inf, self._fault_at, self._clears_at]
        times += [min(breaker.parts_at, breaker.recloses_at) for breaker in self._breakers]
        intact = (link for link in self._links if not self._opened.issuperset(link.poles))
        return min(times + [link.parts_at for link in intact])

    def sample_at(self, rate: float, delays: Floats) -> None:
        """For a board, which has its own clock and reads its channels in turn."""
        self._origin, self._count, self.rate, self._delays = self.time, 0, rate, delays

    def take_events(self) -> list[Event]:
        """What the fault, the breakers and their reclosers have done since the last call."""
        taken, self._events = self._events, []
        return taken

    def trip(self, relay: int, time: float) -> None:
        if relay not in map(self.network.find_relay, names_in(self._settings.stuck)):
            self._breakers[relay].trip(time)

    def change(self, changes: Mapping[str, Any], ramp: float = 0.0) -> None:
        self.apply(self._settings.changed(changes), ramp)

    def apply(self, settings: FeederSettings, ramp: float = 0.0) -> None:
        check_names(self.network, settings)
        old, now, self._settings = self._settings, self._now, settings
        if (settings.load, settings.loads) != (old.load, old.loads):
            self._from_loads, self._ramp, self._ramp_at = self._loads, (now, ramp), now
        was, wanted = (
            {self.network.find_relay(n) for n in names_in(s.open)} for s in (old, settings)
        )
        for index in wanted - was:
            self._breakers[index].open_by_hand(now)
        for index in was - wanted:
            self._close(self._breakers[index], by_hand=True)
        if settings.faulted and (
            not old.faulted or self._described(settings) != self._described(old)
        ):
            self._fault_at = now
            if settings.angle is not None and not old.faulted:
                turns = (settings.angle - self.network.source[0].angle) / 360
                self._fault_at += (turns - now / self._cycle + 1e-9) % 1 * self._cycle
        elif old.faulted and not settings.faulted:
            self._fault_at, self._clears_at = math.inf, now if self._fault else math.inf

    def read(self, count: int) -> Floats:
        """For each relay in turn its secondary currents and, if asked for, its bus's voltages."""
        times = self._origin + (self._count + np.arange(count)) / self.rate
        self._count += count
        amperes, volts = np.empty((2, len(self._rows), count))
        done = 0
        while True:
            when, action = self._next_happening(self.time)
            upto = int(np.searchsorted(times, when))
            if upto > done:
                part = slice(done, upto)
                amperes[:, part] = self._currents.rows(self._rows).at(times[part], self._delays)
                if self.rows > 3:
                    volts[:, part] = self._voltages.rows(self._nodes).at(times[part], self._delays)
                done = upto
            self._now = when
            if action is None:
                break
            action()
        amperes *= self._gains[:, None]
        for n, ct in self._cts.items():
            amperes[3 * n : 3 * n + 3] = ct.process(amperes[3 * n : 3 * n + 3], self.rate)
        if self.rows == 3:
            return amperes
        volts /= np.repeat([relay.vt_ratio for relay in self.network.relay], 3)[:, None]
        shape = len(self.network.relay), 3, count
        return np.hstack([amperes.reshape(shape), volts.reshape(shape)]).reshape(
            6 * shape[0], count
        )

    def _described(self, settings: FeederSettings) -> Fault:
        line = self.network.faulted_line(settings.line)
        return Fault(line.name, settings.position, settings.fault, settings.resistance)

    def _wanted_loads(self) -> dict[str, float]:
        settings = self._settings
        return {
            load.bus: settings.load * settings.loads.get(load.bus, 1) for load in self.network.load
        }

    def _next_happening(self, horizon: float) -> tuple[float, Any]:
        """The first thing that is due before the horizon, or the horizon and None."""
        due: list[tuple[float, Any]] = [
            (self._steps[0].at if self._steps else math.inf, self._take_step),
            (self._fault_at, self._begin_fault),
            (self._ramp_at, self._move_loads),
        ]
        arcing = [(self._clears_at, self._circuit.fault_branches)]
        for breaker in self._breakers:
            due.append((breaker.recloses_at, partial(self._close, breaker, by_hand=False)))
            arcing.append((breaker.parts_at, breaker.poles))
        arcing += [(link.parts_at, link.poles) for link in self._links]
        first = min(due, key=lambda each: each[0])
        first = (max(first[0], self._now), first[1]) if first[0] < horizon else (horizon, None)
        for since, branches in arcing:
            for branch in branches if since < first[0] else ():
                if (
                    branch not in self._opened
                    and (zero := self._zero(branch, since, first[0])) < first[0]
                ):
                    first = zero, partial(self._interrupt, branch)
        return first

    def _zero(self, branch: int, since: float, until: float) -> float:
        """When an arc that has burnt since then goes out, if that is before `until`."""
        start, forced = max(since, self._now), max(since + LONGEST_ARC, self._now)
        if start >= until:
            return math.inf
        wave = self._currents.rows([branch])
        end = min(until, forced)
        times = np.linspace(start, end, 2 + int(32 * (end - start) / self._cycle))
        values = wave.at(times)[0]
        if abs(values[0]) < _NO_CURRENT:
            return start
        if not len(crossed := np.flatnonzero(values[1:] * values[0] <= 0)):
            return forced
        before, after = times[crossed[0]], times[crossed[0] + 1]
        return brentq(lambda t: wave.at(np.array([t]))[0, 0], before, after, xtol=1e-13)

    def _solve(self) -> None:
        before = self._currents.at(np.array([self._now]))[:, 0]
        solution = self._circuit.solve(self._loads, self._fault, self._opened, self._now, before)
        self._currents, self._voltages = solution
        self._load_links()

    def _load_links(self) -> None:
        for link in self._links:
            link.carry(self._now, np.abs(self._currents.phasors[link.poles]).max() / math.sqrt(2))

    def _note(self, kind: str, element: str | None = None, relay: str | None = None) -> None:
        phase = self._fault.kind if self._fault and kind == "fault" else None
        self._events.append(Event(self._now, kind, element, phase, relay=relay))

    def _take_step(self) -> None:
        step = self._steps.popleft()
        self.change(step.changes, step.ramp)

    def _begin_fault(self) -> None:
        self._fault, self._fault_at, self._clears_at = (
            self._described(self._settings),
            math.inf,
            math.inf,
        )
        self._opened -= set(self._circuit.fault_branches)
        self._note("fault")
        self._solve()

    def _move_loads(self) -> None:
        (began, length), wanted = self._ramp, self._wanted_loads()
        share = min((self._now - began) / length, 1.0) if length else 1.0
        self._loads = {
            bus: old + share * (wanted[bus] - old) for bus, old in self._from_loads.items()
        }
        self._ramp_at = math.inf if share == 1 else self._now + RAMP_CYCLES * self._cycle
        self._solve()

    def _show_breakers(self) -> None:
        names = ",".join(breaker.name for breaker in self._breakers if not breaker.closed)
        self._settings = self._settings.model_copy(update={"open": names})

    def _close(self, breaker: Breaker, by_hand: bool) -> None:
        breaker.close(self._now, by_hand)
        self._opened -= set(breaker.poles)
        if not by_hand:
            self._note("reclose", "79", breaker.name)
            self._show_breakers()
        self._solve()

    def _interrupt(self, branch: int) -> None:
        self._opened.add(branch)
        self._solve()
        faulted = self._circuit.fault_branches
        for link in self._links:
            if branch in link.poles and self._opened.issuperset(link.poles):
                self._note("cleared", type(link.device).__name__.lower(), link.device.name)
        for breaker in self._breakers:
            if branch in breaker.poles and self._opened.issuperset(breaker.poles):
                self._note("cleared", "52", breaker.name)
                if breaker.opened(self._now):
                    self._note("lockout", "79", breaker.name)
                self._show_breakers()
                dead = np.abs(self._currents.phasors[faulted]).max() < _NO_CURRENT
                if self._fault and self._settings.passing and dead:
                    self._settings = self._settings.model_copy(update={"faulted": False})
                    self._clears_at = self._now
        if self._opened.issuperset(faulted):
            self._fault, self._clears_at = None, math.inf
            self._opened -= set(faulted)
            self._solve()
