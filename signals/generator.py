"""The generator: a load, a fault, a switched branch and a breaker, changeable as it runs."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from basics.errors import SettingsError
from signals import faults, switching
from signals.arrays import Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
from signals.generator_settings import HIGHEST_HARMONIC, GeneratorSettings, Step
from signals.saturation import SaturatingCt

# The quantities that a step can ramp, as columns; the rows are the load and the fault.
RAMPED = ("amplitude", "frequency", "angle", "noise", "dc", "voltage")
_AMPLITUDE, _FREQUENCY, _ANGLE, _NOISE, _DC, _VOLTAGE = range(6)
# A pole that finds no current zero, under heavy DC, parts anyway after this many seconds.
LONGEST_ARC = 0.05


@kernel
def _wave(angle: float, frequency: float, harmonics: Floats, highest: int, rate: float) -> float:
    """A unit cosine with its harmonics, but for those that the rate cannot carry."""
    value = math.cos(angle)
    for order in range(2, highest + 1):
        if harmonics[order] and 2 * order * frequency < rate:
            value += harmonics[order] * math.cos(order * angle)
    return value


@kernel
def _signal(s: Fields, signal: Fields, level: Floats, harmonics: Floats, turn: float) -> float:
    """The load's or the fault's current, in the phase that is `turn` radians on from A."""
    angle = signal.angle + math.radians(level[_ANGLE]) + turn
    wave = _wave(angle, level[_FREQUENCY], harmonics, signal.highest, s.rate)
    return float(math.sqrt(2) * level[_AMPLITUDE] * wave + level[_DC] * signal.dc_left)


@kernel
def _through_pole(s: Fields, pole: Fields, x: float, now: float) -> float:
    """What flows of `x`: a fault starts without a jump, and it and the pole end at a zero."""
    closes = now < s.opens_at and not pole.closed
    if pole.begins or closes:
        pole.offset = pole.last - x if pole.faulted and s.offset_decay > 0 else 0.0
    x += pole.offset
    pole.offset *= s.offset_decay if abs(pole.offset) > 1e-30 else 0.0
    at_zero = x * pole.last <= 0
    if at_zero and pole.faulted and not pole.switched:
        pole.faulted, pole.offset = False, 0.0
    if closes:
        pole.closed = True
    elif now >= s.opens_at and (at_zero or now >= s.opens_at + LONGEST_ARC):
        pole.closed = False
    pole.last = x if pole.closed else 0.0
    return float(pole.last)


@kernel
def _move_on(s: Fields, signals: Fields, ramps: Floats) -> None:
    level, target, left = ramps[0], ramps[1], ramps[2]
    for k in range(2):
        signal = signals[k]
        turn = 2 * math.pi * level[k, _FREQUENCY] / s.rate
        signal.angle = (signal.angle + turn) % (2 * math.pi)
        signal.dc_left *= signal.dc_decay if signal.dc_left > 1e-30 else 0.0
        for q in range(len(RAMPED)):
            if left[k, q] > 0:
                level[k, q] += (target[k, q] - level[k, q]) / max(left[k, q] * s.rate, 1.0)
                left[k, q] -= 1 / s.rate
    s.count += 1


@kernel
def _render(
    noise: Floats,
    parts: tuple[Fields, Fields, Fields, Fields, Fields],
    ramps: Floats,
    harmonics: Floats,
    out: Floats,
) -> None:
    s, signals, poles, b, f = parts[0][0], parts[1], parts[2], parts[3][0], parts[4][0]
    level, x = ramps[0], s.amperes
    for n in range(out.shape[1]):
        now, live = s.origin + s.count / s.rate, False
        for c in range(len(poles)):
            pole = poles[c]
            pole.begins = pole.switched and not pole.faulted
            pole.faulted = pole.switched or (pole.faulted and s.offset_decay > 0)
            k, live = int(pole.faulted), live or pole.closed or now < s.opens_at
            turn = 2 * math.pi * (level[k, _FREQUENCY] * pole.delay - c / 3)
            x[c] = pole.share * _signal(s, signals[0], level[0], harmonics[0], turn)
            if pole.faulted and f.kind == faults.ARC:
                wave = math.cos(signals[1].angle + math.radians(level[1, _ANGLE]) + turn)
                burning = faults.arc(f, wave, 1 / s.rate, noise[n, c])
                x[c] += math.sqrt(2) * level[1, _AMPLITUDE] * burning
            elif pole.faulted and f.kind != faults.OPEN_CONDUCTOR:
                if f.kind == faults.BETWEEN_PHASES:  # driven by the voltage between the two
                    turn += math.pi / 6 if c == f.first else -math.pi / 6
                added = _signal(s, signals[1], level[1], harmonics[1], turn)
                x[c] = added + (0.0 if f.kind == faults.REPLACING else x[c])
        b.live &= live
        if b.on and live:
            step = 2 * math.pi * level[0, _FREQUENCY] / s.rate
            switching.draw(b, signals[0].angle, step, 1 / s.rate, x)
        if f.kind == faults.OPEN_CONDUCTOR:
            faults.open_conductor(poles, x)
        for c in range(len(poles)):
            pole, k = poles[c], int(poles[c].faulted)
            out[c, n] = _through_pole(s, pole, x[c], now)
            out[c, n] += (
                level[k if f.kind == faults.REPLACING else 0, _NOISE] * noise[n, c] * pole.closed
            )
            if len(out) > len(poles):  # on the supply's side of the breaker
                angle = signals[k].angle + 2 * math.pi * (
                    level[k, _FREQUENCY] * pole.voltage_delay - c / 3
                )
                sags = pole.closed and f.kind != faults.OPEN_CONDUCTOR
                out[3 + c, n] = math.sqrt(2) * level[k * sags, _VOLTAGE] * math.cos(angle)
        _move_on(s, signals, ramps)


class Generator:
    """Makes samples on demand. They do not depend on how many are asked for at a time."""

    def __init__(
        self,
        settings: GeneratorSettings,
        frequency: float = 60.0,
        steps: Iterable[Step] = (),
        voltages: bool = False,
    ) -> None:
        self.rows = 6 if voltages and settings.phases == 3 else settings.phases
        self._nominal, self._settings = frequency, settings
        self._steps = deque(sorted(steps, key=lambda step: step.at))
        self._random = np.random.default_rng(settings.seed)
        self._state = fields(
            origin=0.0,
            count=0,
            rate=float(settings.rate_at(frequency)),
            opens_at=math.inf if settings.closed else -math.inf,
            offset_decay=0.0,
            amperes=np.zeros(3),  # of the sample being made
        )
        self._signals = fields_per_channel(2, angle=0.0, dc_left=1.0, dc_decay=1.0, highest=0)
        self._poles = fields_per_channel(
            settings.phases,
            closed=False,
            switched=False,
            faulted=False,
            begins=False,
            share=1.0,
            offset=0.0,
            last=0.0,
            delay=0.0,
            voltage_delay=0.0,
        )
        self._ramps = np.zeros((3, 2, len(RAMPED)))  # level, target, seconds left
        self._harmonics = np.zeros((2, HIGHEST_HARMONIC + 1))
        self._branch, self._fault = switching.new_branch(), faults.new_fault()
        self._ct: SaturatingCt | None = None
        self.apply(settings)
        self._take_due_steps()

    @property
    def settings(self) -> GeneratorSettings:
        """The settings now, with the breaker as the last trip or step left it."""
        return self._settings

    @property
    def rate(self) -> float:
        return float(self._state[0]["rate"])

    @property
    def time(self) -> float:
        """The time of the next sample, in seconds from the first."""
        state = self._state[0]
        return float(state["origin"] + state["count"] / state["rate"])

    def change(self, changes: Mapping[str, Any], ramp: float = 0.0) -> None:
        """Change settings by key, such as {"load.amplitude": 5, "faulted": True}."""
        # The two ways to give the rate replace each other.
        replaced = {"rate": None, "samples_per_cycle": None}
        cleared = replaced if replaced.keys() & changes.keys() else {}
        self.apply(self._settings.changed({**cleared, **changes}), ramp)

    def apply(
        self, settings: GeneratorSettings, ramp: float = 0.0, frequency: float | None = None
    ) -> None:
        """Take new settings from the next sample on, and perhaps a new nominal frequency."""
        old, s = self._settings, self._state[0]
        if settings.phases != old.phases:
            raise SettingsError("generator.phases cannot change while it runs; start it again")
        self._settings, self._nominal = settings, frequency or self._nominal
        if (rate := settings.rate_at(self._nominal)) != s.rate:
            s.origin, s.count, s.rate = self.time, 0, rate
        if settings.seed != old.seed:
            self._random = np.random.default_rng(settings.seed)

        hertz = settings.load.frequency or self._nominal
        level, target, left = self._ramps
        for k, signal in enumerate((settings.load, settings.fault)):
            wanted = np.array([getattr(signal, name) or 0.0 for name in RAMPED])
            wanted[_FREQUENCY] = signal.frequency or hertz
            moved = wanted != target[k]
            target[k], left[k, moved] = wanted, ramp
            if not ramp:
                level[k, moved] = wanted[moved]
            self._harmonics[k] = 0.0
            self._harmonics[k, list(signal.harmonics)] = list(signal.harmonics.values())
            own = self._signals[k]
            own.highest = max(signal.harmonics, default=0)
            own.dc_decay = math.exp(-1 / (rate * signal.dc_decay)) if signal.dc_decay else 1.0
            if moved[_DC] or not signal.dc_decay:
                own.dc_left = 1.0

        switching.configure(self._branch, settings.switching, settings.switched)
        faults.configure(self._fault, settings.fault, settings.faulted and not old.faulted)
        self._poles["share"] = (settings.shares or (1, 1, 1))[: settings.phases]
        if (ct := settings.ct).volts is None:
            self._ct = None
        elif self._ct is None or ct != old.ct:
            self._ct = SaturatingCt(ct.volts, ct.burden, ct.remanence, self._nominal)
        inductive = settings.fault.kind not in ("arc", "open-conductor")
        x_over_r = settings.fault.x_over_r if inductive else None
        s.offset_decay = math.exp(-2 * math.pi * hertz / (rate * x_over_r)) if x_over_r else 0.0
        for pole, letter in zip(self._poles, "ABC", strict=False):
            pole.switched = settings.faulted and letter in settings.fault.phases
        if settings.faulted and not old.faulted:
            self._signals[1].angle, self._signals[1].dc_left = self._signals[0].angle, 1.0
        if settings.closed != old.closed:
            s.opens_at = math.inf if settings.closed else self.time
            if settings.closed:
                self._signals["dc_left"] = 1.0

    def delay_phases(self, seconds: Floats) -> None:
        """Take each phase this long after the sample's time, as a scanning converter does."""
        self._poles["delay"] = seconds[: len(self._poles)]
        self._poles["voltage_delay"] = seconds[-len(self._poles) :]

    def trip(self, time: float) -> None:
        """The relay tripped at this time: the breaker opens after its delay."""
        if self._settings.closed:
            self._settings = self._settings.model_copy(update={"closed": False})
            self._state["opens_at"] = time + self._settings.breaker_delay

    def read(self, count: int) -> Floats:
        """The next samples, a row for each phase: fewer than asked for if the rate changes."""
        parts, rate = [np.empty((self.rows, 0))], self.rate
        while count > 0 and self.rate == rate:
            size = min(count, self._until_next_step())
            out = np.empty((self.rows, size))
            noise = self._random.standard_normal((size, self._settings.phases))
            own = self._state, self._signals, self._poles, self._branch, self._fault
            _render(noise, own, self._ramps, self._harmonics, out)
            if self._ct:
                out[: len(self._poles)] = self._ct.process(out[: len(self._poles)], rate)
            parts.append(out)
            count -= size
            self._take_due_steps()
        return parts[-1] if len(parts) <= 2 else np.concatenate(parts, axis=1)

    def _until_next_step(self) -> int:
        if not self._steps:
            return 2**62
        return math.ceil((self._steps[0].at - self.time) * self.rate - 1e-6)

    def _take_due_steps(self) -> None:
        while self._until_next_step() <= 0:
            step = self._steps.popleft()
            self.change(step.changes, step.ramp)


def warm_up() -> None:
    """Compile or load every kernel, so that no change of settings holds up a live run."""
    everything = {"ct.volts": 100, "switching.kind": "motor"}
    Generator(GeneratorSettings().changed(everything)).read(1)
